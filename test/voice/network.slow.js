// Wideband and SRTP through the network: hold, handover, moves, borders, text and the emergency centre.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { openLab } from "../support/lab.js";
import { batonIn, scratchFolder } from "../support/scratch.js";
import { assert, test } from "../support/test.js";

const WIDE = { "voice.codecs": "G722,PCMA" };
const SECURE = { "voice.srtp": "required" };
const CALL = ["alice: { dial: bob }", "expect: { bob: ringing }", "bob: answer", "expect: { voice: [alice, bob] }"];
const HANDOVER = ["alice: { handover: cs }", "expect: { alice: U10, voice: [alice, bob] }", "wait: 500ms"];

const rtpIn = (events) =>
  events.filter(({ kind, bytes }) => kind === "datagram" && bytes[0] === 0x80 && (bytes[1] & 0x78) !== 72);

/** The payload types that Bob sends and is sent now. */
function codecsAtBob({ events, play }) {
  events.length = 0;
  play("wait: 100ms");
  return ["from", "to"].map((end) => rtpIn(events).findLast((event) => event[end] === "bob").bytes[1] & 0x7f);
}

test("a wideband call that is handed over goes on in G.711, with no longer a gap, at home and abroad", () => {
  for (const network of [undefined, "visited"]) {
    const gapOf = (settings) => {
      const bench = openLab([{ name: "alice", network }, "bob"], { ...settings, "link.jitterMs": 0 });
      bench.play(...CALL);
      const before = codecsAtBob(bench);
      bench.play(...HANDOVER);
      return { before, after: codecsAtBob(bench), gapMs: bench.lab.gaps.longestGap().gapMs };
    };
    const [narrow, wide] = [gapOf({}), gapOf(WIDE)];
    // Abroad the border answers for Bob, who is told nothing, and turns his G.722 into G.711.
    assert.deepEqual([wide.before, wide.after], [[9, 9], network ? [9, 8] : [8, 8]]);
    assert.ok(wide.gapMs <= narrow.gapMs, `${wide.gapMs} against ${narrow.gapMs} ms`);
  }
});

test("a wideband call is wideband again when it returns to LTE, at home and abroad, and under SRTP", () => {
  for (const network of [undefined, "visited"]) {
    for (const settings of [WIDE, { ...WIDE, ...SECURE }]) {
      const bench = openLab([{ name: "alice", network }, "bob"], settings);
      bench.play(...CALL, ...HANDOVER, "wait: 1s", "alice: { handover: lte }", "expect: { alice: lte, msc: idle }");
      bench.play("wait: 1s", "expect: { voice: [alice, bob] }");
      assert.deepEqual(codecsAtBob(bench), [9, 9], JSON.stringify({ network, settings }));
      if (settings["voice.srtp"]) assertAllProtected(bench);
    }
  }
});

/** Neither the tone of any voice nor a key press or text has the length that it has in the clear. */
function assertAllProtected({ events }) {
  const lengths = new Set(rtpIn(events).map(({ bytes }) => bytes.length));
  assert.ok(lengths.has(182));
  assert.deepEqual([lengths.has(172), lengths.has(16)], [false, false]);
}

test("under SRTP a call is held, handed over and carries keys both ways, with nothing in the clear", () => {
  for (const settings of [SECURE, { "voice.srtp": "optional", ...WIDE }]) {
    const bench = openLab(["alice", "bob"], settings);
    const hold = ["bob: hold", "wait: 300ms", "bob: resume", "expect: { voice: [alice, bob] }"];
    bench.play(...CALL, ...hold, ...HANDOVER, "expect: { gap: 140ms }", ...hold);
    bench.play('alice: { dtmf: "12" }', 'bob: { dtmf: "34" }', "wait: 2s");
    const digitsAt = (phone) => bench.lab.remote.eventsOf(phone).map(({ digit }) => digit ?? "");
    assert.deepEqual([digitsAt("alice").join(""), digitsAt("bob").join("")], ["34", "12"]);
    assertAllProtected(bench);
  }
});

test("under SRTP a call and its text move to another device", () => {
  const device = (name, at) => ({ name, transfer: { text: true }, flows: { imei: `0010100100000${at}0` } });
  const bench = openLab(
    [device("alice", 1), device("bob", 2), { ...device("tablet", 3), subscriber: "alice" }],
    SECURE,
  );
  bench.play("alice: { dial: { to: bob, streams: 'audio,text' } }", ...CALL.slice(1));
  bench.play(
    "tablet: pull",
    "expect: { voice: [tablet, bob] }",
    "wait: 200ms",
    "bob: { type: open sesame }",
    "wait: 1s",
  );
  assert.equal(bench.lab.remote.eventsOf("tablet").find(({ event }) => event === "text").text, "open sesame");
  assert.ok(rtpIn(bench.events).every(({ bytes }) => !Buffer.from(bytes).includes("sesame")));
  assertAllProtected(bench);
});

test("a phone that requires SRTP reaches the emergency centre, and is refused by a phone without it", () => {
  const bench = openLab([{ name: "alice", srtp: "required" }, "bob"]);
  bench.play("alice: { dial: bob }", "wait: 500ms", "expect: { alice: idle, bob: idle }");
  bench.play('alice: { dial: "112" }', "expect: { voice: [alice, psap] }");
  assertAllProtected(bench);
});

test("no key is in the ladder, the report or the result, though the capture has them", () => {
  const out = scratchFolder();
  const { stdout, status } = batonIn(out)(
    "run",
    "srvcc-two-calls",
    "--full",
    "--set",
    "voice.srtp=required",
    "--out",
    out,
  );
  assert.equal(status, 0);
  const read = (name) => readFileSync(join(out, name), "latin1");
  const keys = new Set(read("trace.pcap").match(/(?<=inline:)[A-Za-z0-9+/]{40}/g));
  assert.ok(keys.size > 10);
  const shown = stdout + read("report.html") + read("result.json");
  assert.match(shown, /inline:\(hidden\)/);
  assert.deepEqual(
    [...keys].filter((key) => shown.includes(key) || shown.includes(encodeURIComponent(key))),
    [],
  );
});

test.run();
