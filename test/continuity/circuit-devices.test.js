// What a phone on the circuit can still do as one of its subscriber's devices.
import { call, WITH_TABLET } from "../handover/support.js";
import { openLab } from "../support/lab.js";
import { scenarioOf } from "../support/record.js";
import { assert, test } from "../support/test.js";

const labOf = (head) => openLab(scenarioOf(["wait: 0"], head).phones);
const MOVERS = "phones: { alice: { transfer: on }, bob: { transfer: on }, carol: { transfer: on } }";
const ON_CIRCUIT = ["alice: { handover: cs }", "expect: { alice: circuit }", "wait: 1500ms"];
const lastEvent = (lab, phone, kind) => lab.remote.eventsOf(phone).findLast(({ event }) => event === kind);

test("a phone with a second flow rings once, on the circuit", () => {
  const { lab, play } = labOf("phones: { alice: { flows: 2 }, bob: }");
  play("alice: { open: 2 }", "expect: { alice: { flows: [1, 2] } }", ...ON_CIRCUIT, "bob: { dial: alice }", "wait: 2s");
  assert.deepEqual(
    lab.remote.stateOf("alice").calls.map(({ circuit }) => circuit),
    ["U7"],
  );
});

test("an answer on the circuit stops the tablet's ringing", () => {
  const { play } = labOf(WITH_TABLET);
  play(...ON_CIRCUIT, "bob: { dial: alice }", "expect: { alice: U7, tablet: ringing }", "alice: answer");
  play("expect: { tablet: idle, voice: [alice, bob] }", "lab: wind-down");
});

for (const [role, other] of [
  ["transferee", "{ call: alice, with: carol }"],
  ["target", "{ call: carol, with: alice }"],
]) {
  test(`it is the ${role} of an attended transfer`, () => {
    const { lab, play } = labOf(MOVERS);
    play(...ON_CIRCUIT, ...call("bob", "alice"), ...call("bob", "carol"), `bob: { transfer: ${other} }`);
    play("expect: { bob: idle, msc: N10, voice: [alice, carol] }", "expect: { alice: { carol: active } }");
    assert.equal(lab.remote.stateOf("alice").calls.length, 1);
    play("lab: wind-down");
  });
}

test("it makes an attended transfer itself", () => {
  const { play } = labOf(MOVERS);
  play(
    ...call("alice", "bob"),
    ...ON_CIRCUIT,
    ...call("alice", "carol"),
    "alice: { transfer: { call: bob, with: carol } }",
  );
  play("expect: { alice: idle, msc: idle, voice: [bob, carol] }", "lab: wind-down");
});

test("a transfer that is rejected leaves the call as it was", () => {
  const { lab, play } = labOf(MOVERS);
  play(
    ...call("alice", "bob"),
    ...ON_CIRCUIT,
    "bob: { transfer: carol }",
    "expect: { carol: ringing }",
    "carol: reject",
  );
  play("wait: 1s", "expect: { voice: [alice, bob] }");
  assert.match(lastEvent(lab, "bob", "failed").reason, /cannot transfer the call: 603/);
});

test("a far end can make it dial neither an emergency number nor, if it has no such feature, any other", () => {
  for (const [feature, to, reason] of [
    ["{ transfer: on }", "112", /only an ordinary number/],
    ["", "+15555501003", /takes no REFER/],
  ]) {
    const { lab, play } = labOf(`phones: { alice: ${feature}, bob: { transfer: on }, carol: }`);
    play(...call("alice", "bob"), ...ON_CIRCUIT);
    lab.command("bob", { command: "transfer", to });
    play("wait: 1s", "expect: { voice: [alice, bob], carol: idle }");
    assert.match(lastEvent(lab, "bob", "failed").reason, reason);
  }
});

test("a text for it is refused at once, and not left to time out", () => {
  const { lab, play } = openLab(["alice", "bob"]);
  play(...ON_CIRCUIT);
  lab.command("bob", { command: "message", to: lab.numberOf("alice"), text: "hello" });
  lab.run(200);
  assert.match(lastEvent(lab, "bob", "failed").reason, /not delivered: 480/);
});

test.run();
