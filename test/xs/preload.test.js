import { assert, test } from "../support/test.js";
import * as onNode from "./guests/module-state.js";
import { ENGINES, testOn } from "./support.js";

testOn(ENGINES, "what a board keeps in flash cannot be written, and can still be read", (start) => {
  const device = start("module-state", { capBytes: 65536 });
  const outcomes = device.call("tryWrites");
  assert.equal(outcomes.length, 15);
  assert.deepEqual(
    outcomes.filter(([, outcome]) => outcome !== "TypeError"),
    [],
  );
  device.memory();
  assert.deepEqual(device.call("read"), onNode.read());
});

testOn(ENGINES, "a plain object, an array and a let are copied to the device's memory when written", (start) => {
  const device = start("module-state", { capBytes: 65536 });
  assert.equal(device.memory().liveBytes, 0);
  assert.deepEqual(device.call("change"), [1, 1, ["FIRST", "item 1"]]);
  assert.ok(device.memory().liveBytes > 0);
  assert.deepEqual(device.call("change"), [2, 2, ["FIRST", "item 1", "item 2"]]);
});

test.run();
