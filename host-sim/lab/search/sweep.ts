// Plays scenarios over many seeds, each time with a handover or a hang-up at another point.
import { setImmediate } from "node:timers/promises";
import { Recorder } from "../../trace/recorder.js";
import { prepare } from "../backends/engines.js";
import { concludeVirtual } from "../backends/virtual/run.js";
import type { Scenario } from "../files/scenario.js";
import type { Run } from "../play/run.js";
import { measureFlow, type CallFlow } from "./call-flow.js";
import { count, NO_HANDOVER, type OnProgress, type SearchOptions, type SearchResult } from "./search.js";
import { Trial } from "./trial.js";

export interface SweepOptions extends Partial<SearchOptions> {
  /** By default, one for every point of every flow. */
  readonly runs?: number | undefined;
  /** The command that plays one run again. `at` is its scenario's place in the list. */
  readonly replayOf?: (at: number, seed: number) => string;
  readonly onProgress?: OnProgress;
}

/** Each seed in turn goes to every flow that has points left; when none has, they all start again. */
function* schedule(flows: readonly CallFlow[], firstSeed: number): Generator<[CallFlow, number], never> {
  const most = Math.max(...flows.map(({ points }) => points));
  for (let round = 0; ; round++) {
    for (const flow of flows) if (round % most < flow.points) yield [flow, firstSeed + round];
  }
}

export async function sweep(scenarios: readonly Scenario[], options: SweepOptions = {}): Promise<SearchResult> {
  const { seed: firstSeed = 1, loss = 0, engine = "node", settings = {}, replayOf, onProgress } = options;
  await prepare(engine);
  const flows = scenarios.map((scenario) => measureFlow(scenario, settings));
  const runs = options.runs ?? flows.reduce((sum, { points }) => sum + points, 0);
  const next = schedule(flows, firstSeed);
  const result: SearchResult = { runs: 0, handovers: 0, timeouts: 0, unansweredLost: 0, failures: [] };
  const fail = (at: number, seed: number, violations: readonly string[]) =>
    result.failures.push({ scenario: scenarios[at]?.name ?? "", seed, violations, replay: replayOf?.(at, seed) ?? "" });
  while (result.runs < runs) {
    const [flow, seed] = next.next().value;
    const trial = new Trial(flow, { seed, loss, engine, settings });
    const verdict = trial.run();
    trial.lab.close();
    count(result, verdict);
    if (verdict.violations.length > 0) fail(flows.indexOf(flow), seed, verdict.violations);
    onProgress?.(result.runs, runs, result.failures.length);
    await setImmediate();
  }
  if (result.handovers === 0 && result.failures.length === 0) fail(0, firstSeed, [NO_HANDOVER]);
  return result;
}

/** One run of the sweep, with all that `baton run` records. */
export async function recordTrial(
  scenario: Scenario,
  options: SearchOptions,
  replay: string,
  writeCapture: (bytes: Uint8Array) => void,
): Promise<Run> {
  await prepare(options.engine);
  const recorder = new Recorder(writeCapture);
  const trial = new Trial(measureFlow(scenario, options.settings), options, recorder);
  try {
    const { violations, handovers } = trial.run();
    if (violations.length + handovers === 0) trial.player.record("a handover is completed", NO_HANDOVER);
    return concludeVirtual(scenario, trial.lab, trial.player, recorder, replay);
  } finally {
    trial.lab.close();
  }
}
