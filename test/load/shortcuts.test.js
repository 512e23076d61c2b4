// What makes a host quick must change no result.
import { isUtf8 } from "node:buffer";
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { copyBytes, lastingBytes } from "#firmware/bytes/bytes.js";
import { decodeText } from "#firmware/bytes/text.js";
import { Draft } from "#firmware/sip/message/draft.js";
import { splitOutside } from "#firmware/sip/message/syntax.js";
import { numberOf, parseSipUri } from "#firmware/sip/message/uri.js";
import { responseHopOf, stampVia } from "#firmware/sip/transport/hop.js";
import { RealHost } from "#host-sim/platform/real/host.js";
import { RealNetwork } from "#host-sim/platform/real/network.js";
import { Scheduler } from "#host-sim/platform/virtual/scheduler.js";
import { until } from "../support/bench.js";
import { assert, test } from "../support/test.js";

const joined = (...parts) => fc.tuple(...parts.map((each) => fc.constantFrom(...each))).map((all) => all.join(""));
const PORTS = ["", ":", ":0", ":5060", ":05060", ":59999", ":65535", ":65536", ":99999"];

// Capitals in the scheme or the protocol mean the same, and rule the short way out.
test("the short way to read a URI agrees with the long one", () => {
  const users = ["", "@", "a@", "+1.2-_@", "a:b@", "%41@"];
  fc.assert(
    fc.property(joined(users, ["", "h", "H.x-1", "[::1]"], PORTS, ["", ";", ";lr;a=B.c", "?a=b", ";a@b"]), (rest) =>
      assert.deepEqual(parseSipUri(`sip:${rest}`), parseSipUri(`SIP:${rest}`)),
    ),
    { numRuns: 3000 },
  );
});

test("the short way to read a number agrees with the long one", () => {
  const numbers = ["", "+", "1", "+15555501001", "1-2", "a", "+".padEnd(40, "1"), "+".padEnd(41, "1")];
  for (const scheme of ["tel:", "sip:"])
    for (const rest of numbers.flatMap((number) => ["", "@h.x", "@", ";a=b"].map((end) => number + end)))
      assert.equal(numberOf(scheme + rest), numberOf(scheme.toUpperCase() + rest), scheme + rest);
});

// A backslash rules the short way out, and before a letter it escapes nothing that matters.
test("the short way to split a header agrees with the long one", () => {
  const text = fc
    .array(fc.constantFrom(...'a ,,;"<>\u00a0'), { maxLength: 16, size: "max" })
    .map((all) => all.join(""));
  fc.assert(
    fc.property(text, fc.constantFrom(",", ";"), fc.integer({ min: 1, max: 9 }), (rest, separator, limit) => {
      const long = splitOutside(`\\x${rest}`, separator, limit).map((piece) => piece.replace("\\", ""));
      assert.deepEqual(splitOutside(`x${rest}`, separator, limit), long);
    }),
    { numRuns: 20_000 },
  );
});

test("the short way to stamp and answer a Via agrees with the long one", () => {
  const source = { transport: "UDP", address: "192.0.2.1", port: 7 };
  const ends = ["", ";rport", ";rport=1", ";received=x;rport", ", SIP/2.0/UDP a"];
  const read = (via) => [
    stampVia(Draft.request("BYE", "sip:a").add("Via", via), source).get("Via").slice(3),
    responseHopOf({ header: () => via }, source),
  ];
  fc.assert(
    fc.property(
      joined(["192.0.2.1", "192.0.2.2", "h"], PORTS, [";branch=z9", ";branch=rport.received"], ends),
      (rest) => assert.deepEqual(read(`SIP/2.0/UDP ${rest}`), read(`sip/2.0/UDP ${rest}`)),
    ),
    { numRuns: 2000 },
  );
});

test("the short way to decode text agrees with Node's, and what is not UTF-8 is Latin-1", () => {
  const utf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
  const octets = fc.array(fc.constantFrom(0, 8, 9, 10, 0x41, 0x7e, 0x7f, 0xa9, 0xc3, 0xff), { maxLength: 6 });
  fc.assert(
    fc.property(octets, (list) => {
      const bytes = Buffer.from(list);
      const wanted = isUtf8(bytes) ? utf8.decode(bytes) : bytes.toString("latin1");
      assert.equal(decodeText(Uint8Array.from([1, ...list, 1]), 1, 1 + list.length), wanted);
    }),
    { numRuns: 3000 },
  );
});

test("copies that share a pool never overlap, and lasting ones keep no passing one alive", () => {
  const originals = Array.from({ length: 300 }, (_, at) => new Uint8Array((at * 37) % 3000).fill(at));
  const [passing, lasting] = [copyBytes, lastingBytes].map((copy) => originals.map(copy));
  assert.deepEqual([passing, lasting], [originals, originals]);
  const buffers = new Set(passing.map(({ buffer }) => buffer));
  assert.ok(buffers.size < originals.length / 2);
  assert.ok(!lasting.some(({ buffer }) => buffers.has(buffer)));
});

test("virtual tasks run by time and then in the order of adding, the cancelled ones left out", () => {
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.nat(20), fc.boolean()), { maxLength: 200, size: "max" }), (tasks) => {
      const scheduler = new Scheduler();
      const ran = [];
      const timers = tasks.map(([time], at) => scheduler.at(time, () => ran.push([scheduler.now, at])));
      tasks.forEach(([, isCancelled], at) => isCancelled && timers[at].cancel());
      scheduler.runUntil(20);
      const wanted = tasks.flatMap(([time, isCancelled], at) => (isCancelled ? [] : [[time, at]]));
      assert.deepEqual(
        ran,
        wanted.sort(([a], [b]) => a - b),
      );
    }),
  );
});

test("real timers that are due together fire and are cancelled one by one", async () => {
  const network = new RealNetwork();
  let now = 0;
  network.now = () => now;
  const host = new RealHost(network, { name: "node", address: "127.0.0.1" });
  const fired = [];
  const owner = { onTimer: (name) => (fired.push(name), timers.c.cancel(), timers[name].cancel()) };
  host.startTimer(owner, "alone", 2).cancel();
  const timers = Object.fromEntries([..."abcd"].map((name) => [name, host.startTimer(owner, name, 2)]));
  for (let twice = 0; twice < 2; twice++) timers.a.cancel();
  await sleep(10);
  assert.deepEqual(fired, []);
  now = 2;
  await until("the timers", () => fired.length > 0);
  assert.deepEqual(fired, ["b", "d"]);
});

test.run();
