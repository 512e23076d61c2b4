import { assert, test } from "../support/test.js";
import { ENGINES, recordingPlatform, testOn } from "./support.js";

const CAPPED = { capBytes: 65536 };
const SLOT_BYTES = 16;
const OUT_OF_MEMORY = { name: "EngineError", message: /stopped: out of memory.* under a cap of 65536\n at / };

function growth(device, ...call) {
  const before = device.memory().liveBytes;
  device.call(...call);
  return device.memory().liveBytes - before;
}

testOn(["rv32"], "live bytes are what the program keeps, in 16-byte slots", (start) => {
  const device = start("consumer", CAPPED);
  assert.deepEqual(device.memory(), { liveBytes: 0, peakLiveBytes: 0, capBytes: 65536, keys: 0 });
  assert.equal(growth(device, "keepLiteral"), SLOT_BYTES);
  assert.equal(growth(device, "keepLinks", 100), 100 * 3 * SLOT_BYTES);
  device.call("keepBytes", 1000);
  assert.equal(growth(device, "keepBytes", 9000), 8000);
});

testOn(["rv32"], "the cap is shared by slots, chunks and the stack", (start) => {
  // 65,536 less the stack's 6,144 leaves 59,392.
  start("consumer", CAPPED).call("keepLinks", 1100);
  assert.throws(() => start("consumer", CAPPED).call("keepLinks", 1240), OUT_OF_MEMORY);
  start("consumer", CAPPED).call("keepBytes", 42_000);
  assert.throws(() => start("consumer", CAPPED).call("keepBytes", 59_400), OUT_OF_MEMORY);
});

testOn(["rv32"], "garbage is collected before memory runs out, also to make room for slots", (start) => {
  const device = start("consumer", CAPPED);
  device.call("churn", 1000);
  device.call("keepBytes", 40_000);
  device.call("keepLinks", 1100);
  assert.throws(() => device.call("keepBytes", 40_000), OUT_OF_MEMORY);
  assert.throws(() => device.memory(), /no longer running.*out of memory/);
});

testOn(["xs"], "there is no cap", (start) => {
  const device = start("consumer", CAPPED);
  device.call("keepBytes", 1_000_000);
  assert.ok(device.memory().liveBytes > 1_000_000);
  assert.equal(device.memory().capBytes, undefined);
});

testOn(ENGINES, "the stack has 384 slots unless more are asked for", (start) => {
  assert.equal(start("consumer").call("recurse", 20), 20);
  assert.throws(() => start("consumer").call("recurse", 100), /stopped: stack overflow \(384 slots\)\n at recurse/);
  assert.equal(start("consumer", { stackSlots: 2048 }).call("recurse", 100), 100);
});

testOn(ENGINES, "the peak counts what outlives a callback, and what is held across a collection", (start) => {
  const device = start("consumer", { ...CAPPED, measurePeak: true });
  const isPeakNear = (bytes) => Math.abs(device.memory().peakLiveBytes - bytes) < 2500;
  device.call("keepBytes", 10_000);
  device.call("keepBytes", 0);
  assert.ok(isPeakNear(10_000));
  device.call("holdBriefly", 20_000);
  assert.ok(isPeakNear(20_000));
  assert.ok(device.memory().liveBytes < 200);
});

testOn(ENGINES, "each new property name is a key for good", (start) => {
  const device = start("consumer");
  for (const name of ["X-One", "X-Two", "X-One"]) device.call("makeKey", name);
  assert.equal(device.memory().keys, 2);
});

testOn(["rv32"], "a running timer takes three slots, and nothing is left of what has ended", (start) => {
  const { platform, target } = recordingPlatform();
  const device = start("consumer", { ...CAPPED, platform });
  assert.equal(growth(device, "startTimers", 10), 10 * 3 * SLOT_BYTES);
  target("timer kept")();
  assert.equal(device.memory().liveBytes, 9 * 3 * SLOT_BYTES);
  assert.equal(growth(device, "openAndClose", 500), 0);
});

testOn(["rv32"], "instructions are counted exactly, without waiting and measuring", (start) => {
  const cost = (device, ...call) => {
    const before = device.instructions();
    device.call(...call);
    device.memory();
    return device.instructions() - before;
  };
  const device = start("consumer", CAPPED);
  const [one, some, twice] = [1, 1001, 2001].map((turns) => cost(device, "loop", turns));
  assert.ok(some - one > 100_000 && one < 2000);
  assert.equal(twice - some, some - one);

  const now = () => (Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5), 0);
  const slow = start("consumer", { ...CAPPED, platform: { now }, measurePeak: true });
  const quick = start("consumer", { ...CAPPED, platform: { now: () => 0 } });
  assert.equal(cost(slow, "askTime", 10), cost(quick, "askTime", 10));
  assert.equal(cost(slow, "keepLinks", 50), cost(quick, "keepLinks", 50));
});

test.run();
