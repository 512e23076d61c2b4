import { DOMAIN, openLab, PAT, pat, PCSCF, registerPat, sipIn } from "../support/lab.js";
import { audio, ScriptedPeer } from "../support/scripted-peer.js";
import { assert, test } from "../support/test.js";

const ALICE = `sip:alice@${DOMAIN}`;
const open = (settings) => openLab(["alice"], settings, [PAT]);

test("the keys in a 401 go as far as the P-CSCF, and no further", () => {
  const { sent } = open();
  assert.match(sent("scscf", /^SIP\/2.0 401/)[0].text, /ck="[0-9a-f]{32}", ik="[0-9a-f]{32}"/);
  assert.doesNotMatch(sent("pcscf", /^SIP\/2.0 401/)[0].text, /[ci]k=/);
});

test("a 200 has Path, Service-Route and the identities, the barred one left out", () => {
  const { text } = open().sent("pcscf", /^SIP\/2.0 200/)[0];
  assert.match(text, /^Path: <sip:\w+@192\.0\.2\.1:5060;lr/m);
  assert.match(text, /^Service-Route: <sip:orig@192\.0\.2\.3:5060;lr;binding=\d+>/m);
  assert.equal(
    /^P-Associated-URI: (.*)\r/m.exec(text)[1],
    `<sip:+15555501001@${DOMAIN}>, <tel:+15555501001>, <${ALICE}>`,
  );
});

test("a registration is refreshed before it expires, for hours", () => {
  const { lab, play } = openLab(["alice", "bob"], { "ims.maxExpires": 60 });
  lab.run(2 * 3600_000);
  play("bob: { dial: alice }", "expect: { alice: ringing }");
  assert.deepEqual(
    lab.remote.eventsOf("alice").filter(({ event }) => event === "failed"),
    [],
  );
});

test("a card that is ahead of the HSS resynchronises: 401, AUTS, 401, 200", () => {
  const { lab, events, play } = open();
  const { storage } = lab.hosts.get("alice");
  for (const [key, record] of storage) if (key.startsWith("sqn")) storage.set(key, record.with(2, 0x7f));
  play("alice: { handover: cs }", "expect: { alice: circuit }");
  events.length = 0;
  play("alice: { handover: lte }", "expect: { alice: [lte, registered] }");
  const flow = sipIn(events).filter(
    ({ from, to, text }) => [from, to].includes("alice") && /CSeq: \d+ REGISTER/.test(text),
  );
  const words = flow.map(
    ({ text }) => /^SIP\/2.0 (\d+)/.exec(text)?.[1] ?? (text.includes("auts=") ? "AUTS" : "REGISTER"),
  );
  assert.deepEqual(words, ["REGISTER", "401", "AUTS", "401", "REGISTER", "200"]);
});

test("a RES with a zero octet in it registers", () => {
  const { lab, events } = openLab(["alice"], { "hss.zeroInRes": "allow", "ims.maxExpires": 30 });
  lab.run(200 * 15_000);
  const authorization = Buffer.from("00000262c0000014000028af", "hex");
  const responses = events.flatMap(({ kind, bytes }) => {
    const at = kind === "segment" ? Buffer.from(bytes).indexOf(authorization) : -1;
    return at < 0 ? [] : [bytes.subarray(at + 12, at + 20)];
  });
  assert.ok(responses.some((res) => res.includes(0)));
  assert.deepEqual(
    lab.remote.eventsOf("alice").filter(({ event }) => event === "failed"),
    [],
  );
});

test("a wrong password, a replayed answer and a claim to be an MSC do not register", () => {
  const peer = new ScriptedPeer(open().lab.network, "203.0.113.1");
  assert.match(registerPat(peer, { password: "guess", expected: 403 }).line("Warning"), /password was refused/);
  const forged = `Authorization: Digest username="pat", realm="${DOMAIN}", nonce="", uri="", response="", Integrity-Protected = "auth-done"`;
  for (const line of [registerPat(peer).credentials, forged]) {
    peer.send(
      peer.write("REGISTER", `sip:${DOMAIN}`, { dialog: peer.newDialog(`sip:pat@${DOMAIN}`), headers: [line] }),
      PCSCF,
    );
    peer.expect(401);
  }
});

test("only a registered flow is served, and only until it deregisters or expires", () => {
  const { lab } = open();
  const peer = new ScriptedPeer(lab.network, "203.0.113.1");
  const statusOfOptions = (destination = PCSCF) => {
    peer.send(peer.write("OPTIONS", ALICE), destination);
    peer.wait(200);
    return peer.unread.pop().status;
  };
  assert.deepEqual(
    [1, 2, 3, 4].map((node) => statusOfOptions({ address: `192.0.2.${node}`, port: 5060 })).slice(0, 3),
    [403, 403, 403],
  );
  registerPat(peer, { headers: ["Expires: 60"] });
  assert.equal(statusOfOptions(), 200);
  peer.wait(60_000);
  assert.equal(statusOfOptions(), 403);
  registerPat(peer);
  registerPat(peer, { headers: ["Expires: 0"] });
  assert.equal(statusOfOptions(), 403);
});

test("the P-CSCF asserts the registered identity and route, whatever the phone claims", () => {
  const { lab, play, sent } = open();
  const peer = pat(lab);
  const headers = [
    "P-Asserted-Identity: <tel:+15555501999>",
    "P-Preferred-Identity: <tel:+15555501999>",
    "Route: <sip:203.0.113.66;lr>",
  ];
  peer.send(peer.write("INVITE", ALICE, { headers, body: audio(peer.address) }), PCSCF);
  play("expect: { alice: ringing }");
  assert.equal(lab.remote.stateOf("alice").calls[0].peer, `sip:+15555502000@${DOMAIN}`);
  assert.equal(sent("sccas", /^INVITE/).length, 2, "the filter criteria take it through the anchor for each party");
});

test("a phone can neither relay through the network nor dial the transfer number", () => {
  const peer = pat(open().lab);
  const dialog = { ...peer.newDialog(ALICE), to: `<${ALICE}>;tag=1` };
  for (const route of [[], ["<sip:192.0.2.3:5060;lr>"]]) {
    peer.send(peer.write("BYE", "sip:203.0.113.66", { dialog: { ...dialog, route } }), PCSCF);
    peer.expect(403);
  }
  peer.send(peer.write("INVITE", "tel:+15555509999", { body: audio(peer.address) }), PCSCF);
  assert.match(peer.expect(403, "INVITE").line("Reason"), /only an MSC may ask for a transfer/);
});

test("an unknown number gets 404, and a subscriber who is not registered 480, each with its reason", () => {
  const { lab, play } = open();
  const lastFailure = () => lab.remote.eventsOf("alice").findLast(({ event }) => event === "failed").reason;
  play("alice: { dial: '+15555501999' }", "expect: { alice: { ended: unknown-number } }");
  assert.match(lastFailure(), /^404 .*no such subscriber/);
  play("alice: { dial: '+15555502000' }", "wait: 200ms");
  assert.match(lastFailure(), /^480 .*not registered/);
});

test("an INVITE without an offer gets one in the 200, and the voice reaches where its ACK says", () => {
  const { lab, play, events } = open();
  const peer = pat(lab);
  peer.send(peer.write("INVITE", ALICE), PCSCF);
  play("expect: { alice: ringing }", "alice: answer");
  const answer = peer.expect(200, "INVITE");
  assert.match(answer.content, /c=IN IP4 198\.51\.100\.11/);
  const dialog = peer.dialogOf(answer);
  peer.send(peer.write("ACK", dialog.target, { dialog, cseq: 1, body: audio(peer.address) }), PCSCF);
  peer.wait(300);
  assert.deepEqual(events.findLast(({ from, kind }) => from === "alice" && kind === "datagram").destination, {
    address: peer.address,
    port: 7000,
  });
});

test.run();
