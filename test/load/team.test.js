// Workers that meet on the virtual bus, so that no test here waits or depends on timing.
import { setImmediate as turn } from "node:timers/promises";
import fc from "fast-check";
import { Histogram } from "#host-sim/lab/load/histogram.js";
import { Tally } from "#host-sim/lab/load/tally.js";
import { shareOf, Team } from "#host-sim/lab/load/team.js";
import { newNetwork } from "../sip/bench-phone.js";
import { assert, test } from "../support/test.js";

function tallyOf(phones, samples) {
  const tally = new Tally(phones);
  for (const ms of samples) tally.of("register").add(true, 0, ms);
  return tally;
}

function openRun() {
  const network = newNetwork();
  let hosts = 0;
  const run = {
    loses: () => false,
    join(worker, options) {
      const host = network.addHost({ name: `worker ${++hosts}`, address: `192.0.2.${hosts}` });
      const bus = { ...host.bus, publish: (...frame) => run.loses() || host.bus.publish(...frame) };
      return new Team(bus, host, { run: "load", worker, workers: 2, phones: 100, plan: "same", ...options });
    },
    publish: (payload) => network.bus.publish("anyone", "baton/load/load", payload),
    /** Gives each promise's value or error message, or "waiting". */
    async outcomes(...promises) {
      const outcomes = promises.map(() => "waiting");
      promises.forEach((each, at) => each.catch(({ message }) => message).then((value) => (outcomes[at] = value)));
      for (let step = 0; step < 300 && outcomes.includes("waiting"); step++, await turn())
        network.scheduler.runUntil(network.scheduler.now + 100);
      return outcomes;
    },
  };
  return run;
}

test("the percentiles of merged histograms are those of all the samples, within 1%", () => {
  const samples = fc.array(fc.double({ min: 0.1, max: 40_000, noNaN: true }), { minLength: 1, maxLength: 300 });
  fc.assert(
    fc.property(fc.array(samples, { minLength: 1, maxLength: 4 }), (shares) => {
      const whole = new Histogram();
      for (const share of shares) whole.merge(tallyOf(0, share).of("register").latencies.data);
      const sorted = shares.flat().sort((a, b) => a - b);
      for (const [name, percent] of Object.entries({ p50: 50, p90: 90, p99: 99, max: 100 })) {
        const exact = sorted[Math.ceil((percent * sorted.length) / 100) - 1];
        const found = whole.percentiles[name];
        assert.ok(found >= exact - 0.001 && found <= 1.01 * exact + 0.001, `${name} is ${found}, not ${exact}`);
      }
    }),
  );
});

test("shares cover every phone once, and split no pair", () => {
  fc.assert(
    fc.property(fc.integer({ min: 128, max: 1e6 }), fc.integer({ min: 1, max: 64 }), (phones, workers) => {
      let next = 0;
      for (let worker = 1; worker <= workers; worker++) {
        const { first, count } = shareOf(phones, { worker, workers });
        assert.ok(first === next && first % 2 === 0 && count >= 2);
        next += count;
      }
      assert.equal(next, phones);
    }),
  );
});

test("a quick worker and a slow one get the same whole, through lost and foreign frames", async () => {
  const run = openRun();
  let frames = 0;
  run.loses = () => ++frames % 5 < 3;
  const [quick, slow] = [tallyOf(90, Array(90).fill(1)), tallyOf(10, Array(9).fill(1000))];
  slow.fail("403");
  const work = async (team, tally) => (await team.gather(20_000), (await team.merge(tally)).summary);
  const working = [work(run.join(1), quick), work(run.join(2), slow)];
  for (const payload of [[], [0xff], [0xa0], [0x9b, 255, 255, 255]]) run.publish(Uint8Array.from(payload));
  const [one, other] = await run.outcomes(...working);
  assert.deepEqual(one, other);
  assert.deepEqual([one.phones, one.failed, one.failures], [100, 1, [{ reason: "403", phones: 1 }]]);
  const { done, perSecond, latencyMs } = one.steps.register;
  assert.deepEqual([done, perSecond, Math.round(latencyMs.p90), latencyMs.p99], [99, 99, 1, 1000]);
});

test("the phones of a worker that falls silent have failed", async () => {
  const run = openRun();
  const [staying, dying] = [run.join(1), run.join(2)];
  await run.outcomes(staying.gather(1000), dying.gather(1000));
  dying.close();
  const [{ summary }] = await run.outcomes(staying.merge(tallyOf(50, [1])));
  assert.deepEqual([summary.phones, summary.failures], [100, [{ reason: "worker 2 fell silent", phones: 50 }]]);
});

test("a run does not start with a worker missing, doubled, set up otherwise or left from another run", async () => {
  const outcomesOf = (...workers) => {
    const run = openRun();
    return run.outcomes(...workers.map((each) => run.join(...each).gather(5000)));
  };
  assert.deepEqual(await outcomesOf([1]), ['after 5 s the run "load" still lacks worker 2']);
  assert.deepEqual(await outcomesOf([1], [1]), Array(2).fill("two workers have the number 1"));
  for (const outcome of await outcomesOf([1], [2, { plan: "other" }])) assert.match(outcome, /other options/);

  const run = openRun();
  await run.outcomes(run.join(1).gather(1000), run.join(2).gather(1000));
  assert.match((await run.outcomes(run.join(1).gather(5000)))[0], /still lacks worker 2/);
});

test.run();
