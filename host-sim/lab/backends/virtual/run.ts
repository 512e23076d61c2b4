// One run of a scenario in virtual time, from its start to its result.
import type { Tap } from "../../../platform/tap.js";
import { Recorder } from "../../../trace/recorder.js";
import type { Scenario } from "../../files/scenario.js";
import { DEFAULT_SETTINGS, type Settings } from "../../files/settings.js";
import { Player } from "../../play/player.js";
import { conclude, playSteps, type Run } from "../../play/run.js";
import { Referee } from "../../rules/referee.js";
import { prepare, type Engine } from "../engines.js";
import { labOptionsOf, VirtualLab } from "./virtual-lab.js";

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

export function concludeVirtual(
  scenario: Scenario,
  lab: VirtualLab,
  player: Player,
  recorder: Recorder,
  replay: string,
): Run {
  const { engine, seed } = lab.options;
  const memory = (engine === "rv32" ? [...lab.devices] : []).map(([device, running]) => {
    const { peakLiveBytes, capBytes } = running.memory();
    return [device, { peakLiveBytes, capBytes }] as const;
  });
  const measured = memory.length > 0 && { memory: Object.fromEntries(memory) };
  return conclude(scenario, lab, player, recorder, { engine, seed, replay, ...measured });
}

/** It stops at the first step that fails. The engine must have been prepared. */
export function playScenario(scenario: Scenario, options: RunOptions): Run {
  const { engine = "node", seed = scenario.seed ?? 1, replay = "", tap } = options;
  const settings = { ...DEFAULT_SETTINGS, ...scenario.settings, ...options.settings };
  const recorder = new Recorder(options.writeCapture);
  const lab = new VirtualLab({ ...labOptionsOf(scenario), settings, seed, engine, recorder, tap, measuresPeak: true });
  try {
    const player = new Player(lab);
    const referee = new Referee(lab, player, scenario.steps);
    lab.drive(playSteps(player, scenario.steps, (step) => referee.take(step)));
    return concludeVirtual(scenario, lab, player, recorder, replay);
  } finally {
    lab.close();
  }
}

export async function runScenario(scenario: Scenario, options: RunOptions = {}): Promise<Run> {
  await prepare(options.engine ?? "node");
  return playScenario(scenario, options);
}
