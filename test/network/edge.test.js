// The P-CSCF towards handsets: transports, refusals, rewritten Call-IDs and lost bearers.
import { DOMAIN, openLab, PAT, pat, PCSCF, registerPat } from "../support/lab.js";
import { audio, latin1, ScriptedPeer } from "../support/scripted-peer.js";
import { assert, test } from "../support/test.js";

const talk = (caller, callee) => [
  `${caller}: { dial: ${callee} }`,
  `expect: { ${callee}: ringing }`,
  `${callee}: answer`,
  `expect: { voice: [${caller}, ${callee}] }`,
];
const callIdOf = ({ text }) => /^Call-ID: (.*)\r/m.exec(text)[1];

test("a handset that registers by TCP and goes on by UDP is served, also once its connection has closed", () => {
  const { lab, play } = openLab(["alice"], {}, [PAT]);
  const peer = new ScriptedPeer(lab.network, "203.0.113.1", { tcp: false });
  const stream = peer.connect(PCSCF);
  const byTcp = Object.create(peer);
  for (const name of ["write", "newDialog", "expect"]) byTcp[name] = peer[name].bind(peer);
  byTcp.send = (text) => stream.write(latin1(text.replace("SIP/2.0/UDP", "SIP/2.0/TCP")));
  registerPat(byTcp);

  const dialog = peer.newDialog(`sip:alice@${DOMAIN}`, `sip:pat@${DOMAIN}`);
  peer.send(
    peer.write("INVITE", `sip:alice@${DOMAIN}`, { dialog, headers: ["Supported: 100rel"], body: audio(peer.address) }),
    PCSCF,
  );
  const progress = peer.expect(183);
  const early = peer.dialogOf(progress);
  peer.send(
    peer.write("PRACK", early.target, { dialog: early, headers: [`RAck: ${progress.line("RSeq")} 1 INVITE`] }),
    PCSCF,
  );
  peer.expect(200, "PRACK");

  stream.close();
  play("expect: { alice: ringing }", "alice: reject", `alice: { dial: "+${PAT.msisdn}" }`);
  assert.equal(peer.expect("INVITE").transport, "UDP");
});

test("each refusal has a Warning, and a line in the log of the node that made it", () => {
  const { lab, logOf } = openLab(["alice"], {}, [PAT]);
  const peer = pat(lab);
  const alice = `sip:alice@${DOMAIN}`;
  for (const [node, status, cause, method, uri, options] of [
    [
      "pcscf",
      420,
      "sec-agree",
      "REGISTER",
      `sip:${DOMAIN}`,
      { headers: ["Require: sec-agree", "Proxy-Require: sec-agree"] },
    ],
    ["pcscf", 416, "scheme", "OPTIONS", "mailto:alice@example.com"],
    ["sccas", 420, "no-such-tag", "INVITE", alice, { headers: ["Require: no-such-tag"], body: audio(peer.address) }],
    ["alice", 405, "method", "PUBLISH", alice],
    ["alice", 415, "body", "MESSAGE", alice, { headers: ["Content-Type: image/png"], body: "png" }],
  ]) {
    peer.send(peer.write(method, uri, { dialog: peer.newDialog(alice, `sip:pat@${DOMAIN}`), ...options }), PCSCF);
    assert.match(peer.expect(status, method).line("Warning") ?? "", new RegExp(`^399 .*${cause}`));
    const refusers = node === "sccas" ? [node, "alice"] : [node];
    assert.equal(refusers.flatMap(logOf).filter((text) => text.startsWith(`${status} to ${method}: `)).length, 1);
  }
});

for (const plain of ["none", "phone", "msc"]) {
  test(`two calls are handed over though the Call-IDs are rewritten (plain: ${plain})`, () => {
    const { play, sent } = openLab(["alice", "bob", "carol"], { "ims.callIds": "rewrite", "srvcc.plain": plain });
    play(...talk("bob", "alice"), ...talk("alice", "carol"));
    const known = sent("sccas", /^(INVITE|SIP)/).map(callIdOf);
    assert.deepEqual(
      sent("alice", /CSeq: \d+ INVITE/)
        .map(callIdOf)
        .filter((id) => known.includes(id)),
      [],
    );
    play("alice: { handover: cs }", "wait: 12s", "expect: { voice: [alice, carol], bob: held-by-peer }");
    play("alice: { resume: bob }", "expect: { voice: [alice, bob], carol: held-by-peer }", "lab: wind-down");
  });
}

test("a call is pulled and pushed though the Call-IDs are rewritten", () => {
  const phones = [
    { name: "alice", flows: { imei: "352099001761481" }, transfer: {} },
    { name: "tablet", subscriber: "alice", flows: {}, transfer: {} },
    "bob",
  ];
  const { play } = openLab(phones, { "ims.callIds": "rewrite" });
  play(...talk("alice", "bob"), "tablet: pull", "expect: { voice: [tablet, bob], alice: idle }");
  play("tablet: { push: alice }", "expect: { voice: [alice, bob], tablet: idle }");
});

test("a handover raises no warning, and no BYE goes to the LTE that the phone has left", () => {
  for (const [caller, callee] of [
    ["alice", "bob"],
    ["bob", "alice"],
  ]) {
    const { play, sent, events } = openLab(["alice", "bob"]);
    play(...talk(caller, callee), "alice: { handover: cs }", "wait: 45s", "expect: { voice: [alice, bob] }");
    assert.deepEqual(
      sent("pcscf", /^BYE/).filter(({ to }) => to === "alice"),
      [],
    );
    assert.deepEqual(
      events.filter(({ level }) => level === "warning"),
      [],
    );
  }
});

test("the P-CSCF ends a lost bearer's leg with cause 503, in the dialog as the core knows it", () => {
  for (const [caller, callee] of [
    ["alice", "bob"],
    ["bob", "alice"],
  ]) {
    const { play, sent } = openLab(["alice", "bob"], { "ims.lostBearer": "bye", "ims.callIds": "rewrite" });
    play(...talk(caller, callee), "alice: hold", "expect: { alice: held }", "alice: { handover: cs }", "wait: 1s");
    const byes = sent("pcscf", /^BYE[^]*^Reason: SIP;cause=503/m);
    assert.deepEqual(
      byes.map(({ to }) => to),
      ["scscf"],
    );
    assert.ok(
      sent("sccas", /^SIP\/2.0 200[^]*CSeq: \d+ BYE/)
        .map(callIdOf)
        .includes(callIdOf(byes[0])),
    );
  }
});

test.run();
