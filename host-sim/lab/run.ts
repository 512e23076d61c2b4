// One run of a scenario in virtual time, from its start to its result.
import type { TapEvent } from "../platform/tap.js";
import type { Expectation, Recording } from "../trace/recording.js";
import { RINGBACK } from "./checks/voice.js";
import { prepare, type Engine } from "./engines.js";
import { Player } from "./player.js";
import type { Scenario } from "./scenario.js";
import { DEFAULT_SETTINGS, type Settings } from "./settings.js";
import { gapsOf } from "./transfer/move-gap.js";
import { VirtualLab } from "./virtual-lab.js";

/** After the last step, what is still on its way gets this long to arrive. */
const TAIL_MS = 300;

export interface RunOptions {
  readonly engine?: Engine;
  readonly seed?: number;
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
  /** The longest gap that any party heard, where there was a handover or a move. */
  readonly voiceGapMs?: number;
  /** On `rv32`. */
  readonly memory?: Record<string, { readonly peakLiveBytes: number; readonly capBytes: number | undefined }>;
}

export interface Run {
  readonly result: RunResult;
  readonly recording: Recording;
}

/** Gathers what a lab and its player have seen. */
export function conclude(
  scenario: Scenario,
  lab: VirtualLab,
  player: Player,
  events: readonly TapEvent[],
  replay: string,
): Run {
  const { name, about } = scenario;
  const { engine, seed } = lab.options;
  const { actions, expectations, handovers, breaks, moves } = player;
  const voices = lab.meter.voices(handovers, breaks, lab.now()).filter(({ talker }) => talker !== RINGBACK);
  const gaps = voices.flatMap((voice) => voice.gaps.map(({ gapMs }) => gapMs));
  const ends = [...breaks, ...handovers.map(({ at }) => at)];
  gaps.push(...moves.flatMap((move) => gapsOf(move, voices, ends, lab.now())));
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
      ...(handovers.length + moves.length > 0 && { voiceGapMs: Math.max(0, ...gaps) }),
      ...(memory.length > 0 && { memory: Object.fromEntries(memory) }),
    },
    recording: { name, about, seed, engine, replay, lifelines: lab.lifelines, events, actions, expectations, voices },
  };
}

/** It stops at the first step that fails. */
export async function runScenario(scenario: Scenario, options: RunOptions = {}): Promise<Run> {
  const { engine = "node", seed = 1, replay = "" } = options;
  await prepare(engine);
  const events: TapEvent[] = [];
  const settings = { ...DEFAULT_SETTINGS, ...scenario.settings, ...options.settings };
  const lab = new VirtualLab({
    settings,
    seed,
    engine,
    phones: scenario.phones,
    tap: (event) => events.push(event),
    measuresPeak: true,
  });
  try {
    const player = new Player(lab);
    if (player.begin() && scenario.steps.every((step) => player.take(step))) lab.run(TAIL_MS);
    return conclude(scenario, lab, player, events, replay);
  } finally {
    lab.close();
  }
}
