// Emergency calls abroad, by the number in a 380, and through a table that the operator has renewed.
import { formatEndpoint } from "#firmware/bytes/address.js";
import { psapCalls } from "../emergency/support.js";
import { FaultLab } from "../faults/fault-lab.js";
import { openLab, sipIn } from "../support/lab.js";
import { assert, test } from "../support/test.js";

const DIAL = 'alice: { dial: "112" }';

test("a roamer's emergency call never reaches the home core, and its handover is quick however far that is", () => {
  const { events, play } = openLab([{ name: "alice", network: "visited" }], { "roaming.delayMs": 300 });
  play("wait: 5s");
  const since = events.length;
  play(DIAL, "expect: { voice: [alice, psap] }", "alice: { handover: cs }", "expect: { alice: U10, gap: 120ms }");
  const callees = sipIn(events.slice(since)).flatMap(({ text, to }) => (text.startsWith("INVITE ") ? to : []));
  assert.deepEqual(
    [...new Set(callees)].filter((name) => !name.startsWith("visited.")),
    ["psap"],
  );
});

test("the number in a 380 is the one dialled on the circuit", () => {
  const { lab, play, logOf } = openLab(["alice"], { "emergency.policy": "circuit", "emergency.circuitNumber": "999" });
  play(DIAL, "expect: { alice: U10, voice: [alice, psap] }");
  assert.match(
    logOf("alice").findLast((line) => line.startsWith("emergency call")),
    /trying 999 on the circuit$/,
  );
  assert.equal(psapCalls(lab).length, 1);
});

test("only the operator renews the table of other networks, and it outlasts a restart", () => {
  const settings = { "emergency.policy": "circuit", "radio.circuit": "off" };
  const lab = new FaultLab([{ name: "alice" }, { name: "bob" }], { settings });
  const other = formatEndpoint(lab.topology.directory.pcscf2);
  const seal = (phone, networks) =>
    lab.command("hss", { command: "seal", subscriber: lab.privateIdentityOf(phone), networks });
  const renew = (table) => lab.command("alice", { command: "networks", table }).error;
  const getsThrough = () => {
    lab.command("alice", { command: "dial", to: "112" });
    lab.run(5000);
    const count = psapCalls(lab).length;
    lab.command("alice", { command: "hangup" });
    lab.run(1000);
    return count === 1;
  };
  lab.run(1000);
  const [older, newer] = [seal("alice", "192.0.2.99").table, seal("alice", other).table];
  for (const forged of [seal("bob", other).table, older.replace("192.0.2.99", other), `9;${other};`, other, ""])
    assert.equal(renew(forged), "the table was not sealed by this card's operator");
  assert.ok(!getsThrough());
  assert.equal(renew(newer), undefined);
  assert.match(renew(older), /or a newer one/);
  lab.restart("alice", 100);
  lab.run(2000);
  assert.ok(getsThrough());
  assert.match(seal("alice", "not a host").error, /HOST or HOST:PORT/);
});

test.run();
