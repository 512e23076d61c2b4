// What the network refuses to strangers and to its own subscribers, and what it does when a table is full.
import { NODE_LIMITS } from "#host-sim/nodes/limits.js";
import { DOMAIN, openLab, PAT, pat, PCSCF, registerPat } from "../support/lab.js";
import { audio, ScriptedPeer } from "../support/scripted-peer.js";
import { assert, test } from "../support/test.js";

const ALICE = `sip:alice@${DOMAIN}`;
const open = () => openLab(["alice", "bob"], {}, [PAT]);
const stranger = (lab) => new ScriptedPeer(lab.network, "203.0.113.66");
const at = (lab, node) => ({ address: lab.hosts.get(node).address, port: 5060 });

function startToRegister(peer) {
  peer.send(peer.write("REGISTER", `sip:${DOMAIN}`, { dialog: peer.newDialog(`sip:pat@${DOMAIN}`) }), PCSCF);
}

function testWithLimit(name, limit, body) {
  test(name, () => {
    const usual = { ...NODE_LIMITS };
    try {
      body(open(), () => Object.assign(NODE_LIMITS, limit));
    } finally {
      Object.assign(NODE_LIMITS, usual);
    }
  });
}

test("From may name the sender, its own address or nobody, and no one else", () => {
  const peer = pat(open().lab);
  const statusWith = (from) => {
    peer.send(peer.write("OPTIONS", ALICE, { dialog: peer.newDialog(ALICE, from) }), PCSCF);
    peer.wait(200);
    return peer.unread.pop().status;
  };
  for (const own of [`sip:pat@${DOMAIN}`, `tel:+${PAT.msisdn}`, peer.uri, "sip:anonymous@anonymous.invalid"])
    assert.equal(statusWith(own), 200, own);
  for (const forged of [
    `sip:bob@${DOMAIN}`,
    "tel:+15555501002",
    `sip:+15555501002@${peer.address}`,
    "sip:a@example.com",
  ])
    assert.equal(statusWith(forged), 403, forged);
});

test("no SIP node takes a call from a stranger, whatever identity and route it claims", () => {
  const { lab, play } = open();
  play("alice: { handover: cs }", "expect: { alice: circuit }", "wait: 1s");
  const peer = stranger(lab);
  const headers = ["P-Asserted-Identity: <tel:+15555501002>", `P-Served-User: <${ALICE}>;sescase=term`];
  for (const node of ["pcscf", "pcscf2", "icscf", "scscf", "sccas", "ecscf", "psap", "msc"]) {
    peer.send(
      peer.write("INVITE", `sip:001010000000001@${DOMAIN}`, { headers, body: audio(peer.address) }),
      at(lab, node),
    );
    assert.equal(peer.expect(403).source.address, at(lab, node).address);
    peer.wait(40_000);
    peer.unread.length = 0;
  }
  play("expect: { alice: idle }", "bob: { dial: alice }", "expect: { alice: ringing }");
});

test("a subscriber cannot relay to another port of a node's address", () => {
  const { lab } = open();
  const peer = pat(lab);
  const dialog = { ...peer.newDialog(ALICE), to: `<${ALICE}>;tag=1`, route: ["<sip:192.0.2.3:5060;lr>"] };
  peer.send(peer.write("INFO", "sip:192.0.2.4:9", { dialog }), PCSCF);
  assert.match(peer.expect(403).line("Warning"), /outside this network/);
});

testWithLimit(
  "half-finished registrations are capped, and expire after a minute",
  { challenges: 2 },
  ({ lab }, lower) => {
    lower();
    const peer = stranger(lab);
    for (const status of [401, 401, 500]) {
      startToRegister(peer);
      peer.expect(status);
    }
    peer.wait(60_000);
    assert.equal(lab.nodes.get("scscf").census().challenges, 0);
    registerPat(peer);
  },
);

testWithLimit("a full P-CSCF refuses a new flow, and refreshes those that it has", { flows: 3 }, ({ lab }, lower) => {
  lower();
  const known = pat(lab);
  const further = stranger(lab);
  startToRegister(further);
  assert.match(further.expect(503).line("Warning"), /too many phones/);
  registerPat(known);
});

testWithLimit("one flow registers only so many identities", { recordsPerFlow: 1 }, ({ lab }, lower) => {
  lower();
  const peer = pat(lab);
  peer.send(peer.write("REGISTER", `sip:${DOMAIN}`, { dialog: peer.newDialog(ALICE) }), PCSCF);
  assert.match(peer.expect(403).line("Warning"), /may register 1 identities/);
  registerPat(peer);
});

testWithLimit(
  "a full anchor or MME refuses, and the call goes on",
  { anchoredUsers: 2, handovers: 0 },
  (opened, lower) => {
    const { lab, play } = opened;
    play("bob: { dial: alice }", "expect: { alice: ringing }", "alice: answer");
    lower();
    const peer = pat(lab);
    peer.send(peer.write("INVITE", ALICE, { body: audio(peer.address) }), PCSCF);
    assert.match(peer.expect(500).line("Warning"), /too many calls/);
    play("alice: { handover: cs }", "wait: 1s", "expect: { alice: lte, voice: [alice, bob] }");
    assert.match(lab.remote.eventsOf("alice").findLast(({ reason }) => reason).reason, /too many handovers/);
  },
);

test.run();
