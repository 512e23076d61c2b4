import { execFileSync } from "node:child_process";
import fc from "fast-check";
import { decodeG711, encodeG711 } from "#firmware/kernels/kernels.js";
import { DTMF_DIGITS } from "#firmware/limits.js";
import { JitterBuffer } from "#firmware/media/jitter-buffer.js";
import { RtpStream } from "#firmware/media/rtp-stream.js";
import { decodeRtp } from "#firmware/media/rtp.js";
import { assert, test } from "../support/test.js";
import { bytesOf, forAll, hexOf } from "./support.js";

const LINEAR = ["-t", "raw", "-r8000", "-c1", "-e", "signed", "-b16"];
const sox = (from, to, input) =>
  new Uint8Array(execFileSync("sox", ["-V1", "-D", ...from, "-", ...to, "-"], { input }));

function expand(law, codes) {
  const samples = new Int16Array(codes.length);
  decodeG711(law, codes, 0, samples);
  return samples;
}

for (const [law, name, step] of [
  [8, "a-law", 8],
  [0, "mu-law", 4],
]) {
  const coded = ["-t", "raw", "-r8000", "-c1", "-e", name, "-b8"];

  test(`${name}: every code expands as in sox`, ["sox"], () => {
    const codes = Uint8Array.from({ length: 256 }, (_, code) => code);
    assert.deepEqual(expand(law, codes), new Int16Array(sox(coded, LINEAR, codes).buffer));
  });

  test(
    `${name}: every sample compresses as in sox, but for the rounding of the bits that the law drops`,
    ["sox"],
    () => {
      const samples = Int16Array.from({ length: 65536 }, (_, at) => at - 32768);
      const ours = new Uint8Array(samples.length);
      encodeG711(law, samples, ours, 0);
      const theirs = sox(LINEAR, coded, new Uint8Array(samples.buffer));
      // Levels are compared, since µ-law has two codes for zero.
      const levels = expand(law, theirs);
      const differs = (level, at) => !levels.subarray(Math.max(0, at - step), at + step + 1).includes(level);
      assert.equal(expand(law, ours).findIndex(differs), -1);
    },
  );
}

test("RTP: the payload is found past sources and an extension, and before padding", () => {
  assert.deepEqual(
    decodeRtp(bytesOf("ff b1 88 0102 fffffff0 deadbeef 11111111 bede0001 22222222 d5d4 000003").subarray(1)),
    {
      marker: true,
      payloadType: 8,
      sequence: 0x102,
      timestamp: 0xfffffff0,
      source: 0xdeadbeef,
      payload: bytesOf("d5d4"),
    },
  );
  const rest = "08 0001 00000002 00000003";
  for (const hex of ["8008", `40 ${rest}`, `81 ${rest}`, `90 ${rest} be`, `90 ${rest} bede0001`, `a0 ${rest} 02`])
    assert.equal(decodeRtp(bytesOf(hex)), undefined, hex);
});

const PEER = { address: "192.0.2.2", port: 5000 };
const FRAME = new Int16Array(160);

function openStream() {
  const [sent, digits] = [[], []];
  const platform = {
    time: 0,
    now: () => platform.time,
    log() {},
    random: (length) => new Uint8Array(length).fill(0xff),
    openUdp: () => ({ send: (bytes) => sent.push(Buffer.from(bytes)) }),
  };
  const stream = new RtpStream(platform, 4000, { onDigit: (digit) => digits.push(digit) });
  stream.open();
  stream.path = { ...PEER, payloadType: 8, eventType: 96, listening: true };
  return { stream, sent, digits, platform };
}

test("RTP: counters wrap, and a pause moves the timestamp on and sets the marker", () => {
  const { stream, sent } = openStream();
  for (const now of [0, 20, 120]) stream.send(FRAME, now);
  assert.deepEqual(
    sent.map((packet) => hexOf(packet.subarray(0, 8))),
    ["80886000ffffffff", "800860010000009f", "80886002000003bf"],
  );
  assert.equal(hexOf(sent[0].subarray(12)), "d5".repeat(160));
  while (sent.length <= 0x10000 - 0x6000) stream.send(FRAME, 80 + 20 * sent.length);
  assert.deepEqual(
    sent.slice(-2).map((packet) => packet.readUInt16BE(2)),
    [0xffff, 0],
  );
});

/** The event packets of the digits, with frames sent at the given instants. */
function press(digits, instantOf = (frame) => frame * 20) {
  const { stream, sent } = openStream();
  stream.sendDigits(digits);
  for (let frame = 0; frame < 12 * digits.length; frame++) stream.send(FRAME, instantOf(frame));
  return sent.filter((packet) => (packet[1] & 0x7f) === 96);
}

function heard(packets, source = PEER) {
  const { stream, digits } = openStream();
  for (const packet of packets) stream.onDatagram(packet, source);
  return digits.join("");
}

test("DTMF: an event keeps its timestamp, grows, and ends three times", () => {
  const packets = press("#");
  assert.deepEqual(
    packets.map((packet) => hexOf(packet.subarray(12))),
    ["0b0a00a0", "0b0a0140", "0b0a01e0", "0b0a0280", "0b8a0320", "0b8a0320", "0b8a0320"],
  );
  assert.deepEqual(
    packets.map((packet) => packet[1] >> 7),
    [1, 0, 0, 0, 0, 0, 0],
  );
  assert.equal(new Set(packets.map((packet) => packet.readUInt32BE(4))).size, 1);
  assert.equal(openStream().stream.sendDigits("1".repeat(DTMF_DIGITS + 1)), false);
});

test("DTMF: each key is heard once through loss, repeats and a stalled sender, and never from a stranger", () => {
  const packets = press("11*D");
  assert.equal(heard(packets), "11*D");
  assert.equal(heard(packets.filter((_, at) => at % 7 === 6)), "11*D");
  assert.equal(heard(packets.flatMap((packet, at) => [packet, packets[Math.max(0, at - 8)]])), "11*D");
  assert.equal(heard(press("5", (frame) => frame * 20 + (frame > 2 ? 200 : 0))), "5");
  assert.equal(heard(packets, { ...PEER, address: "192.0.2.66" }), "");
});

const voice = (timestamp, payload, source = 1) => ({ payloadType: 8, source, timestamp: timestamp >>> 0, payload });
const filled = (code, length = 160) => new Uint8Array(length).fill(code);
const level = (code) => expand(8, Uint8Array.of(code))[0];
const SILENCE = level(0xd5);

/** Pushes each tick's packets, then pulls a frame. */
function play(ticks) {
  const buffer = new JitterBuffer();
  return ticks.map((packets) => {
    const frame = new Int16Array(160);
    for (const packet of packets) buffer.push(packet);
    return buffer.pull(frame) ? frame : undefined;
  });
}

test("jitter buffer: packets of any size, up to 40 ms late, repeated or out of order, play as they were sent", () => {
  const delays = fc.array(fc.nat(2), { minLength: 40, maxLength: 40 });
  forAll(
    200,
    fc.constantFrom(80, 160, 240, 320, 480),
    delays,
    fc.constantFrom(0, 2 ** 31 - 800, 2 ** 32 - 800),
    (size, late, start) => {
      const codes = Uint8Array.from({ length: size * 40 }, (_, at) => at % 251);
      const ticks = Array.from({ length: codes.length / 160 + 2 }, () => []);
      late.forEach((delay, at) => {
        const packet = voice(start + at * size, codes.subarray(at * size, (at + 1) * size));
        ticks[Math.floor((at * size) / 160) + (at && delay)].push(packet, packet);
      });
      assert.deepEqual(
        Int16Array.from(
          play(ticks)
            .slice(2)
            .flatMap((frame) => [...frame]),
        ),
        expand(8, codes),
      );
    },
  );
});

test("jitter buffer: a lost frame is silence, and an empty buffer plays nothing", () => {
  const frames = play([[voice(0, filled(1))], [], [voice(320, filled(3))], [], [], []]);
  assert.deepEqual(
    frames.map((frame) => frame?.[0]),
    [SILENCE, SILENCE, level(1), SILENCE, level(3), undefined],
  );
});

test("jitter buffer: it follows a new source, a jump in time and a path that has grown longer", () => {
  for (const [jump, source] of [
    [0, 2],
    [80_000, 1],
    [-80_000, 1],
    [-640, 1],
  ]) {
    const ticks = Array.from({ length: 12 }, (_, at) => [
      at < 4 ? voice(at * 160, filled(at)) : voice(at * 160 + jump, filled(at), source),
    ]);
    assert.deepEqual(
      play(ticks)
        .slice(-3)
        .map((frame) => frame[0]),
      [7, 8, 9].map(level),
    );
  }
});

test("voice from an address that was not signalled plays only once the signalled one is quiet", () => {
  const { stream, platform } = openStream();
  const sources = [];
  stream.buffer = { push: ({ source }) => sources.push(source) };
  for (const [time, host] of [
    [0, 2],
    [100, 7],
    [300, 8],
  ]) {
    platform.time = time;
    stream.onDatagram(bytesOf(`8008 0001 00000000 0000000${host} d5`), { address: `192.0.2.${host}`, port: 5000 });
  }
  assert.deepEqual(sources, [2, 8]);
});

test.run();
