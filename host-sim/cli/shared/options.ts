// The arguments that several commands share: how each is read, and written for a replay.
import { InvalidArgumentError, Option } from "commander";
import { LONGEST_SECONDS } from "../../../firmware/limits.js";
import { ENGINES } from "../../lab/backends/engines.js";
import type { Settings } from "../../lab/files/settings.js";

export function wholeNumber(least: number, most: number): (text: string) => number {
  return (text) => {
    const value = /^\d+$/.test(text) ? Number(text) : NaN;
    if (value >= least && value <= most) return value;
    throw new InvalidArgumentError(`It must be a whole number from ${least} to ${most}.`);
  };
}

/** It is 1 by default, unless `otherwise` says what takes its place. */
export function seedOption(otherwise?: string): Option {
  const about = `fixes everything that is random${otherwise ? ` (default: ${otherwise})` : ""}`;
  const option = new Option("--seed <N>", about).argParser(wholeNumber(0, Number.MAX_SAFE_INTEGER));
  return otherwise ? option : option.default(1);
}

function probability(text: string): number {
  const value = text.trim() === "" ? NaN : Number(text);
  if (value >= 0 && value <= 1) return value;
  throw new InvalidArgumentError("It must be from 0 to 1: 5% is 0.05.");
}

export const lossOption = () =>
  new Option("--loss <P>", "the chance that a datagram is lost, and likewise repeated or reordered")
    .argParser(probability)
    .default(0);

export const engineOption = () =>
  new Option("--engine <ENGINE>", "what runs the phones and the MSC").choices(ENGINES).default("node");

export const setOption = () =>
  new Option("--set <KEY=VALUE>", "changes a setting; may be repeated; `baton list --settings` names them")
    .argParser((assignment, earlier: string[]) => [...earlier, assignment])
    .default([], "none");

export function examples(...lines: string[]): string {
  return `\nExample${lines.length > 1 ? "s" : ""}:\n${lines.map((line) => `  ${line}`).join("\n")}`;
}

/** Makes one argument safe to paste into a shell. */
export function shellWord(text: string): string {
  return /^[\w./=:,+-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

/** The `--set` arguments that give these settings again. */
export function setArguments(settings: Partial<Settings>): string[] {
  return Object.entries(settings).map(([key, value]) => `--set ${shellWord(`${key}=${value}`)}`);
}

export function seconds(text: string): number {
  const value = /^\d*\.?\d+$/.test(text) ? Number(text) : NaN;
  if (value <= LONGEST_SECONDS) return value;
  throw new InvalidArgumentError(`It must be a number of seconds, up to ${LONGEST_SECONDS}.`);
}
