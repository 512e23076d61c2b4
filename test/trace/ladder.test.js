import { stripVTControlCharacters } from "node:util";
import fc from "fast-check";
import { newRtpPacket } from "#firmware/media/rtp.js";
import { avp } from "#host-sim/diameter/message.js";
import { RowDecoder } from "#host-sim/trace/decoding/decoder.js";
import { renderLadder } from "#host-sim/trace/ladder/ladder-text.js";
import { condense } from "#host-sim/trace/ladder/lines.js";
import { toMermaid } from "#host-sim/trace/ladder/mermaid.js";
import { toPcap } from "#host-sim/trace/capture/pcap.js";
import { renderReport, renderSvg } from "#host-sim/trace/report/report.js";
import { forAll, mutationsOf } from "../codecs/support.js";
import { assert, test } from "../support/test.js";
import { diameter, Script, sdp, sip } from "./script.js";

const arrowsOf = (script) =>
  condense(script.ladder).flatMap(({ label, path, lost }) =>
    path ? `${label}: ${path.join(" ")}${lost ? " lost" : ""}` : [],
  );
const renderMermaid = (script) => toMermaid(script.ladder.columns, condense(script.ladder));
const draw = (script, options) => renderLadder(script, { width: 80, color: false, ...options });

test("a message's whole passage is one arrow, also through the SCC AS", () => {
  assert.deepEqual(arrowsOf(new Script().call()), [
    "INVITE: alice pcscf scscf sccas scscf pcscf bob",
    "200 OK (INVITE): bob pcscf scscf sccas scscf pcscf alice",
  ]);
});

test("a path that leads away from its receiver is drawn with its turn", () => {
  const script = new Script().send("alice pcscf scscf bob", sip("BYE")).send("sccas scscf pcscf bob", sip("ACK"), true);
  assert.deepEqual(draw(script, { width: 60 }).split("\n").slice(0, 4), [
    "       alice       P-CSCF      S-CSCF     SCC AS       bob",
    "0.000    ├─── BYE ───●───────────●─────────────────────►│",
    "0.006    │           ╭───────────●──────────┤ ACK lost  │",
    "         │           ╰────────────────────────────────✗ │",
  ]);
});

test("the full ladder has every hop", () => {
  const text = draw(new Script().call(), { full: true });
  assert.equal(text.match(/[►◄]/g).length, 13);
  assert.match(text, /100 Trying/);
});

test("what the SCC AS sends of its own accord is not drawn as passed on", () => {
  const script = new Script().call();
  const media = sdp("192.0.2.11", 6000);
  const answer = { method: "INVITE", body: sdp("192.0.2.2", 4002) };
  script
    .send("msc icscf sccas", sip("INVITE", { callId: "transfer", body: media }))
    .send("sccas scscf pcscf bob", sip("INVITE", { callId: "a-far", cseq: 2, toTag: true, body: media }))
    .send("bob pcscf scscf sccas", sip("200 OK", { callId: "a-far", cseq: 2, ...answer }))
    .send("sccas icscf msc", sip("200 OK", { callId: "transfer", ...answer }));
  const { calls } = script.ladder;
  assert.equal(calls.of("transfer")[0].title, "alice calls bob");
  assert.deepEqual(arrowsOf(script).slice(2), [
    "INVITE: msc icscf sccas",
    "re-INVITE: sccas scscf pcscf bob",
    "200 OK (INVITE): bob pcscf scscf sccas",
    "200 OK (INVITE): sccas icscf msc",
  ]);
});

test("two calls from the same port stay two calls", () => {
  const { calls } = new Script().call().call({ callId: "b" }).ladder;
  assert.equal(calls.of("b-far")[0], calls.of("b")[0]);
  assert.notEqual(calls.of("a")[0], calls.of("b")[0]);
});

test("repeats fold, but a loss and the copy that gets through are both shown", () => {
  const bye = sip("BYE");
  const script = new Script().send("alice pcscf scscf", bye, true).send("pcscf scscf", bye, true);
  script.send("pcscf scscf sccas", bye).send("alice pcscf", sip("OPTIONS")).send("alice pcscf", sip("OPTIONS"));
  assert.deepEqual(arrowsOf(script), [
    "BYE ×2: alice pcscf scscf lost",
    "BYE again: pcscf scscf sccas",
    "OPTIONS ×2: alice pcscf",
  ]);
});

test("a Diameter answer shares its request's arrow, unless it is a refusal", () => {
  const script = new Script();
  for (const result of [2001, 5012]) {
    script.hop("segment", "scscf", "hss", { bytes: diameter(301, true, []) });
    script.hop("segment", "hss", "scscf", { bytes: diameter(301, false, [avp("Result-Code", result)]) });
  }
  assert.deepEqual(arrowsOf(script), ["SAR/SAA: scscf hss", "SAR: scscf hss", "SAA: hss scscf"]);
});

test("a flow of RTP is one line that counts its losses, and a key press is another", () => {
  const script = new Script().talk("alice:4000", "bob:4002", 50, (sequence) => sequence % 10 === 0);
  const key = newRtpPacket({ marker: true, payloadType: 101, sequence: 50, timestamp: 8000, source: 7 }, 4);
  key[12] = 11;
  script.send("alice:4000 bob:4002", key).send("alice:4000 bob:4002", key);
  assert.deepEqual(arrowsOf(script), ["RTP PCMA: alice bob", "DTMF #: alice bob"]);
  assert.match(draw(script), /52 packets, 5 lost/);
});

test("messages are cut from a stream wherever its pieces end", () => {
  const stream = Buffer.concat([sip("INVITE", { body: sdp("192.0.2.1", 4000) }), Buffer.from("\r\n\r\n"), sip("BYE")]);
  const watchdogs = Buffer.concat([diameter(280, true, [], 0), diameter(280, false, [avp("Result-Code", 2001)], 0)]);
  for (const [bytes, expected] of [
    [stream, ["INVITE", "BYE"]],
    [watchdogs, ["DWR", "DWA"]],
  ]) {
    for (let cut = 1; cut < bytes.length; cut++) {
      const script = new Script();
      for (const piece of [bytes.subarray(0, cut), bytes.subarray(cut)])
        script.hop("segment", "alice", "pcscf", { bytes: piece });
      const decoder = new RowDecoder(script.lifelines);
      const labels = script.events.flatMap((event) => decoder.add(event)).map(({ label }) => label);
      assert.deepEqual(
        labels.filter((label) => label !== "keep-alive"),
        expected,
      );
    }
  }
});

test("actions, states, decisions and failed expectations are shown whole at any width", () => {
  const script = new Script().call();
  for (const { name } of script.lifelines) script.log(name, "state", "U10");
  script.log("scscf", "decision", "additional registration: same IMEI, reg-id 2, so the first binding stays as it is");
  script.publish("alice", "baton/alice/command", { kind: "dial" });
  script.expectations.push({ text: "bob is active", passed: false, at: script.now, seen: "bob is ringing" });
  for (let width = 60; width <= 140; width++) {
    const text = draw(script, { width });
    assert.ok(text.split("\n").every((line) => line.length <= width));
    const words = text.replace(/[│◇\s]+/g, " ");
    for (const part of ["alice dials bob", "[ringing]", "same IMEI, reg-id 2, so the first binding stays as it is"]) {
      assert.ok(words.includes(part), `"${part}" at ${width} columns`);
    }
    assert.match(words, /✗ expected: bob is active; seen: bob is ringing/);
    assert.equal(text.match(/\[U10\]/g).length, 11);
    for (const { title } of script.lifelines) assert.ok(text.includes(title));
    assert.doesNotMatch(text, /dial\b/);
    assert.equal(stripVTControlCharacters(draw(script, { width, color: true })), text);
  }
});

test("no key reaches a ladder or a report", () => {
  const secrets = Array.from("abcdef12", (digit) => digit.repeat(32));
  const [ck, ik, response, nested, xres, key, unknown, password] = secrets;
  const bytes = (hex) => Buffer.from(hex, "hex");
  const vector = [avp("SIP-Authorization", bytes(xres)), avp("Confidentiality-Key", bytes(key))];
  const challenge = `WWW-Authenticate: Digest realm="visible-realm",CK = "${ck}",\r\n ik=${ik}`;
  const credentials = (text) => `Authorization: Digest username="alice", response="${text}"`;
  const script = new Script()
    .send("scscf pcscf", sip("401 Unauthorized", { method: "REGISTER", headers: [challenge] }))
    .send("alice pcscf", sip("REGISTER", { headers: [credentials(response), `Contact: <sip:a:${password}@b>`] }))
    .send("scscf sccas", sip("REGISTER", { body: `REGISTER sip:a SIP/2.0\r\n${credentials(nested)}\r\n\r\n` }))
    .send("alice pcscf", sip("REGISTER", { headers: [credentials(response), "broken line"] }))
    .hop("segment", "hss:3868", "scscf", {
      bytes: diameter(303, false, [
        avp("SIP-Auth-Data-Item", vector),
        { code: 1450, flags: 0, vendor: 0, data: bytes(unknown) },
      ]),
    });
  const report = renderReport(script);
  assert.ok(report.includes("visible-realm") && report.includes("Confidentiality-Key: (hidden)"));
  const all = [report, renderSvg(script), renderMermaid(script), draw(script, { full: true })].join();
  for (const secret of secrets) assert.ok(!all.includes(secret), secret);
});

test("text from the wire steers no terminal and is no markup in Mermaid", () => {
  const script = new Script().send("bob alice", sip("486 \x1b[2J<b>Busy</b>; #1\u202e", { method: "INVITE" }));
  script.log("bob", "decision", "one\nparticipant two");
  assert.match(draw(script), /486 \ufffd\[2J<b>Busy<\/b>; #1\ufffd/);
  assert.equal(
    renderMermaid(script),
    `sequenceDiagram
  participant n0 as alice
  participant n1 as bob
  n1->>n0: 486 #65533;#91;2J#60;b#62;Busy#60;/b#62;#59; #35;1#65533; (INVITE)
  Note over n1: one participant two
`,
  );
});

test("damaged messages are drawn and captured without a throw", () => {
  const samples = [
    sip("INVITE", { body: sdp("192.0.2.1", 4000) }),
    diameter(303, false, [avp("SIP-Auth-Data-Item", [avp("MSISDN", 1)])]),
  ];
  forAll(300, fc.oneof(mutationsOf(samples), fc.uint8Array()), (bytes) => {
    const script = new Script().send("alice pcscf", bytes).hop("segment", "alice", "pcscf", { bytes });
    assert.match(draw(script, { full: true }), /alice/);
    assert.ok(toPcap(script).length > bytes.length);
  });
});

test("a ladder that is full says so, and still shows what people did", () => {
  const script = new Script();
  for (let count = 0; count < 25_000; count++) script.log("bob", "state", "ringing");
  const { rows } = script.call().ladder;
  assert.deepEqual([rows.length, rows.filter(({ text }) => /the ladder is full|dials/.test(text)).length], [20_002, 2]);
});

test.run();
