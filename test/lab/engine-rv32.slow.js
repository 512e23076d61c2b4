import { assert, test } from "../support/test.js";
import { testSameCaptures } from "./same-capture.js";

testSameCaptures("rv32", ({ memory }) => {
  assert.ok("msc" in memory && Object.keys(memory).length > 1);
  for (const { capBytes, peakLiveBytes } of Object.values(memory)) assert.ok(capBytes === 65536 && peakLiveBytes > 0);
});
test.run();
