// Handovers that meet a race, a fork, a missing feature or a silent peer.
import { DOMAIN, openLab, PAT, pat, PCSCF, PROFILES } from "../support/lab.js";
import { audio } from "../support/scripted-peer.js";
import { assert, test } from "../support/test.js";

const RING = ["bob: { dial: alice }", "expect: { alice: ringing, bob: ringback }"];
const TALK = [...RING, "alice: answer", "expect: { voice: [alice, bob] }"];
const GATEWAY = /c=IN IP4 192\.0\.2\.8\r/;
const lastEnding = (lab, phone) => lab.remote.eventsOf(phone).findLast(({ event }) => event === "ended");

for (const profile of PROFILES) {
  const open = (settings, phones = ["alice", "bob"]) =>
    openLab(phones, { "srvcc.profile": profile, ...settings }, [PAT]);

  test(`${profile}: the phone sends CONNECT before the MSC has heard the state`, () => {
    const { lab, play, logOf } = open({ "radio.retuneMs": 0 });
    play(...RING);
    lab.network.isBlocked = (node, bytes) => node === "msc" && Buffer.from(bytes).includes("INVITE");
    play("alice: { handover: cs }", "expect: { alice: U7 }", "alice: answer", "wait: 200ms", "expect: { alice: U8 }");
    lab.network.isBlocked = undefined;
    play("expect: { alice: U10, msc: N10, voice: [alice, bob] }");
    assert.deepEqual(
      logOf("msc").filter((text) => /^N\d/.test(text)),
      ["N7", "N8", "N10"],
    );
  });

  test(`${profile}: an answer, a rejection, a hold or a hang-up during the retune takes effect`, () => {
    for (const [before, action, outcome] of [
      [RING, "answer", "{ alice: U10, voice: [alice, bob] }"],
      [RING, "reject", "{ bob: { ended: rejected }, msc: idle }"],
      [TALK, "hold", "{ alice: [U10, held], bob: held-by-peer }"],
      [TALK, "hangup", "{ bob: { ended: normal }, msc: idle }"],
    ]) {
      open().play(...before, "alice: { handover: cs }", "wait: 60ms", `alice: ${action}`, `expect: ${outcome}`);
    }
  });

  test(`${profile}: a call dialled during the retune is made on the circuit`, () => {
    const { lab, play } = open();
    play(
      "alice: { handover: cs }",
      "wait: 60ms",
      "alice: { dial: bob }",
      "expect: { alice: U4, bob: ringing }",
      "bob: answer",
      "expect: { voice: [alice, bob] }",
    );
    assert.deepEqual(
      lab.remote.eventsOf("alice").filter(({ event }) => event === "failed"),
      [],
    );
  });

  test(`${profile}: both early dialogs of a fork are moved, and the one that answers gets the voice`, () => {
    const { lab, play, events } = open({}, ["alice"]);
    const peer = pat(lab);
    play("alice: { dial: '+15555502000' }");
    const invite = peer.expect("INVITE");
    const bodies = { one: audio(peer.address, { port: 7002 }), two: audio(peer.address, { port: 7004 }) };
    for (const [tag, body] of Object.entries(bodies)) {
      peer.respond(invite, 180, { tag, body, headers: ["Require: 100rel", "RSeq: 1", "Allow: UPDATE"] });
      peer.respond(peer.expect("PRACK"), 200);
    }
    play("wait: 200ms", "alice: { handover: cs }");
    for (const update of [peer.expect("UPDATE"), peer.expect("UPDATE")]) {
      assert.match(update.content, GATEWAY);
      peer.respond(update, 200, { body: bodies[update.headers.to.params.tag] });
    }
    play("expect: { alice: U4, msc: N4 }");

    // Early media, from the fork that spoke last.
    const [, port] = /m=audio (\d+)/.exec(peer.all.findLast(({ method }) => method === "UPDATE").content);
    peer.socket.send(Uint8Array.of(0x80, 8, 0, 1, 0, 0, 0, 0, 0, 0, 0, 1, ...new Uint8Array(160).fill(0x2a)), {
      address: "192.0.2.8",
      port: Number(port),
    });
    peer.wait(200);
    assert.ok(
      events.some(({ kind, node, samples }) => kind === "audio" && node === "alice" && samples.includes(-32256)),
    );

    peer.respond(invite, 200, { tag: "one" });
    play("expect: { alice: U10, msc: N10 }", "wait: 300ms");
    assert.equal(events.findLast(({ from, to }) => from === "mgw" && to === peer.address).destination.port, 7002);
  });

  test(`${profile}: a caller with neither PRACK nor UPDATE gets the gateway in a new early dialog`, () => {
    const { lab, play } = open({}, ["alice"]);
    const peer = pat(lab);
    peer.send(peer.write("INVITE", `sip:alice@${DOMAIN}`, { body: audio(peer.address, { formats: "0" }) }), PCSCF);
    const first = peer.expect(180);
    play("alice: { handover: cs }", "expect: { alice: U7, msc: N7 }", "alice: answer");
    const [second, answer] = [peer.expect(180), peer.expect(200, "INVITE")];
    assert.notEqual(second.line("To"), first.line("To"));
    assert.deepEqual([answer.line("To"), answer.content], [second.line("To"), second.content]);
    assert.match(answer.content, GATEWAY);
    assert.match(answer.content, /^m=audio \d+ RTP\/AVP 0\r/m);
  });
}

for (const side of ["phone", "msc", "anchor"]) {
  test(`with only basic SRVCC in the ${side}, an active call moves and a ringing one clears with a cause`, () => {
    openLab(["alice", "bob"], { "srvcc.basic": side }).play(
      ...TALK,
      "alice: { handover: cs }",
      "expect: { alice: U10, msc: N10 }",
      "expect: { voice: [alice, bob] }",
    );
    const { lab, play } = openLab(["alice", "bob"], { "srvcc.basic": side });
    play(...RING, "alice: { handover: cs }", "wait: 500ms", "expect: { alice: idle, bob: idle, msc: idle }");
    assert.equal(lastEnding(lab, "alice").cause, 41);
    assert.match(lastEnding(lab, "bob").reason, /^480 .*did not follow the phone/);
  });
}

test("the anchor lets the LTE leg go after eight seconds, if the P-CSCF has not, and the call does not notice", () => {
  const { play, sent } = openLab(["alice", "bob"], { "ims.lostBearer": "wait" });
  play(...TALK, "alice: { handover: cs }", "wait: 7s");
  assert.deepEqual(sent("sccas", /^BYE/), []);
  play("wait: 60s", "expect: { alice: U10, voice: [alice, bob] }");
  assert.match(sent("sccas", /^BYE/)[0].text, /^BYE sip:\S+@198\.51\.100\.11/);
});

test("with no MSC, the phone is told why and its call stays on LTE", () => {
  const { lab, play } = openLab(["alice", "bob"]);
  lab.hosts.get("msc").udp.delete(2123);
  play(...TALK, "alice: { handover: cs }", "wait: 9s", "expect: { alice: lte, voice: [alice, bob] }");
  assert.equal(lab.remote.eventsOf("alice").at(-1).reason, "handover failed: the MSC does not answer");
});

test("a call that rings on the circuit for three minutes is cleared by T301", () => {
  const { lab, play } = openLab(["alice", "bob"]);
  play(...RING, "alice: { handover: cs }", "wait: 179s", "expect: { alice: U7 }", "wait: 2s");
  assert.deepEqual([lastEnding(lab, "alice").cause, lastEnding(lab, "bob").cause], [19, 19]);
});

const startsWith = (bytes, text) => Buffer.from(bytes).toString("latin1").startsWith(text);

test("a recovery that is left over from a cancelled handover does not undo the next one", () => {
  const { play, lab } = openLab(["alice", "bob"]);
  play(...TALK);
  const until = lab.now() + 400;
  lab.network.isBlocked = (node, bytes) =>
    node === "msc"
      ? startsWith(bytes, "REGISTER") && lab.now() < until + 600
      : node === "pcscf" && Buffer.from(bytes).includes("cause=487") && lab.now() < until;
  play("alice: { handover: cs }", "alice: { handover: cancel }", "wait: 200ms", "alice: { handover: cs }", "wait: 12s");
  play("expect: { alice: U10, voice: [alice, bob] }");
});

test("the phone's own word brings the call back when the MSC's is lost", () => {
  const { play, lab } = openLab(["alice", "bob"]);
  play(...TALK);
  lab.network.isBlocked = (node, bytes) => node === "msc" && startsWith(bytes, "BYE");
  play("alice: { handover: fail }", "wait: 12s", "expect: { alice: [lte, active], voice: [alice, bob] }");
});

const TWO_DEVICES = [
  { name: "alice", flows: { imei: "352099001761481" } },
  { name: "tablet", subscriber: "alice", flows: {} },
  "bob",
];

test("a phone's handover leaves the call of the subscriber's other device alone", () => {
  const { play } = openLab(TWO_DEVICES);
  play("tablet: { dial: bob }", "expect: { bob: ringing }", "bob: answer", "expect: { voice: [tablet, bob] }");
  play("alice: { handover: cs }", "wait: 12s", "expect: { alice: [circuit, idle], voice: [tablet, bob] }");
});

test("another device can answer a call that has gone to the circuit ringing", () => {
  for (const profile of PROFILES) {
    const { play } = openLab(TWO_DEVICES, { "srvcc.profile": profile });
    play("bob: { dial: alice }", "expect: { alice: ringing, tablet: ringing }", "alice: { handover: cs }", "wait: 2s");
    play(
      "tablet: answer",
      "expect: { alice: idle, msc: idle, voice: [tablet, bob] }",
      "wait: 12s",
      "expect: { voice: [tablet, bob] }",
    );
  }
});

test("the other device stops ringing once the call is answered on the circuit", () => {
  const { play, lab } = openLab(TWO_DEVICES);
  play("bob: { dial: alice }", "expect: { alice: ringing, tablet: ringing }", "alice: { handover: cs }", "wait: 1s");
  play("alice: answer", "wait: 500ms");
  assert.deepEqual(lab.remote.stateOf("tablet").calls, []);
  play("expect: { voice: [alice, bob] }");
});

test("a call under a further identity is handed over", () => {
  const { play } = openLab([{ name: "alice", identity: "work" }, "bob"]);
  play("alice: { dial: bob }", "expect: { bob: ringing }", "bob: answer", "expect: { voice: [alice, bob] }");
  play("alice: { handover: cs }", "wait: 12s", "expect: { alice: U10, voice: [alice, bob] }");
});

test.run();
