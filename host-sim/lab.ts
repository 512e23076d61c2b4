// What programs import as "baton/lab": scenarios in virtual time. docs/library.md has an example.
import { ENGINES, type Engine } from "./lab/engines.js";
import { InputError, suggest } from "./lab/input-error.js";
import { runScenario, type RunResult } from "./lab/run.js";
import { loadScenario, parseScenario } from "./lab/scenario.js";
import { settingsFromArguments, type Settings } from "./lab/settings.js";
import { renderLadder } from "./trace/ladder-text.js";
import { toPcap } from "./trace/pcap.js";
import { renderReport } from "./trace/report.js";

export { builtInNames as scenarioNames } from "./lab/scenario.js";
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
  { engine = "node", seed = 1, settings = {} }: PlayOptions = {},
): Promise<Played> {
  if (!ENGINES.includes(engine)) throw new InputError(`There is no engine "${engine}". ${suggest(engine, ENGINES)}`);
  if (!Number.isSafeInteger(seed) || seed < 0) throw new InputError("The seed must be a whole number, from 0.");
  const given = Object.entries<string | number | undefined>(settings).flatMap(([key, value]) =>
    value === undefined ? [] : `${key}=${value}`,
  );
  const read =
    typeof scenario === "string"
      ? loadScenario(scenario)
      : parseScenario(JSON.stringify(scenario, undefined, 1), "scenario");
  const { result, recording } = await runScenario(read, { engine, seed, settings: settingsFromArguments(given) });
  return {
    result,
    ladder: (width = 120) => renderLadder(recording, { width, color: false }),
    pcap: () => toPcap(recording),
    report: () => renderReport(recording),
  };
}
