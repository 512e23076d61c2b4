import { setImmediate } from "node:timers/promises";
import { prepare, type Engine } from "../engines.js";
import { movesCalls, type Scenario } from "../scenario.js";
import type { Settings } from "../settings.js";
import { MoveTrialist } from "./move-trial.js";
import { measureFlow, Trialist, type CallFlow, type Trial } from "./trial.js";

export interface SweepOptions {
  /** By default, one for every point of every flow. */
  readonly runs?: number | undefined;
  readonly seed?: number;
  readonly loss?: number;
  readonly engine?: Engine;
  readonly settings?: Partial<Settings>;
  /** The command that plays one run again. `at` is its scenario's place in the list. */
  readonly replayOf?: (at: number, seed: number) => string;
  readonly onTrial?: (trial: Trial, done: number, runs: number) => void;
}

export interface SweepFailure {
  readonly scenario: string;
  readonly seed: number;
  readonly violations: readonly string[];
  readonly replay: string;
}

export interface SweepResult {
  readonly runs: number;
  /** Runs in which a call ended because a protocol timer ran out. Without loss, that is a failure too. */
  readonly timeouts: number;
  readonly failures: readonly SweepFailure[];
}

/** Each seed in turn goes to every flow that has points left; when none has, they all start again. */
function* schedule(flows: readonly CallFlow[], firstSeed: number): Generator<[CallFlow, number], never> {
  const most = Math.max(...flows.map(({ points }) => points));
  for (let round = 0; ; round++) {
    for (const flow of flows) if (round % most < flow.points) yield [flow, firstSeed + round];
  }
}

export async function sweep(scenarios: readonly Scenario[], options: SweepOptions = {}): Promise<SweepResult> {
  const { seed: firstSeed = 1, loss = 0, engine = "node", settings = {}, replayOf, onTrial } = options;
  await prepare(engine);
  const flows = scenarios.map((scenario) => measureFlow(scenario, settings));
  const runs = options.runs ?? flows.reduce((sum, { points }) => sum + points, 0);
  const next = schedule(flows, firstSeed);
  const failures: SweepFailure[] = [];
  let timeouts = 0;
  for (let done = 1; done <= runs; done++) {
    const [flow, seed] = next.next().value;
    const replay = replayOf?.(flows.indexOf(flow), seed) ?? "";
    const Runner = movesCalls(flow.scenario) ? MoveTrialist : Trialist;
    const trial = new Runner(flow, { seed, loss, engine, settings, replay, keepsEvents: runs === 1 }).run();
    const { violations } = trial;
    if (violations.length > 0) failures.push({ scenario: flow.scenario.name, seed, violations, replay });
    timeouts += Number(trial.timeouts > 0);
    onTrial?.(trial, done, runs);
    await setImmediate();
  }
  return { runs, timeouts, failures };
}
