// RTCP as tshark reads it, and what the listener hears of loss and drift.
import { decodeG711, encodeG711 } from "#firmware/kernels/kernels.js";
import { ConcealingBuffer } from "#firmware/media/concealing-buffer.js";
import { JitterBuffer } from "#firmware/media/jitter-buffer.js";
import { toPcap } from "#host-sim/trace/capture/pcap.js";
import { bytesOf } from "../codecs/support.js";
import { audio } from "../support/scripted-peer.js";
import { assert, test } from "../support/test.js";
import { faultsOf, readCapture } from "../trace/tshark.js";
import { extendedPhone, PEER, PHONE } from "./support.js";

const word = (value, bytes) => (value % 256 ** bytes).toString(16).padStart(2 * bytes, "0");

function callWith(lines) {
  const bench = extendedPhone();
  const events = [];
  bench.network.tap = (event) => events.push(event);
  const call = bench.phone.dial(bench.peer.uri);
  bench.peer.respond(bench.peer.expect("INVITE"), 200, { body: audio(PEER, { lines }) });
  const reports = () => events.filter(({ kind, source }) => kind === "datagram" && source.port === 40001);
  return { ...bench, call, events, reports };
}

test("tshark finds the counts, the loss across a wrap and the peer's time in our reports", ["tshark"], () => {
  const { peer, call, events, reports } = callWith([]);
  const [voice, control] = [7000, 7001].map((port) => peer.host.openUdp(port, { onDatagram() {} }));
  for (let count = 0; count <= 600; count++) {
    const packet = bytesOf(`8008 ${word(65500 + count, 2)} ${word(160 * count, 4)} 0000abcd ${"d5".repeat(160)}`);
    if (count % 4 !== 1) voice.send(packet, { ...PHONE, port: 40000 });
    if (count === 5)
      control.send(bytesOf(`80c80006 0000abcd 11112222 33334444 ${"0".repeat(24)}`), { ...PHONE, port: 40001 });
    peer.wait(20);
  }
  call.hold();
  peer.respond(peer.expect("INVITE"), 200, { body: audio(PEER, { lines: ["a=inactive"] }) });
  peer.wait(16_000);
  call.hangUp();
  const sent = reports().length;
  peer.wait(8000);
  assert.equal(reports().length, sent);

  const fields = ["pt", "sender.packetcount", "sender.octetcount", "ssrc.fraction", "ssrc.cum_nr", "ssrc.ext_high"]
    .concat("ssrc.jitter", "ssrc.lsr", "length_check")
    .map((name) => `rtcp.${name}`);
  const packets = readCapture(toPcap({ lifelines: [], events }), ["udp.srcport", ...fields]);
  assert.deepEqual(faultsOf(packets), []);
  const ours = packets
    .filter((each) => each["udp.srcport"] === "40001")
    .map((each) => fields.map((name) => each[name]));
  assert.equal(ours.length, sent);
  assert.ok(Math.abs(ours[0][3] - 64) <= 2, `a quarter is lost, not ${ours[0][3]}/256`);
  assert.deepEqual(ours.findLast((each) => each[4]).slice(4, 8), ["150", "66100", "0", String(0x22223333)]);
  const spoken = packets.filter((each) => each["udp.srcport"] === "40000").length;
  assert.deepEqual(ours.findLast((each) => each[1]).slice(0, 3), ["200,202", `${spoken}`, `${160 * spoken}`]);
  assert.equal(ours.at(-1)[0], "201,202");
});

test("reports go where a=rtcp says, or nowhere if they are declined, and a peer's report of loss is logged", () => {
  for (const [lines, port] of [
    [["a=rtcp:7555"], 7555],
    [["b=RS:0", "b=RR:0"], undefined],
  ]) {
    const { peer, reports } = callWith(lines);
    peer.wait(4000);
    assert.equal(reports()[0]?.destination.port, port);
  }
  const { peer, reports, events } = callWith([]);
  peer.wait(4000);
  const source = Buffer.from(reports()[0].bytes).toString("hex", 4, 8);
  const report = bytesOf(`81c90007 0000abcd ${source} 80000010 ${"0".repeat(32)}`);
  for (let length = 0; length <= report.length; length++)
    peer.socket.send(report.subarray(0, length), { ...PHONE, port: 40001 });
  peer.wait(10);
  assert.deepEqual(
    events.filter(({ level }) => level === "warning").map(({ text }) => text),
    ["the other end reports that 50% of this phone's voice is lost"],
  );
});

/** A vowel at 110 Hz, whose period does not divide the frame. */
function packetAt(count) {
  const wave = (at) => 6000 * Math.sin((2 * Math.PI * at) / 73) + 3000 * Math.sin((6 * Math.PI * at) / 73);
  const payload = new Uint8Array(160);
  const samples = Int16Array.from(payload, (_, at) => wave(160 * count + at));
  encodeG711(8, samples, payload, 0);
  decodeG711(8, payload, 0, samples);
  return { payloadType: 8, source: 1, timestamp: 160 * count, payload, samples };
}

/** The frames that are heard, when packet `count` comes at the tick `tickOf(count)`. */
function heard(buffer, ticks, tickOf) {
  let count = 0;
  return Array.from({ length: ticks }, (_, tick) => {
    for (; !(tickOf(count) > tick); count++) if (tickOf(count) !== undefined) buffer.push(packetAt(count));
    const frame = new Int16Array(160);
    buffer.pull(frame);
    return frame;
  });
}
const rms = (samples) => Math.hypot(...samples) / Math.sqrt(samples.length);

test("a lost frame is filled with voice that is like it, and a long loss fades to silence", () => {
  const frames = heard(new ConcealingBuffer(), 40, (at) => (at === 10 || (at >= 20 && at < 30) ? undefined : at));
  const { samples } = packetAt(10);
  assert.ok(rms([...frames[12]].map((sample, at) => sample - samples[at])) < rms(samples) / 4);
  assert.deepEqual(
    [frames[11], frames[14], frames[35]],
    [9, 12, 33].map((at) => packetAt(at).samples),
  );
  const [first, second, third, fourth] = frames.slice(22, 26).map(rms);
  assert.ok(first > second && second > third && third > 100 && fourth < 10);
});

test("a clock that is 0.2% fast or slow leaves no gap and no click, where the plain buffer has one or the other", () => {
  for (const rate of [0.998, 1.002]) {
    const [plain, concealed] = [JitterBuffer, ConcealingBuffer].map((Kind) =>
      heard(new Kind(), 4000, (count) => Math.floor(count * rate)).slice(3),
    );
    const gaps = (frames) => frames.filter((frame) => rms(frame) < 2000).length;
    const clicks = (frames) =>
      frames.flatMap((frame) => [...frame]).filter((sample, at, all) => Math.abs(sample - all[at - 1]) >= 2500).length;
    assert.ok(gaps(plain) + clicks(plain) > 0);
    assert.deepEqual([gaps(concealed), clicks(concealed)], [0, 0]);
  }
});

test("jitter alone changes no sample", () => {
  const frames = heard(new ConcealingBuffer(), 300, (count) => count + (count % 7 === 3 ? 2 : 0));
  frames.slice(2).forEach((frame, at) => assert.deepEqual(frame, packetAt(at).samples));
});

test.run();
