import { walkOnce } from "#host-sim/lab/search/walk/route.js";
import { walk } from "#host-sim/lab/search/walk/walk.js";
import { batonIn, scratchFolder } from "../support/scratch.js";
import { assert, test } from "../support/test.js";

test("the command gives the same result on one thread and on two", () => {
  const baton = batonIn(scratchFolder());
  // Under loss, peers that cannot name a call meet the limits in docs/handover.md.
  const options = ["--runs", "8", "--loss", "0.05", "--set", "srvcc.plain=none", "--set", "ims.callIds=keep", "--json"];
  const run = (jobs) => JSON.parse(baton("walk", ...options, "--jobs", jobs).stdout);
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
  // The mending of a link belongs to the action that cut it.
  const isAction = (step) => !step.wait && !step.lab && !/"(regain|reconnect)"/.test(JSON.stringify(step));
  for (const { route } of walks) {
    assert.equal(route.steps.filter(isAction).length, 40);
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

test.run();
