import { NetworkCall } from "#firmware/cs/network-call.js";
import { RtpStream } from "#firmware/media/rtp-stream.js";
import { builtInNames, loadScenario } from "#host-sim/lab/files/scenario.js";
import { sweep } from "#host-sim/lab/search/sweep.js";
import { GatewayContext } from "#host-sim/nodes/gateway/context.js";
import { CalleeInvite } from "#host-sim/nodes/anchor/relay/callee-invite.js";
import { openLab } from "../support/lab.js";
import { scenarioOf, withFault } from "../support/record.js";
import { assert, test } from "../support/test.js";

const all = () => builtInNames().map(loadScenario);

test("a share of the sweep shows no violation, with no loss and with 5%, and few timeouts", async () => {
  for (const [loss, mostTimeouts] of [
    [0, 0],
    [0.05, 1],
  ]) {
    const { failures, handovers, timeouts } = await sweep(all(), { runs: 84, loss, seed: 1 + 1000 * loss });
    assert.deepEqual(failures, []);
    assert.ok(handovers >= 80 && timeouts <= mostTimeouts, `${handovers} handovers, ${timeouts} timeouts`);
  }
});

test("a sweep in which no handover is completed fails", async () => {
  const result = await sweep([loadScenario("srvcc-active")], { runs: 12, settings: { "radio.circuit": "off" } });
  assert.deepEqual([result.handovers, result.failures.length], [0, 1]);
  assert.match(result.failures[0].violations[0], /no handover was completed/);
});

test("the runs that once raised a false alarm pass", async () => {
  const seeds = {
    "transfer-pull": 90223,
    "roaming-visited-s6a": 90230,
    "roaming-forged-stn": 90210,
    "transfer-unsupported-service": 90219,
    "emergency-srvcc": 90222,
  };
  const settings = { "srvcc.plain": "none", "ims.callIds": "keep", "voice.codecs": "", "voice.srtp": "off" };
  for (const [name, seed] of Object.entries(seeds))
    assert.deepEqual((await sweep([loadScenario(name)], { runs: 3, seed, loss: 0.2, settings })).failures, []);
});

test("upkeep that is under way is no leak, whenever the count is taken", () => {
  // Each phone registers again every 15 s, and keeps that transaction for 32.
  for (const waitMs of [0, 3000, 7000])
    openLab(["alice", "bob"], { "ims.maxExpires": 100 }).play(`wait: ${waitMs}ms`, "lab: wind-down");
});

test("a timeout excuses only the call that timed out", async () => {
  // Nothing that Carol sends arrives, so her call times out. That excuses her expectation, but not Alice's.
  const options = { runs: 1, loss: 0.0001, settings: { "link.block": "carol:INVITE" } };
  const steps = ["carol: { dial: dave }", "expect: { dave: ringing }"];
  const violationsOf = async (...more) =>
    (await sweep([scenarioOf([...steps, ...more])], options)).failures[0].violations;
  assert.match((await violationsOf("expect: { alice: ringing }"))[0], /^expected that alice is ringing/);
  // With nothing else amiss, it is the clean call at the end that finds her mute.
  assert.match((await violationsOf())[0], /^expected that dave is ringing, but dave: idle \(lte\)/);
});

const FAULTS = [
  {
    name: "the anchor takes every phone to be on the circuit, and never tries LTE instead",
    scenario: "srvcc-active",
    plant: [
      CalleeInvite,
      "send",
      (original) =>
        function (onCircuit) {
          return original.call(this, onCircuit === undefined ? undefined : true);
        },
    ],
    caught: /is ringing|ended though no one hung up/,
  },
  {
    name: "the MSC takes N4 for N7",
    scenario: "srvcc-alerting-incoming",
    plant: [
      NetworkCall,
      "adopt",
      (original) =>
        function (state, isHeld) {
          original.call(this, state === 7 ? 4 : state, isHeld);
        },
    ],
    caught: /both ends agree|ended though no one hung up/,
  },
  {
    name: "the MSC never tells the phone of the far end's hold",
    scenario: "srvcc-held",
    plant: [NetworkCall, "notifyHold", () => () => {}],
    caught: /held-by-peer|both ends agree/,
  },
  {
    name: "the gateway never joins a leg to the circuit",
    scenario: "srvcc-active",
    plant: [
      GatewayContext,
      "set",
      (original) =>
        function (leg, mode, path) {
          original.call(this, leg, mode === "through" ? "listen" : mode, path);
        },
    ],
    caught: /hears/,
  },
  {
    name: "the phone never frees an RTP port",
    scenario: "srvcc-active",
    plant: [RtpStream, "close", () => () => {}],
    caught: /left: .*ports/,
  },
];

for (const { name, scenario, plant, caught } of FAULTS) {
  test(`the sweep catches it if ${name}, and its seed plays the failure again`, async () => {
    await withFault(plant, async () => {
      const { failures } = await sweep([loadScenario(scenario)], { runs: 8 });
      const failure = failures.find(({ violations }) => caught.test(violations.join()));
      assert.ok(failure, JSON.stringify(failures));
      assert.deepEqual((await sweep([loadScenario(scenario)], { runs: 1, seed: failure.seed })).failures, [failure]);
    });
  });
}

test.run();
