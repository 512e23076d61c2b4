// What programs import as "baton/lab": scenarios in virtual time. docs/library.md has an example.
import { concatAll } from "../firmware/bytes/bytes.js";
import { ENGINES, type Engine } from "./lab/backends/engines.js";
import { playScenario, runScenario } from "./lab/backends/virtual/run.js";
import { InputError, suggest } from "./lab/files/input-error.js";
import { loadScenario, parseScenario } from "./lab/files/scenario.js";
import { settingsFromArguments, type Settings } from "./lab/files/settings.js";
import type { RunResult } from "./lab/play/run.js";
import { renderLadder } from "./trace/ladder/ladder-text.js";
import { renderReport } from "./trace/report/report.js";

export { builtInNames as scenarioNames } from "./lab/files/scenario.js";
export { InputError, type Engine, type RunResult, type Settings };

export interface PlayOptions {
  readonly engine?: Engine;
  readonly seed?: number;
  readonly settings?: Partial<Settings>;
}

export interface Played {
  /** What `result.json` holds. */
  readonly result: RunResult;
  /** As text, so many columns wide. */
  ladder(width?: number): string;
  /** A run does not keep its capture, so this plays it again, to the same bytes. */
  pcap(): Uint8Array;
  /** One self-contained HTML page. */
  report(): string;
}

/**
 * Plays a built-in scenario, a file, or an object with the members of such a file.
 * A failed expectation is in the result. Bad input rejects with an `InputError`.
 */
export async function play(
  scenario: string | object,
  { engine = "node", seed, settings = {} }: PlayOptions = {},
): Promise<Played> {
  if (!ENGINES.includes(engine)) throw new InputError(`There is no engine "${engine}". ${suggest(engine, ENGINES)}`);
  if (seed !== undefined && !(Number.isSafeInteger(seed) && seed >= 0))
    throw new InputError("The seed must be a whole number, from 0.");
  const given = Object.entries<string | number | undefined>(settings).flatMap(([key, value]) =>
    value === undefined ? [] : `${key}=${value}`,
  );
  const read =
    typeof scenario === "string"
      ? loadScenario(scenario)
      : parseScenario(JSON.stringify(scenario, undefined, 1), "scenario");
  const options = { engine, seed, settings: settingsFromArguments(given) };
  const { result, recording } = await runScenario(read, options);
  return {
    result,
    ladder: (width = 120) => renderLadder(recording, { width, color: false }),
    pcap() {
      const parts: Uint8Array[] = [];
      playScenario(read, { ...options, writeCapture: (bytes) => parts.push(bytes) });
      return concatAll(parts);
    },
    report: () => renderReport(recording),
  };
}
