// One run of a scenario on real sockets, from its start to its result.
import { RealNetwork } from "../../../platform/real/network.js";
import { Recorder } from "../../../trace/recorder.js";
import type { LabFile } from "../../files/lab-file.js";
import type { Scenario } from "../../files/scenario.js";
import type { Settings } from "../../files/settings.js";
import { Player } from "../../play/player.js";
import { conclude, playSteps, type Run } from "../../play/run.js";
import { castScenario, type Casting } from "./casting.js";
import type { NodeChoice } from "./plan.js";
import { Interrupted, RealLab } from "./real-lab.js";
import { refuseWhatItLacks } from "./refusals.js";

export interface RealRunOptions {
  /** Gets the capture piece by piece, as the run goes. */
  readonly writeCapture?: (bytes: Uint8Array) => void;
  /** The command that gives this run, for the report. */
  readonly replay?: string;
  /** Ends the run early, as a failure. */
  readonly signal?: AbortSignal;
}

/** Throws an `InputError` if the lab cannot play the scenario. It sends nothing. */
export function prepareRealRun(scenario: Scenario, lab: LabFile, choice: NodeChoice, set: Partial<Settings>): Casting {
  const casting = castScenario(scenario, lab, choice, set);
  refuseWhatItLacks(scenario, casting);
  return casting;
}

/** It stops at the first step that fails. The capture goes on until the phones have hung up and deregistered. */
export async function runOnRealSockets(scenario: Scenario, casting: Casting, options: RealRunOptions): Promise<Run> {
  const { writeCapture, replay = "", signal } = options;
  const network = new RealNetwork();
  const recorder = new Recorder(writeCapture, network.startEpochMs);
  const lab = await RealLab.open(network, casting, recorder);
  const player = new Player(lab);
  network.onFault = (node, error) =>
    player.record("no node throws", `${node}: ${(error as Error).stack ?? String(error)}`);
  try {
    await lab.start();
    await lab.drive(playSteps(player, scenario.steps), signal).catch((error: unknown) => {
      if (!(error instanceof Interrupted)) throw error;
      player.record("the run goes on to its last step", "it was interrupted");
    });
    return conclude(scenario, lab, player, recorder, { engine: "node", seed: 0, replay, real: true });
  } finally {
    await lab.close();
  }
}
