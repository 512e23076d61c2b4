import { assert, test } from "../support/test.js";
import { ACCESS_POINT, ADDRESSES, testBoard } from "./support.js";

const DAY_MS = 86_400_000;
const PEER = { address: "203.0.113.50", port: 9 };
const gaps = (times) => times.slice(1).map((at, index) => at - times[index]);
const counting = (length, from = 0) => Array.from({ length }, (_, at) => (from + at) % 251);

function join(bench, state) {
  bench.powerOn("platform", {}, state);
  bench.untilLine(/^network/);
}

/** A TCP server that keeps what it gets. */
function listen(bench) {
  const host = bench.lab.network.addHost({ name: "peer", address: PEER.address });
  const peer = { host, bytes: [], isClosed: false };
  const receiver = { onData: (bytes) => peer.bytes.push(...bytes), onClosed: () => (peer.isClosed = true) };
  host.listenTcp(PEER.port, { onStream: (stream) => ((peer.stream = stream), receiver) });
  return peer;
}

for (const [edge, firstTick] of [
  ["turn negative", 2 ** 31 - 1500],
  ["come full circle", -1500],
]) {
  testBoard(`the clock and the timers run on while the ticks ${edge}`, (bench) => {
    join(bench, { firstTick });
    const start = bench.lab.now();
    bench.device.call("wait", { name: "rang", delayMs: 3000 });
    bench.device.call("wait", { name: "rang", delayMs: 2000, isCancelled: true });
    bench.run(10_000);
    assert.deepEqual(bench.times(/^rang/), [start + 3000]);
    assert.equal(bench.device.call("now"), start + 10_000);
  });
}

testBoard("a wait of 30 days, which is too long for the SDK's timer, does not end at once", (bench) => {
  join(bench);
  bench.device.call("wait", { name: "rang", delayMs: 30 * DAY_MS });
  bench.run(60_000);
  assert.deepEqual(bench.times(/^rang/), []);
});

testBoard("Wi-Fi is tried with back-off while it is away, and at once after a drop", (bench) => {
  join(bench);
  assert.deepEqual(bench.texts(/^radio/), ["radio awake"]);
  const lostAt = bench.lab.now();
  bench.setAccessPoint(null);
  bench.run(125_000);
  // Each try takes the stand-in 200 ms.
  assert.deepEqual(
    gaps([lostAt, ...bench.times(/^wifi connect/).slice(1)]),
    [1000, 2200, 4200, 8200, 16_200, 30_200, 30_200, 30_200],
  );
  assert.match(bench.texts(/Wi-Fi/).at(-1), /"Stairwell" is out of reach, or refused the password/);

  bench.setAccessPoint(ACCESS_POINT);
  bench.untilLine(/^network/, 31_000);
  bench.setAccessPoint(null);
  bench.setAccessPoint(ACCESS_POINT);
  bench.untilLine(/^network/, 1200);
});

testBoard("an access point that gives no address is left and joined again", (bench) => {
  bench.powerOn("platform", {}, { accessPoint: { ...ACCESS_POINT, givesNoAddress: true } });
  bench.untilLine(/gave no address/, 31_000);
  bench.setAccessPoint(ACCESS_POINT);
  bench.untilLine(/^network 203.0.113.10/, 1200);
});

testBoard("a new address is noticed, though the SDK does not report it", (bench) => {
  join(bench);
  bench.host = bench.hosts[1];
  bench.run(20_000);
  assert.deepEqual(
    bench.texts(/^network/),
    ADDRESSES.map((address) => `network ${address}`),
  );
});

testBoard("TCP queues before it connects and while the send buffer is full, and keeps the order", (bench) => {
  const peer = listen(bench);
  join(bench, { sendBufferBytes: 700 });
  bench.device.call("connect", PEER);
  bench.device.call("write", counting(1000));
  bench.device.call("change", { isStalled: true });
  bench.run(500);
  bench.device.call("write", counting(3000, 1000));
  bench.run(500);
  assert.equal(peer.bytes.length, 700);

  bench.device.call("change", { isStalled: false });
  bench.device.call("close");
  bench.until("the close", () => peer.isClosed, 500);
  assert.deepEqual(peer.bytes, counting(4000));
  assert.deepEqual(bench.texts(/^(connected|closed)/), ["connected"]);
});

testBoard("a peer that never reads breaks the stream at the queue's limit, and not inside the write", (bench) => {
  const peer = listen(bench);
  join(bench, { sendBufferBytes: 1000, isStalled: true });
  bench.device.call("connect", PEER);
  bench.untilLine(/^connected/);
  for (let count = 0; count < 7; count++) bench.device.call("write", counting(1000));
  bench.run(100);
  assert.equal(peer.isClosed, false);
  bench.device.call("write", counting(1000));
  assert.deepEqual(bench.texts(/^closed/), []);
  bench.run(100);
  assert.deepEqual(bench.texts(/^closed/), ["closed"]);
  assert.ok(peer.isClosed);
});

testBoard("a full window is read in small pieces, and a refusal or a lost network closes the stream", (bench) => {
  const peer = listen(bench);
  join(bench);
  bench.device.call("connect", PEER);
  bench.untilLine(/^connected/);
  peer.stream.write(new Uint8Array(2500));
  bench.run(100);
  assert.deepEqual(bench.texts(/^data/), ["data 1024", "data 1024", "data 452"]);

  bench.device.call("connect", { ...PEER, port: 10 });
  bench.untilLine(/^closed/, 100);
  bench.setAccessPoint(null);
  bench.device.call("connect", PEER);
  bench.untilLine(/^closed/, 100);
});

testBoard("names are looked up, at most eight at once, and an address needs no look-up", (bench) => {
  join(bench);
  for (const host of ["192.0.2.9", "nowhere.example", ...Array(8).fill("broker.example")])
    bench.device.call("resolve", host);
  assert.deepEqual(bench.texts(/ is /), []);
  bench.run(10);
  assert.deepEqual(bench.texts(/ is /), [
    "192.0.2.9 is 192.0.2.9",
    "broker.example is undefined",
    "nowhere.example is undefined",
    ...Array(7).fill("broker.example is 203.0.113.1"),
  ]);
});

testBoard("a name in .local is asked for by multicast, and whoever has it answers", (bench) => {
  const { network } = bench.lab;
  const responder = network.addHost({ name: "pbx", address: "203.0.113.9" }).openUdp(5353, {});
  const record = [0xc0, 12, 0, 1, 0, 1, 0, 0, 0, 10, 0, 4, 203, 0, 113, 9];
  network.addHost({ name: "group", address: "224.0.0.251" }).openUdp(5353, {
    onDatagram: (query, source) =>
      responder.send(Uint8Array.of(query[0], query[1], 0x84, 0, 0, 1, 0, 1, ...query.subarray(8), ...record), source),
  });
  join(bench);
  bench.device.call("resolve", "pbx.local");
  bench.untilLine(/^pbx.local is 203.0.113.9$/, 100);
});

testBoard("no exception escapes a callback, and a taken port is no exception", { hasFaults: true }, (bench) => {
  const peer = listen(bench);
  join(bench);
  assert.deepEqual(bench.device.call("throwEverywhere", PEER), { udp: false, tcp: false });
  bench.run(100);
  const board = { address: ADDRESSES[0], port: 7 };
  peer.host.openUdp(7, {}).send(Uint8Array.of(1), board);
  peer.host.connectTcp(board, { onConnected() {}, onClosed() {} }).write(Uint8Array.of(1));
  peer.stream.write(Uint8Array.of(1));
  peer.stream.close();
  bench.run(100);
  const caught = bench.texts(/^fault/).map((text) => /Error: (\w+)/.exec(text)[1]);
  assert.deepEqual(caught.sort(), ["closed", "connected", "data", "datagram", "resolved", "stream", "timer"]);
});

test.run();
