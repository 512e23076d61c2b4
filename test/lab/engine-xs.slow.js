import { test } from "../support/test.js";
import { testSameCaptures } from "./same-capture.js";

testSameCaptures("xs");
test.run();
