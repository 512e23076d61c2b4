// The promises of `Platform`, on real sockets and files.
import { execFileSync } from "node:child_process";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { readdirSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { RealHost } from "#host-sim/platform/real/host.js";
import { MemoryBus } from "#host-sim/platform/real/memory-bus.js";
import { RealNetwork } from "#host-sim/platform/real/network.js";
import { FileStorage } from "#host-sim/platform/real/storage.js";
import { readWav, WavRecorder } from "#host-sim/platform/real/wav.js";
import { benchTest, until } from "../support/bench.js";
import { enterNamespace } from "../support/namespace.js";
import { assert, test } from "../support/test.js";
import { isTone } from "../support/tones.js";

await enterNamespace();

const address = "127.0.0.1";
const newHost = (options) => new RealHost(new RealNetwork(), { name: "node", address, ...options });
const ignore = () => undefined;

benchTest("a UDP port that is taken is known at once, and is free at once when closed", [], async (bench) => {
  const host = newHost();
  const other = createSocket("udp4").bind(7000, address);
  bench.cleanups.push(() => other.close());
  await once(other, "listening");
  assert.equal(host.openUdp(7000, { onDatagram: ignore }), undefined);
  host.openUdp(7002, { onDatagram: ignore }).close();
  const socket = host.openUdp(7002, { onDatagram: ignore });
  bench.cleanups.push(() => socket.close());

  for (const port of [0, 70000]) socket.send(Uint8Array.of(9), { address, port });
  const bytes = Uint8Array.of(1, 2);
  socket.send(bytes, { address, port: 7000 });
  bytes.fill(0);
  assert.deepEqual([...(await once(other, "message"))[0]], [1, 2]);
});

benchTest("a stream breaks when it is refused, and when its peer does not read", [], async (bench) => {
  const host = newHost();
  const heard = [];
  const receiver = { onConnected: () => heard.push("connected"), onData: ignore, onClosed: () => heard.push("closed") };
  host.connectTcp({ address, port: 7004 }, receiver).write(Uint8Array.of(1));
  await until("the refusal", () => heard.length === 1);

  const deaf = createServer({ pauseOnConnect: true }, (socket) => bench.cleanups.push(() => socket.destroy()));
  bench.cleanups.push(() => deaf.close());
  await once(deaf.listen(7004, address), "listening");
  const stream = host.connectTcp({ address, port: 7004 }, receiver);
  await until("the connection", () => heard.length === 2);
  for (let megabytes = 0; megabytes < 64; megabytes++) stream.write(new Uint8Array(2 ** 20));
  await until("the break", () => heard.length === 3);
  assert.deepEqual(heard, ["closed", "connected", "closed"]);
});

test("what a callback throws is reported with its node", async () => {
  const host = newHost({ bus: new MemoryBus() });
  const faults = [];
  host.network.onFault = (node, error) => faults.push(`${node} ${error.message}`);
  host.startTimer({ onTimer: () => assert.fail("cancelled") }, "timer", 0).cancel();
  host.startTimer({ onTimer: () => assert.fail("timer") }, "timer", 1);
  host.bus.subscribe("a/+", { onMessage: () => assert.fail("bus") });
  host.bus.publish("a/b", new Uint8Array());
  assert.deepEqual(faults, []);
  await until("both faults", () => faults.length >= 2);
  assert.deepEqual(faults.sort(), ["node bus", "node timer"]);
});

benchTest("a stored value outlives its host, and a store that fails says so", [], (bench) => {
  const stored = () => newHost({ storage: new FileStorage(bench.path("store")) });
  const host = stored();
  assert.ok(host.store("../key", Uint8Array.of(1)) && host.store("../key", Uint8Array.of(2, 3)));
  assert.deepEqual(stored().load("../key"), Uint8Array.of(2, 3));
  assert.equal(readdirSync(bench.path("store")).length, 1);
  rmSync(bench.path("store"), { recursive: true });
  assert.equal(host.store("key", Uint8Array.of(4)), false);
});

benchTest("WAV files of common kinds become 8 kHz mono", ["sox"], (bench) => {
  const path = bench.path("in.wav");
  const make = (format, sound = "sine 1000") =>
    execFileSync("sox", ["-n", ...format.split(" "), path, ...`synth 0.25 ${sound} vol 0.5`.split(" ")]);
  const loudness = (samples) => Math.hypot(...samples) / Math.sqrt(samples.length);
  for (const format of [
    "-r 8000 -b 16",
    "-r 8000 -e a-law",
    "-r 8000 -e u-law",
    "-r 11025 -b 8",
    "-r 16000 -b 16 -c 2",
    "-r 22050 -b 16 -B",
    "-r 44100 -b 24 -c 2",
    "-r 48000 -b 32 -e float",
    "-r 96000 -b 32 -c 6",
  ]) {
    make(format);
    const samples = readWav(path);
    assert.ok(Math.abs(samples.length - 2000) <= 1 && isTone(samples, 1000), format);
    assert.ok(Math.abs(loudness(samples) / (16384 / Math.SQRT2) - 1) < 0.1, format);
  }
  make("-r 48000 -b 16", "sine 7000");
  assert.ok(loudness(readWav(path)) < 500, "what 8 kHz cannot hold is filtered out");
  make("-r 8000 -e gsm-full-rate");
  assert.throws(() => readWav(path), /in\.wav: it is compressed/);
  assert.throws(() => readWav(bench.write("song.wav", "ID3")), /song\.wav: it is not a WAV file/);
});

benchTest("a recording is whole before it is closed", ["sox"], (bench) => {
  const recorder = new WavRecorder(bench.path("out.wav"));
  bench.cleanups.push(() => recorder.close());
  for (const level of [1000, -2000]) recorder.play(new Int16Array(160).fill(level));
  const raw = execFileSync("sox", [bench.path("out.wav"), "-t", "s16", "-L", "-r", "8000", "-c", "1", "-"]);
  assert.deepEqual([raw.length, raw.readInt16LE(0), raw.readInt16LE(638)], [640, 1000, -2000]);
});

test.run();
