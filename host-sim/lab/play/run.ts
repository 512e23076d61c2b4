// What every run of a scenario is, on either back end: its steps in order, and its result.
import type { Recorder, Recording } from "../../trace/recorder.js";
import type { Expectation } from "../../trace/recording.js";
import type { Engine } from "../backends/engines.js";
import type { Lab } from "../backends/lab.js";
import type { Scenario } from "../files/scenario.js";
import type { Step } from "../files/steps.js";
import { longestGapMs } from "../meters/gaps.js";
import type { Play } from "./play.js";
import type { Player } from "./player.js";

/** After the last step, what is still on its way gets this long to arrive. */
const TAIL_MS = 300;

/** What `result.json` holds. */
export interface RunResult {
  readonly scenario: string;
  readonly engine: Engine;
  /** 0 on real sockets, where nothing is fixed. */
  readonly seed: number;
  /** It was played on real sockets. */
  readonly real?: true;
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

/** Stops at the first step that fails. `takeOwn` takes a `lab:` step. */
export function* playSteps(player: Player, steps: readonly Step[], takeOwn?: (step: Step) => boolean): Play<void> {
  if (!(yield* player.begin())) return;
  for (const step of steps) if (!(step.kind === "lab" ? takeOwn?.(step) : yield* player.take(step))) return;
  yield { ms: TAIL_MS };
}

/** Gathers what a lab and its player have seen. */
export function conclude(
  { name, about }: Scenario,
  lab: Lab,
  { actions, expectations }: Player,
  recorder: Recorder,
  how: Pick<RunResult, "engine" | "seed" | "real" | "memory"> & { readonly replay: string },
): Run {
  const { engine, seed, real, memory, replay } = how;
  const voices = lab.gaps.finish();
  const voiceGapMs = longestGapMs(voices);
  return {
    result: {
      scenario: name,
      engine,
      seed,
      ...(real && { real }),
      passed: expectations.every(({ passed }) => passed),
      expectations: [...expectations],
      ...(voiceGapMs !== undefined && { voiceGapMs }),
      ...(memory && { memory }),
    },
    recording: recorder.finish({ name, about, seed, engine, real, replay, actions, expectations, voices }),
  };
}
