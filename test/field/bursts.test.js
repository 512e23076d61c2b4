// Long packets, and packets that come in bursts: what is heard, how late, and at what cost in memory.
import { fileURLToPath } from "node:url";
import fc from "fast-check";
import { decodeG711 } from "#firmware/kernels/kernels.js";
import { ConcealingBuffer } from "#firmware/media/concealing-buffer.js";
import { JitterBuffer } from "#firmware/media/jitter-buffer.js";
import { CallLab } from "../../bench/support/lab.js";
import { benchPlatform } from "../../bench/support/rv32.js";
import { forAll } from "../codecs/support.js";
import { assert, test } from "../support/test.js";
import { testOn } from "../xs/support.js";
import { callOnTheCircuit, rtpBytes } from "./rtp-support.js";
import { extendedPhone } from "./support.js";

const BUFFERS = [JitterBuffer, ConcealingBuffer];
const LEVELS = new Int16Array(256);
decodeG711(
  8,
  Uint8Array.from(LEVELS, (_, code) => code),
  0,
  LEVELS,
);

/** The last two samples of each frame give its number, in codes that are not silence. */
const codeAt = (at) => 1 + (at % 2 ? Math.floor(at / 160) % 200 : Math.floor(at / 160 / 200));
const voiceFrom = (first, length) => Uint8Array.from({ length }, (_, at) => codeAt(first + at));
const numberOf = (frame) => 200 * (LEVELS.indexOf(frame[158]) - 1) + LEVELS.indexOf(frame[159]) - 1;
const isWhole = (frame) =>
  frame.subarray(32).every((sample, at) => sample === LEVELS[codeAt(160 * numberOf(frame) + at)]);

/** Sends `frames` of voice. `arrival` says when a packet comes that is ready at that time. Returns each frame's delay. */
function delaysOf(Kind, frames, arrival, samples = 160) {
  const buffer = new Kind();
  const delays = new Array(frames).fill(undefined);
  for (let now = 0, sent = 0; now < 20 * frames + 1000; now += 20) {
    for (; sent < 160 * frames && arrival((sent + samples) / 8) <= now; sent += samples)
      buffer.push({ payloadType: 8, source: 1, timestamp: (sent - 8000) >>> 0, payload: voiceFrom(sent, samples) });
    const frame = new Int16Array(160);
    const number = buffer.pull(frame) && isWhole(frame) ? numberOf(frame) : -1;
    if (number >= 0 && number < frames) delays[number] = now - 20 * (number + 1);
  }
  return delays;
}
const missing = (delays) => delays.filter((delay) => delay === undefined).length;
const inBursts = (ms) => (at) => ms * Math.ceil(at / ms);

test("packets of 10 to 200 ms are played whole, 128 ms ones included", () => {
  for (const Kind of BUFFERS)
    for (const ms of [10, 30, 64, 120, 128, 150, 200])
      assert.equal(missing(delaysOf(Kind, 480, (at) => at, 8 * ms)), 0, `${Kind.name}, ${ms} ms`);
});

test("the phone says how long a packet may be, in its offer and in its answer", () => {
  const { phone, peer, answered } = extendedPhone();
  assert.match(answered().ok.content, /^a=maxptime:200\r$/m);
  phone.calls[0].hangUp();
  phone.dial("desk");
  assert.match(peer.expect("INVITE").content, /^a=maxptime:200\r$/m);
});

test("bursts of 200 or 300 ms lose nothing, whether the call starts with them or not", () => {
  for (const Kind of BUFFERS)
    for (const ms of [200, 300])
      for (const calm of [0, 1010]) {
        const delays = delaysOf(Kind, 600, (at) => (at < calm ? at : inBursts(ms)(at)));
        assert.equal(missing(delays), 0, `${Kind.name}, ${ms} ms after ${calm}`);
        assert.ok(Math.max(...delays) <= ms + 40);
      }
});

test("nearly all is played through uneven bursts of up to 300 ms, in short packets or long", () => {
  const gaps = fc.array(fc.integer({ min: 20, max: 300 }), { minLength: 30, maxLength: 30 });
  forAll(30, fc.nat(1), gaps, fc.constantFrom(160, 320, 960, 1600), (kind, list, samples) => {
    const instants = [0];
    while (instants.at(-1) < 11_000) instants.push(instants.at(-1) + list[instants.length % list.length]);
    const delays = delaysOf(BUFFERS[kind], 500, (at) => instants.find((each) => each >= at), samples);
    assert.ok(missing(delays) <= 15, `${missing(delays)} of 500 frames are missing`);
  });
});

test("within 8 s of the last burst the delay is back at 40 ms, at the cost of the frames that made it up", () => {
  for (const Kind of BUFFERS) {
    const delays = delaysOf(Kind, 700, (at) => (at > 1000 && at < 4000 ? inBursts(300)(at) : at));
    assert.ok(delays[190] >= 280);
    assert.deepEqual([...new Set(delays.slice(610))], [40]);
    assert.equal(missing(delays), (delays[190] - 40) / 20);
  }
});

test("a phone on the circuit hears long packets and bursts through the gateway", () => {
  for (const [samples, count] of [
    [1024, 1],
    [1600, 1],
    [160, 15],
  ]) {
    const { send, wait, events } = callOnTheCircuit();
    for (let sent = 0, sequence = 0; sent < 100 * 160; wait((samples * count) / 8))
      for (let each = 0; each < count; each++, sent += samples)
        send(rtpBytes({ sequence: sequence++, timestamp: sent }, voiceFrom(sent, samples)));
    wait(500);
    // The lab's jitter shuffles a burst, and the first one is not yet waited for.
    const heard = events.filter(({ kind, samples }) => kind === "audio" && isWhole(samples));
    const numbers = new Set(
      heard.map(({ samples }) => numberOf(samples)).filter((number) => number >= 15 && number < 100),
    );
    assert.equal(numbers.size, 85, `in packets of ${samples}`);
  }
});

testOn(["rv32"], "a burst takes under 3 KB, a flood under 4 KB, and both are given back", (start) => {
  const peer = { address: "192.0.2.2", port: 5000 };
  const platform = benchPlatform();
  const settings = { port: 40000, path: { ...peer, payloadType: 8, listening: true } };
  const guest = fileURLToPath(new URL("../../bench/media/guest.js", import.meta.url));
  const device = start(guest, { platform, settings, capBytes: 65536 });
  let sent = 0;
  function liveAfter(times, count, pauseMs = 20 * count) {
    for (let time = 0; time < times; time++, platform.wait(pauseMs))
      for (let each = 0; each < count; each++, sent += 160)
        platform.receivers.get(40000).onDatagram(rtpBytes({ timestamp: sent }, voiceFrom(sent, 160)), peer);
    return device.memory().liveBytes;
  }
  const calm = liveAfter(5, 1);
  const [burst, flood] = [liveAfter(2, 15) - calm, liveAfter(1, 100, 20) - calm];
  assert.ok(burst > 0 && burst < 3000 && flood < 4000, `${burst} and ${flood} bytes`);
  assert.equal(liveAfter(600, 1), calm);
});

test("rv32: a phone with two calls plays through bursts of 300 ms under the 64 KB cap", ["rv32"], async () => {
  const lab = await CallLab.open(["alice", "bob", "carol"], { engine: "rv32", only: ["alice"] });
  try {
    lab.ring("alice", "bob");
    lab.answer("bob", "alice");
    lab.ring("carol", "alice");
    lab.answer("alice", "carol");
    lab.run(500);
    const { links, scheduler } = lab.network;
    links.delay = () => 300 - (scheduler.now % 300);
    lab.run(600);
    const before = lab.meter.framesPlayed("alice", "carol");
    lab.run(1200);
    assert.equal(lab.meter.framesPlayed("alice", "carol") - before, 60);
    const { liveBytes, capBytes } = lab.devices.get("alice").memory();
    assert.ok(capBytes === 65536 && liveBytes < 32768, `${liveBytes} bytes are live`);
  } finally {
    lab.close();
  }
});

test.run();
