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
import { batonIn, scratchFolder } from "../support/scratch.js";
import { assert, test } from "../support/test.js";

test("the command gives the same result on one thread and on two", () => {
  const baton = batonIn(scratchFolder());
  const run = (jobs) => JSON.parse(baton("walk", "--runs", "8", "--loss", "0.05", "--jobs", jobs, "--json").stdout);
  const result = run("2");
  assert.deepEqual(result, { ...result, runs: 8, timeouts: 0, failures: [] });
  assert.ok(result.handovers > 16);
  assert.deepEqual(run("1"), result);
});

test("walks break no rule, and between them take every kind of action in every kind of lab", () => {
  const walks = Array.from({ length: 40 }, (_, at) =>
    walkOnce({ seed: at + 1, loss: 0, engine: "node", settings: {} }, 40),
  );
  assert.deepEqual(
    walks.flatMap(({ violations }) => violations),
    [],
  );
  for (const { route } of walks) {
    assert.equal(route.steps.filter((step) => !step.wait && !step.lab).length, 40);
    assert.ok([3, 4, 5].includes(Object.keys(route.phones).length));
  }
  const text = JSON.stringify(walks.map(({ route }) => route));
  const words = [
    "dial",
    "answer",
    "reject",
    "hold",
    "resume",
    "dtmf",
    "hangup",
    "cs",
    "cancel",
    "fail",
    "lte",
    "pull",
    "push",
  ];
  for (const word of [...words, "with", "move", "112", "visited", "subscriber", "flows", "open"])
    assert.ok(text.includes(`"${word}"`), word);
});

test("a walk in which no handover is completed fails", async () => {
  const { failures } = await walk({ runs: 2, steps: 5, settings: { "radio.circuit": "off" } });
  assert.match(failures[0].violations[0], /no handover was completed/);
});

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
