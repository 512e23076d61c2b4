import { NetworkCall } from "#firmware/cs/network-call.js";
import { RtpStream } from "#firmware/media/rtp-stream.js";
import { builtInNames, loadScenario, mixesWithHandover } from "#host-sim/lab/scenario.js";
import { sweep } from "#host-sim/lab/sweep/sweep.js";
import { GatewayContext } from "#host-sim/nodes/gateway/context.js";
import { assert, test } from "../support/test.js";

const all = () => builtInNames().map(loadScenario).filter(mixesWithHandover);

test("a share of the sweep shows no violation, with no loss and with 5%", async () => {
  assert.deepEqual(await sweep(all(), { runs: 100 }), { runs: 100, timeouts: 0, failures: [] });
  assert.deepEqual((await sweep(all(), { runs: 250, loss: 0.05 })).failures, []);
});

const FAULTS = [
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
    caught: /ended though no one hung up/,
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
    const [{ prototype }, method, replace] = plant;
    const original = prototype[method];
    prototype[method] = replace(original);
    try {
      const { failures } = await sweep([loadScenario(scenario)], { runs: 25 });
      const failure = failures.find(({ violations }) => caught.test(violations.join()));
      assert.ok(failure, JSON.stringify(failures));
      assert.deepEqual((await sweep([loadScenario(scenario)], { runs: 1, seed: failure.seed })).failures, [failure]);
    } finally {
      prototype[method] = original;
    }
  });
}

test.run();
