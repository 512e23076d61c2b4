// The I2S driver's own C, against a model of ESP-IDF's DMA rings, for 100 s of talk.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { assert, test } from "../support/test.js";
import { ROOT } from "./manifests.js";

const program = join(ROOT, "dist/i2s-model");
const RING_MS = 60;
let isBuilt = false;

function talk(clockError, latenessMs, samples = 160) {
  const sources = [
    "test/board/i2s/model.c",
    "firmware/board/esp32/baton-audio.c",
    "firmware/board/esp32/baton-played.c",
  ];
  const flags = ["-O1", "-Wall", "-Werror", "-fsanitize=undefined", "-fno-sanitize-recover"];
  if (!isBuilt)
    execFileSync(
      "cc",
      [...flags, "-Itest/board/i2s", "-Ifirmware/board/native", "-Ifirmware/board/esp32", ...sources, "-o", program],
      {
        cwd: ROOT,
      },
    );
  isBuilt = true;
  return JSON.parse(
    execFileSync(program, [1000 * samples * (1 + clockError), (latenessMs * samples) / 20, samples].map(String)),
  );
}

test("on time, every sample is played and captured once and in order, within the ring's 60 ms", ["xs"], () => {
  const { playMs, captureMs, playBreaks, captureBreaks, playedShare, repeats } = talk(0, 0);
  assert.deepEqual([playBreaks, captureBreaks, playedShare, repeats], [0, 0, 1, 0]);
  assert.ok(playMs <= RING_MS && captureMs <= RING_MS, `${playMs} and ${captureMs} ms`);
});

test("frames that are up to 30 ms late lose nothing", ["xs"], () => {
  const { playMs, playBreaks, captureBreaks, playedShare } = talk(0, 30);
  assert.deepEqual([playBreaks, captureBreaks, playedShare], [0, 0, 1]);
  assert.ok(playMs <= RING_MS, `${playMs} ms`);
});

test("a clock that is 1% off, or long stalls, cost some sound but add no delay and repeat nothing", ["xs"], () => {
  for (const [clockError, latenessMs, leastShare] of [
    [0.01, 5, 0.999],
    [-0.01, 5, 0.98],
    [0, 100, 0.5],
  ]) {
    const { playMs, captureMs, playedShare, repeats } = talk(clockError, latenessMs);
    assert.ok(playMs <= RING_MS && playedShare > leastShare, `${playMs} ms, ${playedShare} played`);
    assert.ok(captureMs <= RING_MS + 20 + latenessMs, `${captureMs} ms`);
    assert.equal(repeats, 0);
  }
});

test("at 16 kHz too, frames that are up to 30 ms late lose nothing", ["xs"], () => {
  const { playMs, playBreaks, captureBreaks, playedShare } = talk(0, 30, 320);
  assert.deepEqual([playBreaks, captureBreaks, playedShare], [0, 0, 1]);
  assert.ok(playMs <= RING_MS, `${playMs} ms`);
});

test(
  "each captured sample is paired with the one that really sounded, through stalls and dropped blocks",
  ["xs"],
  () => {
    for (const samples of [160, 320]) {
      const runs = [talk(0, 100, samples), talk(-0.01, 5, samples)];
      assert.ok(runs[0].captureBreaks > 0 && runs[1].playedShare < 1);
      assert.deepEqual(
        runs.map(({ misrecalled }) => misrecalled),
        [0, 0],
      );
    }
  },
);

test("the microphone's gain multiplies, and a shout is clipped and does not wrap", ["xs"], () => {
  assert.deepEqual(talk(0, 0).loud, [1600, 32767, -32768]);
});

test.run();
