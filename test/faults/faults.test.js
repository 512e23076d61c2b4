// A share of the fault table, and the faults whose mending is quicker than its stated times would show.
import { Phone } from "#firmware/ue/phone.js";
import { audio, ScriptedPeer } from "../support/scripted-peer.js";
import { assert, test } from "../support/test.js";
import { FaultLab } from "./fault-lab.js";
import { callsOf, canCall, FLOWS, heldIn, play } from "./flows.js";
import { allCases, tryCase } from "./table.js";

/** Prime, so that the share has every node and every fault. */
const EVERY = 41;
const [DIAL, ANSWER, HANDOVER] = FLOWS.handover.actions;
const cases = allCases().filter((_, at) => at % EVERY === 0);

for (const flow of Object.keys(FLOWS)) {
  test(`after faults in "${flow}", calls clear and phones return to service in the stated times`, () => {
    const share = cases.filter((each) => each.flow === flow);
    assert.ok(share.length > 0);
    share.forEach(tryCase);
  });
}

function after(...actions) {
  const lab = new FaultLab(FLOWS.call.phones);
  play(lab, { actions });
  return lab;
}
const reasonOf = (lab, phone) => lab.remote.eventsOf(phone).findLast(({ event }) => event === "failed")?.reason;

for (const node of ["pcscf", "scscf"]) {
  test(`a phone that a restarted ${node} refuses registers again at once`, () => {
    const lab = after();
    lab.restart(node, 100);
    play(lab, { actions: [DIAL, ["alice", "dial", { to: "bob" }]] });
    assert.match(reasonOf(lab, "alice"), /^403/);
    assert.ok(canCall(lab, "alice", "bob"));
  });
}

test("a restarted HSS is told who is registered, and resynchronises with a card that has moved on", () => {
  const lab = after();
  lab.restart("hss", 100);
  lab.run(2000);
  assert.ok(canCall(lab, "bob", "alice"));
  lab.restart("alice", 100);
  lab.run(2000);
  assert.ok(canCall(lab, "bob", "alice"));
});

test("a phone that a restarted MME does not know attaches again, and keeps its call for the next handover", () => {
  const lab = after(DIAL, ANSWER);
  lab.restart("mme", 100);
  play(lab, { actions: [HANDOVER, HANDOVER] });
  assert.match(reasonOf(lab, "alice"), /not attached/);
  assert.equal(callsOf(lab, "alice")[0].circuit, "U10");
});

for (const [node, reason] of [
  ["msc", /the MSC does not answer/],
  ["mgw", /the MSC no longer knows this phone/],
]) {
  test(`a call on the circuit ends when the ${node} restarts, and the next one is delivered on LTE`, () => {
    const lab = after(DIAL, ANSWER, HANDOVER);
    lab.restart(node, 100);
    lab.run(100_000);
    assert.match(reasonOf(lab, "alice"), reason);
    assert.deepEqual(heldIn(lab), []);
    assert.ok(canCall(lab, "bob", "alice"));
  });
}

test("with no fault, held calls last for an hour, on LTE and on the circuit", () => {
  for (const more of [[], [HANDOVER]]) {
    const lab = after(DIAL, ANSWER, ...more, ["bob", "hold"]);
    lab.run(3_600_000);
    assert.deepEqual([callsOf(lab, "alice")[0].heldByPeer, callsOf(lab, "bob")[0].held], [true, true]);
  }
});

for (const [status, isKept] of [
  [200, true],
  [405, true],
  [503, true],
  [481, false],
  [undefined, false],
]) {
  test(`a call without voice ${isKept ? "lasts" : "ends"} if its peer answers OPTIONS with ${status ?? "nothing"}`, () => {
    const { network } = new FaultLab([]);
    const peer = new ScriptedPeer(network, "203.0.113.1");
    const host = network.addHost({ name: "door", address: "203.0.113.2" });
    const call = new Phone(host, { account: { uri: "sip:door@203.0.113.2", register: false } }).dial(peer.uri);
    peer.respond(peer.expect("INVITE"), 200, { body: audio(peer.address) });
    for (let checks = 0; checks < (isKept ? 5 : 1); checks++) {
      const check = peer.expect("OPTIONS");
      if (status) peer.respond(check, status);
    }
    peer.wait(isKept ? 1000 : 33_000);
    assert.equal(call.state, isKept ? "connected" : "ended");
  });
}

test("a wrong address for the SCC AS, once given by the HSS, is mended by the next REGISTER", () => {
  const lab = new FaultLab(FLOWS.call.phones);
  const [right, wrong] = ["<ServerName>sip:192.0.2.4:5060", "<ServerName>sip:192.0.2.4:5069"];
  lab.onArrival = ({ node, bytes, deliver }) => {
    const text = Buffer.from(bytes).toString("latin1");
    if (node === "scscf" && text.includes(right)) deliver(Buffer.from(text.replaceAll(right, wrong), "latin1"));
  };
  lab.run(1000);
  lab.onArrival = undefined;
  assert.equal(canCall(lab, "bob", "alice"), false);
  lab.run(3_600_000);
  assert.ok(canCall(lab, "bob", "alice"));
  lab.close();
});

test("a false length in a Diameter answer ends its connection within 65 s, however busy that is", () => {
  const lab = after();
  const DIAMETER_VERSION = 1;
  lab.onArrival = ({ node, channel, bytes, deliver }) => {
    if (node !== "icscf" || channel !== "tcp" || bytes[0] !== DIAMETER_VERSION) return;
    lab.onArrival = undefined;
    const twin = Buffer.from(bytes);
    twin.writeUIntBE(60_000, 1, 3);
    deliver(twin);
  };
  const until = lab.now() + 65_000;
  assert.equal(canCall(lab, "bob", "alice"), false);
  while (lab.now() < until) canCall(lab, "bob", "alice");
  assert.ok(canCall(lab, "bob", "alice"));
  lab.close();
});

test.run();
