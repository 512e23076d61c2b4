import { join } from "node:path";
import type { Command } from "commander";
import type { Engine } from "../../lab/backends/engines.js";
import { builtInNames, loadScenario } from "../../lab/files/scenario.js";
import { recordTrial, sweep } from "../../lab/search/sweep.js";
import { settingsFromArguments } from "../../lab/files/settings.js";
import {
  engineOption,
  examples,
  lossOption,
  seedOption,
  setOption,
  shellWord,
  wholeNumber,
} from "../shared/options.js";
import { printRun, recordInto } from "../shared/run-output.js";
import { printSearch, searchArguments, withProgress } from "./output.js";

interface Options {
  runs?: number;
  loss: number;
  seed: number;
  engine: Engine;
  set: string[];
  out: string;
  full?: true;
  json?: true;
}

async function run(names: string[], { runs, loss, seed, engine, set, out, full, json }: Options): Promise<void> {
  const settings = settingsFromArguments(set);
  const given = names.length > 0 ? names : builtInNames();
  const scenarios = given.map(loadScenario);
  const replayOf = (at: number, own: number) =>
    [`baton sweep ${shellWord(given[at] ?? "")} --runs 1`, ...searchArguments(own, loss, engine, settings)].join(" ");
  const options = { seed, loss, engine, settings };
  const result = await withProgress("runs", (onProgress) =>
    sweep(scenarios, { ...options, runs, replayOf, onProgress }),
  );
  const [only] = result.runs === 1 ? scenarios : [];
  if (only) {
    const played = await recordInto(out, (write) => recordTrial(only, options, replayOf(0, seed), write));
    if (!json) printRun(played, out, full ?? false);
  }
  printSearch(result, json ?? false);
}

export function addSweepCommand(program: Command): void {
  program
    .command("sweep")
    .description(
      "play scenarios over many seeds, with a handover or a hang-up around every message, and check each run",
    )
    .argument("[NAME|FILE...]", "scenarios (default: the built-in ones)")
    .option("--runs <N>", "how many (default: one for every point of every flow)", wholeNumber(1, 10_000_000))
    .addOption(lossOption())
    .addOption(seedOption())
    .addOption(engineOption())
    .addOption(setOption())
    .option("--out <DIR>", "with --runs 1, where its report and capture go", join("out", "sweep"))
    .option("--full", "with --runs 1, show every hop in the ladder")
    .option("--json", "print the result as JSON, and nothing else")
    .addHelpText("after", examples("baton sweep srvcc-two-calls --runs 500 --loss 0.05"))
    .action(run);
}
