// Echo control's own C, with the sanitizers on, where the benchmark's rooms do not go.
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { SeededRandom } from "#host-sim/platform/virtual/random.js";
import { buildCancellers, cancel, ECHO_SOURCES } from "../../bench/voice/cancellers.js";
import { CALL, callIn } from "../../bench/voice/rooms.js";
import { scoreOf } from "../../bench/voice/scores.js";
import { speech, VOICES } from "../../bench/voice/speech.js";
import { buildSanitized } from "../board/sanitized.js";
import { scratchFolder } from "../support/scratch.js";
import { assert, test } from "../support/test.js";
import { levelOf } from "./support.js";

const NEEDS = ["speexdsp", "espeak", "sox"];
const SANITIZED = ["-O1", "-fwrapv", "-fsanitize=address,undefined", "-fno-sanitize-recover"];
const FULL_SCALE_DB = 90.3;
let built;
const run = (call, name = "baton") =>
  cancel((built ??= buildCancellers(join(scratchFolder(), "cancel"), SANITIZED)), name, call);
const levelOver = (samples, rate, from, to) => levelOf(samples.subarray(from * rate, to * rate));

test(
  "an echo that comes later than the tail is kept off the line by switching, and the near end has its turn",
  NEEDS,
  () => {
    const call = callIn(20, 8000, { delayMs: 150, reverberationMs: 100 });
    const result = run(call);
    const { erleDb, nearAloneDb } = scoreOf(call, result);
    assert.ok(result.switching.every(Boolean));
    assert.ok(erleDb > 25 && nearAloneDb > 8, `${erleDb} and ${nearAloneDb} dB`);
  },
);

test("an echo that comes 64 ms late is cancelled, with both sides speaking at once", NEEDS, () => {
  const call = callIn(22, 16000, { delayMs: 64, reverberationMs: 80, directDb: 18 });
  const { erleDb, doubleTalkDb, convergenceSeconds } = scoreOf(call, run(call));
  assert.ok(
    erleDb > 25 && doubleTalkDb > 12 && convergenceSeconds < 4,
    `${erleDb} dB, ${doubleTalkDb} dB, ${convergenceSeconds} s`,
  );
});

test("with a headset, which has no echo to learn from, it stops switching all the same", NEEDS, () => {
  const call = callIn(23, 8000, { gainDb: -90 });
  const result = run(call);
  assert.ok(result.switching.lastIndexOf(true) < 50);
  assert.ok(scoreOf(call, result).doubleTalkDb > 15);
});

test("while the echo is taken out, the far end hears noise at the level that it hears in a pause", NEEDS, () => {
  const call = callIn(25, 8000, { nearDb: -200, noiseDb: -45 });
  const { sent } = run(call);
  const [pause, echo] = [levelOver(sent, 8000, 12, CALL.nearAlone[1]), levelOver(sent, 8000, 15, CALL.pathChange)];
  assert.ok(Math.abs(pause - echo) < 5 && echo > 15, `${pause} and ${echo} dB`);
});

test("voices 18 dB apart are sent within 3 dB of each other, and a shout after a whisper is not clipped", NEEDS, () => {
  const voiceAt = (decibels) => speech(new SeededRandom(1, "gain"), VOICES[0], 16000, 10, decibels);
  const sentOf = (voice) => {
    const heard = Int16Array.from(voice, (sample) => Math.max(-32768, Math.min(sample, 32767)));
    return run({ rate: 16000, heard, played: new Int16Array(heard.length) }, "baton-with-gain").sent;
  };
  const [quiet, loud] = [-35, -17].map((decibels) => levelOver(sentOf(voiceAt(decibels)), 16000, 5, 10));
  assert.ok(Math.abs(quiet - loud) < 3 && Math.abs(loud - FULL_SCALE_DB + 22) < 4, `${quiet} and ${loud} dB`);
  const peak = sentOf([...voiceAt(-40), ...voiceAt(-10)]).reduce((most, sample) => Math.max(most, Math.abs(sample)));
  assert.ok(peak > 25_000 && peak < 30_000, `${peak}`);
});

test("noise at full scale, square waves and jumps to silence break nothing, and it cancels afterwards", NEEDS, () => {
  const random = new SeededRandom(1, "hostile");
  const shapes = [
    () => 0,
    () => 32767,
    () => -32768,
    () => random.upTo(65535),
    () => random.upTo(2) - 1,
    (at) => (at & 1 ? 32767 : -32768),
    (at) => (at & 8 ? 32767 : -32768),
  ];
  for (const rate of [8000, 16000]) {
    const call = callIn(26, rate);
    const hostile = (samples) => {
      const all = new Int16Array(30 * rate + samples.length);
      for (let at = 0, shape; at < 30 * rate; at++)
        all[at] = (shape = at % (rate / 2) ? shape : random.pick(shapes))(at);
      all.set(samples, 30 * rate);
      return all;
    };
    const { sent, switching } = run(
      { rate, heard: hostile(call.heard), played: hostile(call.played) },
      "baton-with-gain",
    );
    assert.ok(levelOver(call.heard, rate, 20, 23) - levelOver(sent, rate, 50, 53) > 20);
    assert.equal(switching.at(-1), false);
  }
});

test(
  "a loop with a gain of four does not howl, whether the echo can be cancelled or there is no memory to try",
  ["xs"],
  () => {
    const program = buildSanitized("echo-loop", [
      "-O1",
      "-fwrapv",
      "-Wl,--wrap=calloc",
      "test/voice/loop.c",
      ...ECHO_SOURCES,
    ]);
    const peakOf = (...args) => {
      const { stdout, stderr } = spawnSync(program, args.map(String), { encoding: "utf8" });
      assert.equal(stderr, "");
      return Number(stdout);
    };
    assert.ok(peakOf("none", 5) > 30_000);
    for (const [control, delayMs] of [
      ["whole", 5],
      ["whole", 60],
      ["whole", 200],
      ["no-memory", 5],
    ])
      assert.ok(peakOf(control, delayMs) < 300, `${control}, ${delayMs} ms: ${peakOf(control, delayMs)}`);
  },
);

test.run();
