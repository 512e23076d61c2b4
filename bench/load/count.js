// For each number of phones in the arguments, runs the load and counts the blocks of our code that V8 enters.
import { Session } from "node:inspector/promises";

const session = new Session();
session.connect();
await session.post("Profiler.enable");
// Only code that is loaded from here on is counted block by block.
await session.post("Profiler.startPreciseCoverage", { callCount: true, detailed: true });
const { VirtualLoad } = await import("#host-sim/lab/load/virtual-load.js");
const { DEFAULT_SETTINGS } = await import("#host-sim/lab/files/settings.js");

async function blocksSinceLast() {
  const { result } = await session.post("Profiler.takePreciseCoverage");
  const functions = result
    .filter(({ url }) => /\/dist\/(firmware|host-sim)\//.test(url))
    .flatMap((file) => file.functions);
  return functions.flatMap(({ ranges }) => ranges).reduce((sum, { count }) => sum + count, 0);
}

const runs = [];
for (const phones of process.argv.slice(2).map(Number)) {
  await blocksSinceLast();
  const runner = new VirtualLoad({ phones, rate: 100, calls: true, holdMs: 1000 }, DEFAULT_SETTINGS, 1);
  await runner.run();
  runs.push({ phones, failed: runner.load.tally.failed, blocks: await blocksSinceLast() });
}
console.log(JSON.stringify(runs));
