// The walk must find a fault in any node, and shrink it.
import { NetworkCall } from "#firmware/cs/network-call.js";
import { RtpStream } from "#firmware/media/rtp-stream.js";
import { runScenario } from "#host-sim/lab/backends/virtual/run.js";
import { parseScenario } from "#host-sim/lab/files/scenario.js";
import { walkOnce } from "#host-sim/lab/search/walk/route.js";
import { walk } from "#host-sim/lab/search/walk/walk.js";
import { Outlet } from "#host-sim/nodes/gateway/outlet.js";
import { Mme } from "#host-sim/nodes/mme.js";
import { AccessSide } from "#host-sim/nodes/anchor/access/access-side.js";
import { failuresOf, withFault } from "../support/record.js";
import { assert, test } from "../support/test.js";

const FAULTS = {
  "the MSC takes N4 for N7": [
    NetworkCall,
    "adopt",
    (original) =>
      function (state, isHeld) {
        original.call(this, state === 7 ? 4 : state, isHeld);
      },
  ],
  "the gateway relays no voice": [Outlet, "relay", () => () => {}],
  "the anchor never ends the leg that a call has moved from": [AccessSide, "release", () => () => {}],
  "the MME never forgets a handover": [Mme, "endHandover", () => () => {}],
  "the phone never frees an RTP port": [RtpStream, "close", () => () => {}],
};

for (const [name, plant] of Object.entries(FAULTS)) {
  test(`the walk finds it if ${name}, and shrinks it to a scenario that fails only then`, async () => {
    const scenario = await withFault(plant, async () => {
      let seed = 1;
      while (walkOnce({ seed, loss: 0, engine: "node", settings: {} }, 40).violations.length === 0)
        assert.ok(++seed < 60);
      const { failures } = await walk({ runs: 1, seed });
      const shrunk = parseScenario(failures[0].shrunk, "shrunk");
      assert.ok(shrunk.steps.length <= 10, failures[0].shrunk);
      assert.equal((await runScenario(shrunk)).result.passed, false);
      return shrunk;
    });
    assert.deepEqual(failuresOf(await runScenario(scenario)), []);
  });
}

test.run();
