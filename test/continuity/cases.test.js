import { failuresOf, loadCase, recordScenario } from "../support/record.js";
import { assert, test } from "../support/test.js";

for (const name of [
  "both-at-once",
  "return-in-a-call",
  "walk-out-of-wifi",
  "call-meets-return",
  "tablet-rings-too",
  "push-to-the-circuit",
  "transfer-on-the-circuit",
])
  test(name, async () => assert.deepEqual(failuresOf(await recordScenario(loadCase(name))), []));

test.run();
