// Emergency registrations and 380s, mostly as a scripted peer meets them.
import { emergency } from "#firmware/ue/features/emergency/emergency.js";
import { Phone } from "#firmware/ue/phone.js";
import { DOMAIN, openLab, PAT, pat, PCSCF, registerPat } from "../support/lab.js";
import { audio, ScriptedPeer } from "../support/scripted-peer.js";
import { assert, test } from "../support/test.js";
import { alternative, ECSCF, EMERGENCY, IMS_TYPE, intercept, invite, psapCalls, SOS, withBody } from "./support.js";

const talks = "expect: { voice: [alice, psap] }";

test("unregistered, only an emergency call passes the P-CSCF, with no identity of its own choosing", () => {
  const { lab } = openLab(["alice"]);
  const peer = new ScriptedPeer(lab.network, "203.0.113.1");
  invite(peer, PCSCF, "tel:+15555501001", { to: SOS });
  assert.match(peer.expect(380).line("Warning"), /not registered/);
  invite(peer, PCSCF, "tel:+15555501001");
  peer.expect(403);
  invite(peer, PCSCF, SOS, { headers: ["P-Asserted-Identity: <tel:+15555501001>"] });
  const dialog = peer.dialogOf(peer.expect(200));
  peer.send(peer.write("ACK", dialog.target, { dialog, cseq: 1 }), PCSCF);
  assert.deepEqual(psapCalls(lab), [{ service: SOS, via: "home", phase: "answered" }]);
  // The dialog's route leads to the E-CSCF, whatever the request names.
  peer.send(
    peer.write("INVITE", "sip:alice@198.51.100.11", {
      dialog: { ...dialog, callId: "other" },
      body: audio(peer.address),
    }),
    PCSCF,
  );
  peer.expect(481);
  peer.send(peer.write("BYE", dialog.target, { dialog }), PCSCF);
  peer.expect(200, "BYE");
  peer.wait(100);
  assert.deepEqual([psapCalls(lab), lab.remote.stateOf("alice").calls], [[], []]);
});

test("an emergency registration serves the call and the call back, and no ordinary call", () => {
  const { lab, play } = openLab(["alice"], { "emergency.policy": "register" }, [PAT]);
  const peer = new ScriptedPeer(lab.network, "203.0.113.1");
  registerPat(peer, { headers: [`Contact: <${peer.uri};sos>`] });
  invite(peer, PCSCF, "tel:+15555501001");
  assert.match(peer.expect(403).line("Warning"), /only for emergency calls/);
  play(`alice: { dial: "+${PAT.msisdn}" }`, "expect: { alice: { ended: failure } }");
  invite(peer, PCSCF, SOS);
  peer.expect(200);
  play("psap: callback");
  assert.equal(peer.expect("INVITE").line("Priority"), "psap-callback");
});

test("a phone with both registrations rings once for the call back, and keeps its ordinary one", () => {
  const { play, sent } = openLab([{ name: "alice", regEvent: true, emergency: { expires: 60 } }, "bob"], {
    "emergency.policy": "register",
  });
  play('alice: { dial: "112" }', talks, "psap: hangup", "expect: { alice: idle }", "psap: callback");
  play("expect: { alice: ringing }", "alice: answer", talks, "alice: hangup", "wait: 70s");
  assert.equal(sent("pcscf", /^INVITE sip:/).length, 1);
  play("expect: { alice: { bindings: [new] } }", "bob: { dial: alice }", "expect: { alice: ringing }");
});

test("the 380 has its body for a network node too, and from any node that turns the call away", () => {
  const { lab } = openLab(["alice"], { "emergency.policy": "circuit" });
  const peer = new ScriptedPeer(lab.network, "203.0.113.1");
  const node = new ScriptedPeer(
    { scheduler: lab.network.scheduler, addHost: () => lab.hosts.get("scscf") },
    "192.0.2.3",
    { port: 5070 },
  );
  const phone = { address: "198.51.100.11", port: 5060 };
  const others = [2, 3, 4, 7, 10].map((last) => [peer, { address: `192.0.2.${last}`, port: 5060 }]);
  for (const [sender, destination] of [[node, PCSCF], [peer, ECSCF], [peer, phone], ...others]) {
    invite(sender, destination, `${SOS}.police`);
    const refusal = sender.expect(380);
    assert.equal(refusal.line("Content-Type"), IMS_TYPE, destination.address);
    assert.match(refusal.content, /<type>emergency<\/type><reason>\w/);
    invite(sender, destination, SOS, { headers: [`Accept: application/sdp, ${IMS_TYPE};sv=none`] });
    assert.equal(sender.expect(380).line("Content-Length"), "0");
    sender.wait(40_000);
    sender.unread.length = 0;
  }
});

test("a user who rejects an emergency INVITE turns it away with the body", () => {
  const { lab } = openLab(["bob"]);
  const host = lab.network.addHost({ name: "desk", address: "203.0.113.2" });
  const account = { uri: "sip:desk@203.0.113.2", register: false };
  new Phone(host, { account, emergency: emergency(), onIncoming: (call) => call.reject() });
  const peer = new ScriptedPeer(lab.network, "203.0.113.1");
  invite(peer, { address: host.address, port: 5060 }, account.uri, { to: SOS });
  assert.match(peer.expect(380).content, /<reason>rejected</);
  invite(peer, { address: host.address, port: 5060 }, account.uri);
  assert.equal(peer.expect(603).line("Content-Length"), "0");
});

test("the party that is called cannot make an ordinary call an emergency", () => {
  const { lab, play, sent } = openLab(["alice"], {}, [PAT]);
  const peer = pat(lab);
  play(`alice: { dial: "+${PAT.msisdn}" }`);
  const headers = [`Contact: <${SOS}>`, "P-Asserted-Identity: <sip:192.0.2.1:5060>", `Content-Type: ${IMS_TYPE}`];
  peer.respond(peer.expect("INVITE"), 380, { headers, body: EMERGENCY });
  play("expect: { alice: { ended: failure } }", "wait: 1s", "expect: { alice: [idle, lte], psap: idle }");
  assert.equal(sent("pcscf", /^SIP\/2.0 380[^]*<type>emergency/).length, 2);
});

test("the phone calls again anonymously when told to, and a network's text stays one line", () => {
  const { lab, play, sent } = openLab(["alice"], { "emergency.policy": "circuit", "radio.circuit": "off" });
  const body = alternative(
    "<action>anonymous-emergencycall</action><reason>a&#10;b &lt;c></reason><type>emergency</type>",
  );
  intercept(lab, "alice", (text) =>
    text.startsWith("SIP/2.0 380") ? withBody(text, { headers: [`Content-Type: ${IMS_TYPE}`], body }) : text,
  );
  play('alice: { dial: "112" }', 'expect: { alice: { told: "a b <c>" } }');
  assert.deepEqual(
    sent("alice", /^INVITE/).map(({ text }) => text.includes('From: "Anonymous"')),
    [false, true],
  );
});

test("a PBX gets the number as it was dialled", () => {
  const { lab } = openLab(["bob"]);
  const pbx = new ScriptedPeer(lab.network, "203.0.113.1");
  const account = { uri: `sip:door@${DOMAIN}`, password: "secret", proxy: pbx.address };
  const phone = new Phone(lab.network.addHost({ name: "door", address: "203.0.113.2" }), {
    account,
    emergency: emergency(),
  });
  assert.equal(phone.dial("112").emergency, SOS);
  const request = pbx.expect("INVITE");
  assert.deepEqual([request.uri, request.line("Priority")], [`sip:112@${DOMAIN}`, "emergency"]);
  assert.match(request.line("From"), /sip:door@/);
});

test.run();
