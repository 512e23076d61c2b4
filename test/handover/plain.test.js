// Handovers in which a side sends and reads nothing private, as another maker's would.
import { decodeCc } from "#firmware/cs/codec.js";
import { decodeFrame } from "#firmware/link/frame.js";
import { loadScenario } from "#host-sim/lab/files/scenario.js";
import { recordScenario } from "../support/record.js";
import { DOMAIN, openLab, sipIn } from "../support/lab.js";
import { assert, test } from "../support/test.js";

const RING = ["bob: { dial: alice }", "expect: { alice: ringing, bob: ringback }"];
const TALK = [...RING, "alice: answer", "expect: { voice: [alice, bob] }"];
const TWO_CALLS = [...TALK, "alice: { dial: carol }", "expect: { carol: ringing }", "carol: answer", "wait: 300ms"];
const HAND_OVER = "alice: { handover: cs }";

const radioFrames = (events) =>
  events.flatMap((event) => (event.topic?.includes("/radio/") ? decodeFrame(event.payload) : []));
const enquiries = (events) =>
  radioFrames(events).filter(
    (frame) => frame.text("kind") === "call-control" && decodeCc(frame.bytes("data")).type === "STATUS ENQUIRY",
  ).length;
const keysAt = (lab, phone) => lab.remote.eventsOf(phone).flatMap(({ digit }) => digit ?? []);

for (const plain of ["phone", "msc"]) {
  const open = (phones = ["alice", "bob"], settings = {}) => openLab(phones, { "srvcc.plain": plain, ...settings });

  test(`plain ${plain}: the call is transaction 0 from the 2xx alone, and takes keys and hold with no enquiry`, () => {
    const { lab, play, events } = open();
    play(...TALK, HAND_OVER, "expect: { alice: U10, msc: N10 }", "alice: { dtmf: '5' }", "wait: 500ms", "alice: hold");
    play("expect: { alice: held, bob: held-by-peer }", "wait: 75s", "alice: resume", "expect: { voice: [alice, bob] }");
    assert.deepEqual([keysAt(lab, "bob"), enquiries(events)], [["5"], 0]);
    const complete = radioFrames(events).find((frame) => frame.text("kind") === "handover-complete");
    assert.equal(complete.members.has("calls"), plain !== "phone");
  });

  test(`plain ${plain}: what the user does during the retune takes effect`, () => {
    for (const [before, action, outcome] of [
      [RING, "answer", "{ alice: U10, voice: [alice, bob] }"],
      [RING, "reject", "{ bob: { ended: rejected }, msc: idle }"],
      [TALK, "hold", "{ alice: [U10, held], bob: held-by-peer }"],
      [TALK, "hangup", "{ bob: { ended: normal }, msc: idle }"],
    ]) {
      open().play(...before, HAND_OVER, "wait: 60ms", `alice: ${action}`, `expect: ${outcome}`);
    }
  });

  test(`plain ${plain}: an answer that the deaf phone misses still connects it`, () => {
    const { lab, play } = open();
    play("alice: { dial: bob }", "expect: { alice: ringback, bob: ringing }");
    lab.network.isBlocked = (node, bytes) => node === "sccas" && isAnswerTo("198.51.100.11", bytes);
    play("bob: answer", "wait: 100ms", HAND_OVER, "expect: { alice: U4 }");
    play("expect: { alice: U10, msc: N10, voice: [alice, bob] }");
  });

  test(`plain ${plain}: the held call stays when the active one ends as the phone leaves LTE`, () => {
    const ownHangUp = open(["alice", "bob", "carol"]);
    ownHangUp.play(...TWO_CALLS, HAND_OVER, "wait: 60ms", "alice: { hangup: carol }", "expect: { carol: idle }");
    ownHangUp.play("wait: 1s", "alice: resume", "expect: { voice: [alice, bob] }");

    // The anchor's first call is then the one that the phone counts as its second.
    const { lab, play } = open(["alice", "bob", "carol"]);
    play(...TWO_CALLS);
    lab.network.isBlocked = (node, bytes) => node === "sccas" && Buffer.from(bytes).includes("BYE sip:");
    play("carol: hangup", "wait: 50ms", HAND_OVER, "wait: 5s");
    assert.deepEqual(
      lab.remote.stateOf("alice").calls.map(({ peer }) => peer),
      [`sip:+15555501002@${DOMAIN}`],
    );
    play("alice: resume", "expect: { voice: [alice, bob] }");
  });
}

test("with no Call-IDs, each of two calls keeps its party wherever the handover falls in a change between them", () => {
  const waiting = [...TALK, "carol: { dial: alice }", "expect: { carol: ringback }"];
  for (const [before, change, heard, held] of [
    [TWO_CALLS, "alice: { resume: bob }", "bob", "carol"],
    [waiting, "alice: { answer: carol }", "carol", "bob"],
  ]) {
    for (const delayMs of [0, 20, 40, 60, 80]) {
      const { play } = openLab(["alice", "bob", "carol"], { "srvcc.plain": "msc" });
      play(...before, change, `wait: ${delayMs}ms`, HAND_OVER, "wait: 2s");
      play(`expect: { voice: [alice, ${heard}], ${held}: held-by-peer }`);
    }
  }
});

function isAnswerTo(address, bytes) {
  const text = Buffer.from(bytes).toString();
  return text.startsWith("SIP/2.0 200") && text.includes(`SIP/2.0/UDP ${address}`);
}

test("a plain anchor's first call, which has no name, stays though its REFER names the second", () => {
  const { play } = openLab(["alice", "bob", "carol"], { "srvcc.plain": "anchor", "radio.retuneMs": 300 });
  play(...TWO_CALLS, HAND_OVER, "wait: 12s", "expect: { voice: [alice, carol], bob: held-by-peer }");
});

test("a plain MSC says nothing private, whatever the profile, and asserts the subscriber's number alone", () => {
  const { play, events, sent } = openLab(["alice", "bob", "carol"], {
    "srvcc.plain": "msc",
    "srvcc.profile": "state-in-200",
  });
  play(...TWO_CALLS, HAND_OVER, "wait: 1s", "alice: { resume: bob }", "expect: { voice: [alice, bob] }");
  assert.deepEqual(sent("msc", /baton-/i), []);
  const [{ text }] = sent("msc", /^INVITE/);
  assert.match(text, /^P-Asserted-Identity: <tel:\+15555501001>\r$/m);
  assert.match(text, /^Accept-Contact: \*;\+g\.3gpp\.icsi-ref="urn%3Aurn-7%3A3gpp-service\.ims\.icsi\.mmtel"\r$/m);
  assert.match(text, /^P-Charging-Vector: icid-value=\w+\r$/m);
  assert.match(text, /^Supported: .*\bprecondition\b/m);
  assert.ok(sipIn(events).some((each) => each.text.startsWith("REFER")));
});

test("the MSC calls a handover off with Q.850 cause 31, and the phone with SIP cause 487", () => {
  const { play, sent } = openLab(["alice", "bob"]);
  play(...TALK, "alice: { handover: fail }", "wait: 2s", "expect: { alice: [lte, active], voice: [alice, bob] }");
  assert.match(sent("msc", /^BYE/)[0].text, /^Reason: Q\.850;cause=31;/m);
  assert.match(sent("alice", /^INVITE/).at(-1).text, /^Reason: SIP;cause=487;/m);
});

test("a phone leaves a ringing or a held call behind unless Feature-Caps has offered to hand it over", () => {
  for (const before of [RING, [...TALK, "alice: hold", "expect: { alice: held }"]]) {
    const { lab, play, events } = openLab(["alice", "bob"], { "srvcc.basic": "anchor" });
    play(...before, HAND_OVER, "expect: { alice: [circuit, idle] }");
    assert.deepEqual(
      radioFrames(events)
        .find((frame) => frame.text("kind") === "handover-complete")
        .list("calls"),
      [],
    );
    const ended = lab.remote.eventsOf("alice").findLast(({ event }) => event === "ended");
    assert.equal(ended.reason, "this network hands over only an active call");
  }
});

test("a plain phone hears of a resume that it missed, although it spoke before the anchor did", () => {
  const { play } = openLab(["alice", "bob"], { "srvcc.plain": "phone", "link.coreDelayMs": 40 });
  play("wait: 2s", ...TALK, "bob: hold", "expect: { alice: held-by-peer }", "wait: 2s", HAND_OVER, "bob: resume");
  play("expect: { alice: circuit }", "alice: hold", "wait: 10s", "alice: resume", "expect: { alice: active }");
});

test("an early dialog that is dropped answers the UPDATE that was open in it", async () => {
  const { recording } = await recordScenario(loadScenario("transfer-back-from-cs"));
  assert.deepEqual(
    recording.ladder.rows.filter(({ repeat, label }) => repeat && label === "UPDATE"),
    [],
  );
});

test.run();
