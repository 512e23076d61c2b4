// One run of a scenario in virtual time, from its start to its result.
import type { Tap } from "../../platform/tap.js";
import { Recorder, type Recording } from "../../trace/recorder.js";
import type { Expectation } from "../../trace/recording.js";
import { prepare, type Engine } from "../backends/engines.js";
import { longestGapMs } from "../meters/gaps.js";
import { Player } from "./player.js";
import { Referee } from "../rules/referee.js";
import type { Scenario } from "../files/scenario.js";
import { DEFAULT_SETTINGS, type Settings } from "../files/settings.js";
import { VirtualLab } from "../backends/virtual-lab.js";

/** After the last step, what is still on its way gets this long to arrive. */
const TAIL_MS = 300;

export interface RunOptions {
  /** Gets the capture piece by piece, as the run goes. */
  readonly writeCapture?: (bytes: Uint8Array) => void;
  readonly tap?: Tap;
  readonly engine?: Engine;
  readonly seed?: number | undefined;
  /** Laid over the scenario's own. */
  readonly settings?: Partial<Settings>;
  /** The command that gives this run, for the report. */
  readonly replay?: string;
}

/** What `result.json` holds. */
export interface RunResult {
  readonly scenario: string;
  readonly engine: Engine;
  readonly seed: number;
  readonly passed: boolean;
  readonly expectations: readonly Expectation[];
  /** The longest gap that any party heard, where people were talking at a handover, a move or a loss of coverage. */
  readonly voiceGapMs?: number;
  /** On `rv32`. */
  readonly memory?: Record<string, { readonly peakLiveBytes: number; readonly capBytes: number | undefined }>;
}

export interface Run {
  readonly result: RunResult;
  readonly recording: Recording;
}

/** Gathers what a lab and its player have seen. */
export function conclude(scenario: Scenario, lab: VirtualLab, player: Player, recorder: Recorder, replay: string): Run {
  const { name, about } = scenario;
  const { engine, seed } = lab.options;
  const { actions, expectations } = player;
  const voices = lab.gaps.finish();
  const voiceGapMs = longestGapMs(voices);
  const memory = (engine === "rv32" ? [...lab.devices] : []).map(([device, running]) => {
    const { peakLiveBytes, capBytes } = running.memory();
    return [device, { peakLiveBytes, capBytes }] as const;
  });
  return {
    result: {
      scenario: name,
      engine,
      seed,
      passed: expectations.every(({ passed }) => passed),
      expectations,
      ...(voiceGapMs !== undefined && { voiceGapMs }),
      ...(memory.length > 0 && { memory: Object.fromEntries(memory) }),
    },
    recording: recorder.finish({ name, about, seed, engine, replay, actions, expectations, voices }),
  };
}

/** It stops at the first step that fails. The engine must have been prepared. */
export function playScenario(scenario: Scenario, options: RunOptions): Run {
  const { engine = "node", seed = scenario.seed ?? 1, replay = "", tap } = options;
  const settings = { ...DEFAULT_SETTINGS, ...scenario.settings, ...options.settings };
  const recorder = new Recorder(options.writeCapture);
  const lab = new VirtualLab({ settings, seed, engine, phones: scenario.phones, recorder, tap, measuresPeak: true });
  try {
    const player = new Player(lab);
    const referee = new Referee(lab, player, scenario.steps);
    if (player.begin() && scenario.steps.every((step) => referee.take(step))) lab.run(TAIL_MS);
    return conclude(scenario, lab, player, recorder, replay);
  } finally {
    lab.close();
  }
}

export async function runScenario(scenario: Scenario, options: RunOptions = {}): Promise<Run> {
  await prepare(options.engine ?? "node");
  return playScenario(scenario, options);
}
