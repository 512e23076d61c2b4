// What the sweep and the walk share: how a run is set up and judged, and the result of many.

import { SeededRandom } from "../../platform/virtual/random.js";
import type { Engine } from "../backends/engines.js";
import type { Player } from "../play/player.js";
import type { Referee } from "../rules/referee.js";
import type { Settings } from "../files/settings.js";

export interface SearchOptions {
  readonly seed: number;
  /** The chance that a datagram is lost, and equally that it is repeated or reordered. */
  readonly loss: number;
  readonly engine: Engine;
  /** These are kept as they are. Others vary with the seed. */
  readonly settings: Partial<Settings>;
}

export interface Verdict {
  readonly violations: readonly string[];
  /** Those that were completed. */
  readonly handovers: number;
  /** Whether a call ended because a protocol timer ran out. Without loss, that is a violation too. */
  readonly hasTimeout: boolean;
  /** With plain peers or rewritten Call-IDs, the calls that were lost before their answer. That is no violation. */
  readonly unansweredLost: number;
}

export interface Failure {
  readonly scenario: string;
  readonly seed: number;
  readonly violations: readonly string[];
  readonly replay: string;
}

export interface SearchResult<Failed extends Failure = Failure> {
  runs: number;
  handovers: number;
  /** Runs with a timeout. */
  timeouts: number;
  unansweredLost: number;
  readonly failures: Failed[];
}

export type OnProgress = (done: number, total: number, failed: number) => void;

export const NO_HANDOVER = "no handover was completed in any run, so none was tested";

export function count(result: SearchResult, { handovers, hasTimeout, unansweredLost }: Verdict): void {
  result.runs++;
  result.handovers += handovers;
  result.unansweredLost += unansweredLost;
  result.timeouts += Number(hasTimeout);
}

export function variedSettings(random: SeededRandom, loss: number): Partial<Settings> {
  return {
    ...(loss > 0 && { "link.loss": loss, "link.duplication": loss, "link.reordering": loss }),
    "link.stallMs": random.pick([0, 0, 20, 150]),
    "radio.retuneMs": random.pick([100, 100, 0, 400]),
    "srvcc.profile": random.chance(0.5) ? "ts24237" : "state-in-200",
    "srvcc.plain": random.pick(["none", "none", "none", "none", "phone", "msc", "anchor", "all"]),
    "ims.callIds": random.chance(0.15) ? "rewrite" : "keep",
    "ims.lostBearer": random.chance(0.3) ? "wait" : "bye",
  };
}

export function variedVoice(seed: number): Partial<Settings> {
  const random = new SeededRandom(seed, "voice");
  return {
    "voice.codecs": random.pick(["", "", "", "G722,PCMA,PCMU", "G722,PCMA", "PCMU,PCMA,G722"]),
    "voice.srtp": random.pick(["auto", "auto", "auto", "auto", "optional", "required"]),
  };
}

/** Calls `play`, and sums up what the player and the referee then have. A node that throws is a violation too. */
export function judge(player: Player, referee: Referee, play: () => void): Verdict {
  try {
    play();
  } catch (error) {
    player.record("no node throws", (error as Error).stack ?? String(error));
  }
  const violations = player.expectations.flatMap(({ text, seen }) =>
    seen === undefined ? [] : `expected that ${text}, but ${seen}`,
  );
  return {
    violations,
    handovers: referee.ledger.handovers,
    hasTimeout: referee.endings.timedOut.length > 0,
    unansweredLost: referee.endings.unansweredLost,
  };
}
