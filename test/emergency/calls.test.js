// Emergency calls between the lab's own phones and nodes.
import { MSC_CALLS } from "#firmware/limits.js";
import { emergency } from "#firmware/ue/features/emergency/emergency.js";
import { Phone } from "#firmware/ue/phone.js";
import { DOMAIN, openLab, PAT, PCSCF, PROFILES } from "../support/lab.js";
import { assert, test } from "../support/test.js";
import { intercept, psapCalls, SOS } from "./support.js";

const stranger = { name: "alice", isStranger: true };
const talks = "expect: { voice: [alice, psap] }";

test("a number is known if it is built in, configured or sent at attach, and any other is left alone", () => {
  const { play, sent } = openLab([{ name: "alice", emergency: { numbers: { 1414: "mountain" } } }], {
    "emergency.attachNumbers": "110=police,999",
  });
  const services = { 112: "sos", 911: "sos", 1414: "mountain", 110: "police", 999: "sos", "tel:112": "sos" };
  for (const [number, service] of Object.entries({ ...services, "URN:service:SOS.gas": "gas" }))
    play(
      `alice: { dial: "${number}" }`,
      `expect: { psap: { service: ${service} } }`,
      "alice: hangup",
      "expect: { psap: idle }",
    );
  assert.equal(sent("alice", /^INVITE urn:service:sos/).length, 7);
  play('alice: { dial: "1120" }', "expect: { alice: { ended: unknown-number } }");
  assert.equal(sent("alice", /^INVITE sip:1120@(?![^]*imei)/).length, 1);
});

test("a call on the circuit is not held, nor disturbed, though only the network knows its number", () => {
  const { play } = openLab(["alice", "bob"], { "emergency.networkNumbers": "110=police" });
  play("alice: { handover: cs }", "wait: 1s", 'alice: { dial: "110" }', talks, "alice: hold", "wait: 1s", talks);
  play("bob: { dial: alice }", "expect: { bob: { ended: busy } }", talks);
});

test("a caller on the circuit neither moves nor ends the call of another with her IMEI, or of her other device", () => {
  const flows = { imei: "352099001761481" };
  const twins = openLab([
    { name: "alice", flows },
    { name: "bob", flows },
  ]);
  twins.play('alice: { dial: "112" }', talks, 'bob: { dial: "112" }', "wait: 1s", "bob: { handover: cs }", "wait: 12s");
  twins.play(talks, "expect: { bob: U10, voice: [bob, psap] }");

  const { play } = openLab(
    [
      { name: "alice", flows },
      { name: "tablet", subscriber: "alice", flows: {} },
    ],
    {
      "emergency.networkNumbers": "110=police",
    },
  );
  play('tablet: { dial: "110" }', "expect: { voice: [tablet, psap] }", "alice: { handover: cs }", "wait: 1s");
  play('alice: { dial: "112" }', talks, "expect: { voice: [tablet, psap] }");
});

test("a password phone whose proxy does not know its emergency number names the service instead", () => {
  const { lab } = openLab([], {}, [PAT]);
  const phone = new Phone(lab.network.addHost({ name: "pat", address: "203.0.113.1" }), {
    account: { uri: `sip:pat@${DOMAIN}`, password: PAT.password, proxy: PCSCF.address },
    emergency: emergency({ numbers: { 110: "police" } }),
  });
  lab.run(1000);
  const call = phone.dial("110");
  lab.run(3000);
  assert.deepEqual([call.state, psapCalls(lab)[0].service], ["connected", `${SOS}.police`]);
});

test("the P-CSCF serves a number that the phone missed, and that call too survives a handover", () => {
  const { play, sent } = openLab(["alice"], { "emergency.networkNumbers": "118=marine" });
  play('alice: { dial: "118" }', "expect: { alice: [emergency, active], psap: { service: marine, caller: alice } }");
  play("alice: { handover: cs }", "expect: { alice: U10, psap: { via: home } }", talks);
  assert.equal(sent("ecscf", /^INVITE urn/).length, 1);
});

test("on the circuit, the MSC knows a number that the phone missed", () => {
  const { play } = openLab(["alice"], { "emergency.networkNumbers": "118=marine" });
  play("alice: { handover: cs }", "expect: { alice: circuit }", 'alice: { dial: "118" }');
  play("expect: { psap: { service: marine, via: circuit } }", talks);
});

for (const profile of PROFILES) {
  test(`with ${profile}, a phone that is not even attached calls, and is matched by its IMEI in the handover`, () => {
    const { lab, play, sent } = openLab([stranger, { name: "bob", isStranger: true }], { "srvcc.profile": profile });
    play("wait: 200ms", 'bob: { dial: "911" }', "expect: { bob: active }", 'alice: { dial: "112" }', talks);
    play("alice: { handover: cs }", "expect: { alice: U10, msc: N10, bob: active }", talks);
    const [transfer, ...others] = sent("msc", /^(INVITE|REGISTER)/);
    assert.match(transfer.text, /^INVITE tel:\+15555509911 [^]*urn:gsma:imei:00101000-000001-0/);
    assert.deepEqual([others, sent("ecscf", /^INVITE urn/).length], [[], 2]);
    assert.equal(lab.command("psap", { command: "callback" }).error, "the last caller was anonymous");
    play("alice: hangup", "expect: { msc: idle, voice: [bob, psap] }");
    assert.equal(lab.command("alice", { command: "dial", to: "+15555501002" }).ok, true);
    play("expect: { alice: { ended: rejected } }");
  });

  test(`with ${profile}, an emergency call that still rings moves, and so does the held call beside it`, () => {
    const { play } = openLab(["alice", "bob"], { "srvcc.profile": profile, "psap.answerMs": 3000 });
    play("alice: { dial: bob }", "expect: { bob: ringing }", "bob: answer", "expect: { alice: active }");
    play('alice: { dial: "112" }', "expect: { psap: ringing, alice: [ringback, held] }", "alice: { handover: cs }");
    play("expect: { msc: [N4, N10] }", "expect: { psap: { via: home } }", talks, "psap: hangup");
    play("expect: { msc: N10 }", "alice: resume", "expect: { voice: [alice, bob] }");
  });
}

test("a phone that is not attached reaches the circuit, also when its emergency registration is refused", () => {
  const { play, sent } = openLab([stranger], { "emergency.policy": "register" });
  play("wait: 100ms", 'alice: { dial: "112" }', "expect: { psap: { caller: anonymous, via: circuit } }", talks);
  assert.equal(sent("alice", /^REGISTER[^]*;sos>/).length, 1);
});

for (const [policy, via] of Object.entries({ serve: "visited", register: "visited", circuit: "circuit" })) {
  test(`a roamer reaches the PSAP with the policy ${policy}, and keeps the call on the circuit`, () => {
    const { lab, play } = openLab([{ name: "alice", network: "visited" }], { "emergency.policy": policy });
    play('alice: { dial: "112" }', "expect: { psap: { caller: alice } }", talks);
    if (via !== "circuit") play("alice: { handover: cs }");
    play("expect: { alice: U10 }", "wait: 10s", talks);
    assert.deepEqual(
      psapCalls(lab).map((call) => call.via),
      [via],
    );
  });
}

for (const basic of ["phone", "msc", "anchor"]) {
  test(`a ringing emergency call that a basic ${basic} cannot hand over is dialled again on the circuit`, () => {
    const { lab, play } = openLab(["alice"], { "srvcc.basic": basic, "psap.answerMs": 2000 });
    play('alice: { dial: "112" }', "expect: { alice: ringback }", "alice: { handover: cs }");
    play("expect: { psap: { via: circuit } }", talks);
    assert.equal(psapCalls(lab).length, 1);
  });
}

test("a phone whose first flow is dead calls over its second, by TCP", () => {
  const { lab, play, sent } = openLab([{ name: "alice", flows: { further: [{ transport: "tcp" }] } }], {
    "radio.circuit": "off",
  });
  play("expect: { alice: { flows: [1, 2] } }");
  lab.setCoverage("alice", 1, false);
  play(
    'alice: { dial: "112" }',
    "expect: { psap: { caller: alice } }",
    talks,
    "psap: hangup",
    "expect: { alice: idle }",
  );
  assert.equal(sent("alice", /^INVITE/).at(-1).kind, "segment");
});

test("each service has its category on the circuit, and one with no bit goes as the general one", () => {
  const { play } = openLab(["alice"]);
  play("alice: { handover: cs }", "expect: { alice: circuit }");
  const named = ["police", "ambulance", "fire", "marine", "mountain", "ecall.manual", "ecall.automatic"];
  for (const [service, heard] of [...named.map((each) => [each, each]), ["gas", "sos"], ["fire.forest", "fire"]])
    play(
      `alice: { dial: "${SOS}.${service}" }`,
      `expect: { psap: { service: ${heard} } }`,
      "alice: hangup",
      "expect: { psap: idle }",
    );
});

test("a call that fails on the circuit comes back for another IP network", () => {
  const { play } = openLab([{ name: "alice", emergency: { knowsOtherNetwork: true } }], {
    "emergency.policy": "circuit",
    "link.block": "icscf:INVITE",
  });
  play('alice: { dial: "112" }', "expect: { alice: U3 }", "expect: { psap: { via: other } }", talks);
});

test("the P-CSCF turns the call away when the E-CSCF is silent, and the caller hears a closed PSAP's reason", () => {
  const { lab, play } = openLab(["alice"], { "radio.circuit": "off", "link.block": "pcscf:INVITE" });
  play('alice: { dial: "112" }', "expect: { alice: { told: the E-CSCF does not answer } }");
  assert.ok(lab.now() < 5000);
  const closed = openLab(["alice"], { "psap.answers": "none" });
  closed.play('alice: { dial: "112" }', "expect: { alice: { told: the PSAP is closed }, msc: idle }");
});

test("an emergency call is dialled once, is never held, and stops at once when the user hangs up", () => {
  const { lab, play, sent } = openLab(["alice", "bob"], { "emergency.policy": "circuit" });
  const dial = (to) => lab.command("alice", { command: "dial", to });
  assert.equal(dial("112").call, dial("911").call);
  play(
    "expect: { alice: emergency }",
    "wait: 30ms",
    "alice: hangup",
    "wait: 40s",
    "expect: { alice: idle, psap: idle }",
  );
  assert.deepEqual([sent("alice", /^INVITE/).length, sent("msc", /^INVITE urn/).length], [1, 0]);
  play('alice: { dial: "112" }', talks);
  assert.match(lab.command("alice", { command: "hold" }).error, /emergency call cannot be held/);
  assert.match(dial("+15555501002").error, /emergency call cannot be held/);
});

test("a PSAP that has hung up is not called again because its BYE was lost", () => {
  const { lab, play } = openLab(["alice"]);
  play('alice: { dial: "112" }', talks);
  intercept(lab, "alice", (text) => (text.startsWith("BYE") ? undefined : text));
  play("psap: hangup", "alice: { handover: fail }", "wait: 2s", "expect: { alice: [idle, lte], psap: idle }");
});

test("a full phone gives up its held call, and keeps the other", () => {
  const { lab, play } = openLab(["alice", "bob", "carol"]);
  for (const peer of ["bob", "carol"])
    play(
      `alice: { dial: ${peer} }`,
      `expect: { ${peer}: ringing }`,
      `${peer}: answer`,
      `expect: { alice: { ${peer}: active } }`,
    );
  play('alice: { dial: "112" }', "expect: { bob: idle, carol: held-by-peer }", talks);
  assert.match(lab.remote.eventsOf("bob").at(-1).reason, /room for an emergency call/);
});

test("a full MSC ends one ordinary call for an emergency call", () => {
  const pairs = Array.from({ length: MSC_CALLS }, (_, at) => [`a${at}`, `b${at}`]);
  const { lab, play } = openLab([...pairs.flat(), "alice"], { "emergency.policy": "circuit" });
  for (const [a, b] of pairs) {
    play(`${a}: { dial: ${b} }`, `expect: { ${b}: ringing }`, `${b}: answer`, `expect: { ${a}: active }`);
    play(`${a}: { handover: cs }`, `expect: { ${a}: U10 }`);
  }
  play("wait: 1s", 'alice: { dial: "112" }', "expect: { psap: { via: circuit } }", talks);
  assert.equal(pairs.filter(([, b]) => lab.remote.stateOf(b).calls.length === 1).length, MSC_CALLS - 1);
});

test("faulty options are refused with their cause", () => {
  assert.throws(() => emergency({ numbers: { "11x": "" } }), /1 to 8 digits/);
  assert.throws(() => emergency({ numbers: { 110: "a b" } }), /a name such as police/);
  assert.throws(() => emergency({ networks: ["a b"] }), /HOST:PORT/);
  assert.throws(() => emergency({ accept: "a\r\nb: c" }), /accept must be a line/);
  assert.throws(() => emergency({ imei: "1" }), /IMEI/);
});

test.run();
