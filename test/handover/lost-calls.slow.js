// Each way in which a call was lost, brought about by holding back the very messages that matter.
import { readdirSync } from "node:fs";
import { freeIdentifier } from "#firmware/cs/call-control.js";
import { sweep } from "#host-sim/lab/search/sweep.js";
import { openLab } from "../support/lab.js";
import { failuresOf, loadCase, recordScenario, scenarioOf } from "../support/record.js";
import { ScriptedPeer } from "../support/scripted-peer.js";
import { assert, test } from "../support/test.js";
import { assertPasses, call, holdBack, range, withTablet } from "./support.js";

const MSC = { address: "192.0.2.7", port: 5060 };

test("a third-party REGISTER that is repeated after the deregistration leaves the phone reachable", () => {
  const { lab, play } = openLab(["alice", "bob"]);
  const lost = holdBack(lab, 400, ["scscf", /^REGISTER [^]*\r\nExpires: 3600\r\n[^]*g\.3gpp\.ics/]);
  play(
    "alice: { handover: cs }",
    "expect: { alice: circuit }",
    "wait: 200ms",
    "alice: { handover: lte }",
    "wait: 120s",
  );
  assert.ok(lost.length > 0);
  play(...call("bob", "alice"));
});

test("an MSC's REGISTER that comes after the phone is back on LTE ends no call there", () => {
  for (const steps of [["alice: answer"], []]) {
    const { lab, play } = openLab(["alice", "bob"]);
    const lost = holdBack(lab, 3000, ["msc", /^REGISTER /]);
    play("alice: { handover: cs }", "expect: { alice: circuit }", "wait: 100ms", "alice: { handover: lte }");
    play("expect: { alice: [lte, registered] }", "bob: { dial: alice }", "expect: { alice: ringing }", ...steps);
    play("wait: 40s", `expect: { bob: ${steps.length > 0 ? "active" : "ringback"} }`, "lab: wind-down");
    assert.ok(lost.length > 0);
  }
});

test("an emergency call goes on over LTE however late the anchor hears that its handover has failed", () => {
  const { lab, play } = openLab(["alice", "bob"]);
  play('alice: { dial: "112" }', "expect: { voice: [alice, psap] }");
  const lost = holdBack(lab, 12_000, ["msc", /^BYE /], ["alice", /^INVITE /]);
  play("alice: { handover: fail }", "wait: 40s", "expect: { alice: lte, voice: [alice, psap] }");
  assert.ok(lost.length > 2);
});

test("a rejection whose response is lost is repeated, although the MSC needs room for other transactions", () => {
  const { lab, play } = openLab(["alice", "dave"]);
  // The INVITE is large enough for TCP, on which nothing is lost.
  lab.hosts.get("msc").tcp.delete(MSC.port);
  play(
    "alice: { handover: cs }",
    "dave: { handover: cs }",
    "wait: 1s",
    "alice: { dial: dave }",
    "expect: { dave: ringing, alice: ringback }",
  );
  const lost = holdBack(lab, 400, ["msc", /^SIP\/2.0 603 /]);
  play("dave: reject", "wait: 50ms");
  const peer = new ScriptedPeer(lab.network, "203.0.113.1");
  for (let count = 0; count < 12; count++) {
    peer.send(
      peer.write("OPTIONS", "sip:msc@192.0.2.7", { dialog: peer.newDialog(peer.uri, "sip:msc@192.0.2.7") }),
      MSC,
    );
    peer.expect(200);
  }
  play("expect: { alice: { ended: rejected } }");
  assert.equal(lost.length, 1);
});

test("a late transfer INVITE leaves alone a new call that rings on the tablet", async () => {
  const { lab, play } = withTablet();
  const lost = holdBack(lab, 1200, ["msc", /^INVITE /]);
  play("alice: { handover: cs }", "wait: 300ms", "carol: { dial: alice }", "expect: { tablet: ringing }", "wait: 2s");
  play("tablet: answer", "expect: { voice: [tablet, carol] }", "lab: wind-down");
  assert.ok(lost.length > 0);
  assert.deepEqual(failuresOf(await recordScenario(loadCase("tablet-call-dropped"))), []);
});

test("a call that meets a handover rings on at the other device, whose rejection is heard at once", () => {
  const { play } = withTablet();
  play("alice: { handover: cs }", "bob: { dial: alice }", "wait: 3s", "expect: { tablet: ringing, bob: ringback }");
  play("tablet: reject", "wait: 1500ms", "expect: { bob: { ended: rejected } }", "lab: wind-down");
});

test("a roamer's pull that meets her handover leaves the call on the tablet, or brings it to the circuit", async () => {
  const head = "phones: { alice: { network: visited }, tablet: { subscriber: alice }, bob: }";
  for (const ms of range(500, 800, 25)) {
    const has = ms <= 700 ? "expect: { voice: [tablet, bob] }" : "expect: { bob: active }";
    await assertPasses(
      [
        ...call("bob", "alice", "tablet"),
        "wait: 3s",
        "alice: pull",
        `wait: ${ms}ms`,
        "alice: { handover: cs }",
        "wait: 15s",
        has,
        "lab: check",
      ],
      head,
    );
  }
  assert.deepEqual((await sweep([loadCase("roamer-and-tablet")], { runs: 6, seed: 12 })).failures, []);
});

test("an attended transfer that meets anyone's handover loses no call, and ends none by a timeout", async () => {
  const setUp = [...call("alice", "bob"), ...call("bob", "carol"), "bob: { transfer: { call: alice, with: carol } }"];
  for (const phone of ["alice", "bob", "carol"])
    for (const ms of range(0, 180, 15))
      await assertPasses([...setUp, `wait: ${ms}ms`, `${phone}: { handover: cs }`, "wait: 1s", "lab: wind-down"]);
});

test("a hang-up that crosses a handover is normal clearing, whoever hangs up and whenever", async () => {
  for (const [leaver, other] of [
    ["bob", "alice"],
    ["alice", "bob"],
  ])
    for (const ms of [...range(0, 36, 3), 60, 120])
      await assertPasses([
        ...call("alice", "bob"),
        "alice: { handover: cs }",
        `wait: ${ms}ms`,
        `${leaver}: hangup`,
        `expect: { ${other}: { ended: normal } }`,
      ]);
});

test("a hang-up that the phone had no time to send reaches the far end, although it leaves the circuit at once", async () => {
  const steps = [
    "bob: { dial: alice }",
    "expect: { bob: ringback }",
    "alice: answer",
    "alice: { handover: cs }",
    "alice: hangup",
  ];
  const back = ["wait: 215ms", "alice: { handover: lte }", "expect: { bob: idle }", "lab: wind-down"];
  await assertPasses([...steps, ...back], "phones: { alice:, bob: { network: visited } }");
});

test("a referee's report to a leg that has left LTE does not end its call", async () => {
  const steps = [
    "bob: { transfer: carol }",
    "wait: 30ms",
    "bob: { handover: cs }",
    "expect: { carol: ringing }",
    "carol: reject",
  ];
  await assertPasses([
    ...call("alice", "bob"),
    ...steps,
    "wait: 45s",
    "expect: { voice: [alice, bob] }",
    "lab: wind-down",
  ]);
});

test("a REGISTER that a later one has replaced does not bring its flow back", () => {
  const { lab, play } = openLab(scenarioOf(["wait: 0"], "phones: { alice: { flows: 2 }, bob: }").phones);
  const lost = holdBack(lab, 45, ["pcscf", /^REGISTER /]);
  for (const [command, ms] of [
    ["open", 50],
    ["open", 200],
    ["close", 0],
  ]) {
    assert.ok(lab.command("alice", { command, flow: 2 }).ok);
    lab.run(ms);
  }
  play("wait: 40s", "expect: { alice: { bindings: [new] } }");
  assert.equal(lost.length, 1);
});

test("the 200 to a deregistration, repeated after the flow has registered again, leaves the flow usable", () => {
  const { lab, play, logOf } = openLab(scenarioOf(["wait: 0"], "phones: { alice: { flows: 2 }, bob: }").phones);
  const setFlow = (command, waitMs) => {
    assert.ok(lab.command("alice", { command, flow: 2 }).ok);
    lab.run(waitMs);
  };
  setFlow("open", 1000);
  const lost = holdBack(lab, 200, ["icscf", /^SIP\/2.0 200[^]*CSeq: \d+ REGISTER/]);
  setFlow("close", 200);
  setFlow("open", 2000);
  assert.ok(lost.length > 0);
  play("alice: { handover: cs }", "expect: { alice: circuit }", ...call("alice", "bob"));
  assert.deepEqual(
    logOf("pcscf").filter((text) => /not registered/.test(text)),
    [],
  );
});

test("the 200 to a registration, repeated after the flow has been closed, does not bring the flow back", () => {
  const { lab, play } = openLab(scenarioOf(["wait: 0"], "phones: { alice: { flows: 2 }, bob: }").phones);
  const command = (name, waitMs) => {
    assert.ok(lab.command("alice", { command: name, flow: 2 }).ok);
    lab.run(waitMs);
  };
  const before = lab.nodes.get("pcscf").flows.size;
  const lost = holdBack(lab, 200, ["icscf", /^SIP\/2.0 200[^]*CSeq: \d+ REGISTER/]);
  command("open", 200);
  command("open", 100);
  command("close", 2000);
  assert.ok(lost.length > 0);
  assert.equal(lab.nodes.get("pcscf").flows.size, before);
  play("lab: wind-down");
});

test("a transaction identifier that has just been freed is not the next to be taken", () => {
  const link = { transactions: [{ transaction: 2 }] };
  const taken = Array.from({ length: 7 }, () => freeIdentifier(link));
  assert.deepEqual(taken, [0, 1, 3, 4, 5, 6, 0]);
});

test("a second device's answer takes the call though it crosses the CANCEL that a redelivery on the circuit caused", () => {
  const { lab, play, logOf, sent } = withTablet();
  holdBack(lab, 1400, ["alice", /^SIP\/2.0 18/], ["tablet", /^SIP\/2.0 18/]);
  play("bob: { dial: alice }", "wait: 100ms", "alice: { handover: cs }", "expect: { alice: circuit }");
  // The tablet rings after the call has been delivered again, and before the circuit does.
  holdBack(lab, 1000, ["alice", /^SIP\/2.0 18/], ["msc", /^SIP\/2.0 18/], ["pcscf", /^CANCEL /]);
  play("expect: { tablet: ringing }");
  assert.ok(logOf("sccas").some((text) => /delivering the call on the circuit/.test(text)));
  assert.equal(sent("sccas", /^CANCEL /).length, 0);
  holdBack(lab, 3000, ["alice", /^SIP\/2.0 18/], ["pcscf", /^CANCEL /]);
  assert.ok(lab.run(2000, () => sent("sccas", /^CANCEL /).length > 0));
  play("tablet: answer", "expect: { voice: [tablet, bob], alice: idle }", "lab: wind-down");
});

test("a hang-up that LTE lost reaches the other party, though the phone leaves the circuit before its call is fetched", () => {
  const { lab, play, sent } = openLab(["alice", "bob"]);
  play(...call("alice", "bob"));
  const lost = holdBack(lab, 450, ["alice", /^BYE/], ["msc", /^INVITE/]);
  play("alice: hangup", "alice: { handover: cs }", "expect: { alice: circuit }", "alice: { handover: lte }");
  assert.ok(lost.length >= 2);
  play("expect: { bob: idle }", "lab: wind-down");
  // A CANCEL could overtake the INVITE at a proxy, and the anchor would then never hear of it.
  assert.deepEqual([sent("msc", /^CANCEL[^]*left the circuit/).length, sent("msc", /^BYE/).length], [0, 1]);
});

test("a second call whose bearer is lost waits for an MSC that is slow to fetch it", () => {
  const { lab, play } = openLab(["alice", "bob", "carol"]);
  play(...call("alice", "bob"), ...call("alice", "carol"), "wait: 1s");
  const lost = holdBack(lab, 12_000, ["sccas", /^INVITE /]);
  play("alice: { handover: cs }", "wait: 40s", "alice: { resume: bob }", "expect: { voice: [alice, bob] }");
  assert.ok(lost.length > 0);
});

test("a call that overtakes the 200 to a phone's first REGISTER is taken", () => {
  const { lab, play } = openLab(["bob", { name: "alice", isOff: true }]);
  const lost = holdBack(lab, 2000, ["pcscf", /^SIP\/2.0 200[^]*CSeq: \d+ REGISTER/]);
  play("alice: switch-on", "wait: 300ms", ...call("bob", "alice"));
  assert.ok(lost.length > 0);
});

for (const file of readdirSync(new URL("../cases/walks", import.meta.url))) {
  const scenario = loadCase(`walks/${file.replace(".yaml", "")}`);
  test(`a shrunk walk passes: ${scenario.about}`, async () => {
    assert.deepEqual(failuresOf(await recordScenario(scenario)), []);
  });
}

test.run();
