// Gives both proxies the same load in turns, then overloads ours. Prints the counts as JSON.
import { Rig } from "./rig.js";

const NAMES = ["kamailio", "baton"];
/** Enough for V8 to compile the code. */
const WARM_UP_CALLS = 10_000;
const ROUNDS = 4;
/** A new call starts as soon as one has ended. */
const FLAT_OUT = { calls: 10_000, rate: 100_000, atOnce: 50 };
const OVERLOAD_SECONDS = 3;

const rig = new Rig();
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => rig.close().finally(() => process.exit(1)));
try {
  await rig.start();
  const results = {};
  for (const name of NAMES) await rig.offer(name, { ...FLAT_OUT, calls: WARM_UP_CALLS });
  // What a proxy does between its turns, such as ending transactions and collecting garbage, counts too.
  const before = NAMES.map((name) => rig.cpuSecondsOf(name));
  for (let round = 1; round <= ROUNDS; round++) {
    console.error(`round ${round} of ${ROUNDS}`);
    for (const name of NAMES) {
      const sums = (results[name] ??= {});
      for (const [key, value] of Object.entries(await rig.offer(name, FLAT_OUT))) sums[key] = (sums[key] ?? 0) + value;
    }
  }
  NAMES.forEach((name, at) => (results[name].cpuSeconds = rig.cpuSecondsOf(name) - before[at]));

  const capacity = results.baton.completed / results.baton.seconds;
  const offerAt = async (rate) => ({ rate, ...(await rig.offer("baton", { calls: OVERLOAD_SECONDS * rate, rate })) });
  results.overload = await offerAt(Math.round(2 * capacity));
  results.afterwards = await offerAt(Math.round(capacity / 4));
  console.log(JSON.stringify(results));
} finally {
  await rig.close();
}
