// One press is one key, from correct senders and from those in other projects' bug reports.
import { readFileSync } from "node:fs";
import fc from "fast-check";
import { forAll } from "../codecs/support.js";
import { audio, ScriptedPeer } from "../support/scripted-peer.js";
import { assert, test } from "../support/test.js";
import { callOnTheCircuit, listeningStream, rtpBytes } from "./rtp-support.js";
import { extendedPhone, PEER, PHONE } from "./support.js";

const KEYS = "0123456789*#ABCD";

/**
 * The packets of some presses, as RFC 4733 2.5.1 has them: a marked first one, updates every 20 ms, and three ends.
 * `bend` may change each, given its press and its place in that press.
 */
function packetsOf(keys, { updates = () => 4, pause = 3, sequence = 65530, timestamp = 2 ** 32 - 900, bend } = {}) {
  return [...keys].flatMap((key, press) => {
    const count = updates(press);
    const packets = Array.from({ length: count + 3 }, (_, at) => {
      const event = {
        key,
        timestamp,
        marker: at === 0,
        isEnd: at >= count,
        duration: 160 * Math.min(at + 1, count + 1),
      };
      return {
        sequence: sequence++,
        press,
        ...event,
        ...bend?.({ ...event, press, at, repeat: Math.max(0, at - count) }),
      };
    });
    timestamp += 160 * (count + 3 + pause);
    sequence += pause;
    return packets;
  });
}

function bytesOf({ key, isEnd, duration, ...header }) {
  return rtpBytes({ payloadType: 101, ...header }, [KEYS.indexOf(key), isEnd ? 0x8a : 10, duration >> 8, duration]);
}

function heard(packets) {
  const { deliver, digits } = listeningStream();
  for (const packet of packets) deliver(bytesOf(packet));
  return digits.join("");
}

const BENT = {
  "later timestamps on the repeated ends (rtpengine)": ({ timestamp, repeat }) => ({
    timestamp: timestamp + 160 * repeat,
  }),
  "the repeated ends moved on by the whole duration": ({ timestamp, repeat, duration }) => ({
    timestamp: timestamp + duration * repeat,
  }),
  "earlier timestamps on the repeated ends": ({ timestamp, repeat }) => ({ timestamp: timestamp - 160 * repeat }),
  "one timestamp for every key (sipsorcery)": () => ({ timestamp: 4000 }),
  "a new timestamp in each packet": ({ timestamp, at }) => ({ timestamp: timestamp + 160 * at }),
  "a new timestamp in each packet, and no end": ({ timestamp, at }) => ({
    timestamp: timestamp + 160 * at,
    isEnd: false,
  }),
  "timestamps that run backwards from key to key": ({ press }) => ({ timestamp: 90_000 - 1000 * press }),
  "no marker": () => ({ marker: false }),
  "no marker, and one timestamp": () => ({ marker: false, timestamp: 0 }),
  "a marker on every packet": () => ({ marker: true }),
  "one sequence number": () => ({ sequence: 7 }),
};

for (const [name, bend] of Object.entries(BENT))
  test(`each press is one key with ${name}`, () => {
    for (const keys of ["47#", "123#", "1100##"])
      for (const pause of [0, 3]) assert.equal(heard(packetsOf(keys, { bend, pause })), keys);
  });

test("keys that share a timestamp and are no more than their ends are each heard", () => {
  const packets = packetsOf("1223#", { updates: () => 0, bend: () => ({ timestamp: 0 }) });
  assert.equal(heard(packets), "1223#");
  assert.equal(heard(packets.filter(({ marker }) => marker)), "1223#");
});

test("a key that is held past the largest duration is one key", () => {
  const segments = ({ timestamp, duration }) => ({
    timestamp: timestamp + 0xffff * Math.floor(duration / 0xffff),
    duration: duration % 0xffff,
  });
  assert.equal(heard(packetsOf("55", { updates: () => 900, bend: segments })), "55");
});

test("a correct sender gives each key once, through any loss, repeats and reordering that leave the presses in order", () => {
  const fate = fc.array(fc.nat(9), { maxLength: 2 });
  const presses = fc.array(fc.tuple(fc.constantFrom("1", "#"), fc.integer({ min: 2, max: 9 })), {
    minLength: 1,
    maxLength: 6,
  });
  const fates = fc.array(fate, { minLength: 72, maxLength: 72 });
  forAll(3000, presses, fates, fc.nat(5), fc.nat(0xffff), fc.nat(), (list, delays, pause, sequence, start) => {
    const options = { updates: (press) => list[press][1], pause, sequence, timestamp: 2 * start };
    const arrivals = packetsOf(
      list.map(([key]) => key),
      options,
    )
      .flatMap((packet, at) => delays[at].map((delay) => ({ ...packet, arrival: at + delay })))
      .sort((a, b) => a.arrival - b.arrival);
    // A press whose every packet is lost, or comes after a later press, cannot be given in its place.
    let newest = -1;
    const expected = arrivals.flatMap(({ press, key }) => (press > newest ? ((newest = press), key) : []));
    assert.equal(heard(arrivals), expected.join(""));
  });
});

test("the senders of the bug reports may lose any one packet too", () => {
  for (const [name, bend] of Object.entries(BENT).filter(([name]) => /\(/.test(name))) {
    const packets = packetsOf("4477#", { bend });
    for (const lost of packets) assert.equal(heard(packets.filter((each) => each !== lost)), "4477#", name);
  }
});

test("SIPp's recorded keys count in any order, and a lone straggler does not", ["sipp"], () => {
  const { platform, deliver, digits } = listeningStream();
  for (const key of "4711987621") {
    const capture = readFileSync(`/usr/share/sip-tester/dtmf_2833_${key}.pcap`);
    // Past the headers of the file, the record, Ethernet, IP and UDP.
    const packets = [];
    for (let at = 24; at < capture.length; at += 16 + capture.readUInt32LE(at + 8))
      packets.push(capture.subarray(at + 58, at + 74));
    packets.forEach(deliver);
    platform.time += 300;
    deliver(packets[0]);
    platform.time += 300;
  }
  assert.equal(digits.join(""), "4711987621");
});

test("a relay that numbers overtaken packets afresh doubles no key", () => {
  const packets = packetsOf("1122", { pause: 0 });
  for (let at = 1; at < packets.length; at++) {
    const swapped = packets.with(at, packets[at - 1]).with(at - 1, packets[at]);
    assert.equal(heard(swapped.map((packet, sequence) => ({ ...packet, sequence }))), "1122", `packet ${at}`);
  }
});

test("a phone on the circuit hears the same keys through the gateway", () => {
  const { send, wait, digits } = callOnTheCircuit();
  const lossy = packetsOf("77", { sequence: 900, timestamp: 500_000 }).filter(({ press, isEnd }) => !press || isEnd);
  const shared = packetsOf("1123#", { sequence: 500, bend: () => ({ timestamp: 300_000 }) });
  const shifted = packetsOf("47#", { sequence: 100, timestamp: 1000, bend: Object.values(BENT)[0] });
  for (const packet of [...shifted, ...shared, ...lossy]) {
    send(bytesOf(packet));
    wait(20);
  }
  wait(200);
  assert.equal(digits(), "47#1123#77");
});

test("INFO brings a key in either body, as itself or as its event code", () => {
  const { peer, connect, events } = extendedPhone();
  const { send } = connect();
  for (const [type, body, key] of [
    ["application/dtmf", "5", "5"],
    ["Application/DTMF", "#\r\n", "#"],
    ["application/dtmf", "10", "*"],
    ["application/dtmf", "d", "D"],
    ["application/dtmf", "Signal=3\r\n", "3"],
    ["application/dtmf-relay", "Signal= 11\r\nDuration= 100\r\n", "#"],
    ["application/dtmf-relay", "Signal=12\r\n", "A"],
    ["application/dtmf-relay", "7", "7"],
    ["application/dtmf-relay", "Signal=16\r\n"],
    ["application/dtmf-relay", "Signal=100\r\n"],
    ["application/dtmf", "123"],
  ]) {
    events.length = 0;
    send("INFO", { headers: [`Content-Type: ${type}`], body });
    peer.expect(200, "INFO");
    assert.deepEqual(
      events.flatMap(({ digit }) => digit ?? []),
      key ? [key] : [],
      body,
    );
  }
});

test("the log says once why keys are dropped: their address, or their payload type", () => {
  for (const [address, payloadType, reason] of [
    ["192.0.2.77", 101, `keys from 192.0.2.77 are dropped: the peer's SDP gives ${PEER} as its address`],
    [PEER, 96, "keys with payload type 96 are dropped: the SDP does not give it to telephone-event"],
  ]) {
    const { network, phone, peer, events } = extendedPhone();
    const warnings = [];
    network.tap = ({ level, text }) => level === "warning" && warnings.push(text);
    phone.dial("desk");
    peer.respond(peer.expect("INVITE"), 200, { body: audio(PEER) });
    peer.expect("ACK");
    const { socket } = address === PEER ? peer : new ScriptedPeer(network, address);
    for (const packet of packetsOf("12")) socket.send(bytesOf({ ...packet, payloadType }), { ...PHONE, port: 40000 });
    peer.wait(50);
    assert.deepEqual([warnings, events.filter(({ digit }) => digit)], [[reason], []]);
  }
});

test("the gateway says so too", () => {
  const { send, wait, digits, warnings } = callOnTheCircuit();
  for (const packet of packetsOf("12")) send(bytesOf(packet), "203.0.113.77");
  wait(200);
  assert.deepEqual(
    [digits(), warnings()],
    ["", ["keys from 203.0.113.77 are dropped: the peer's SDP gives 203.0.113.1 as its address"]],
  );
});

test.run();
