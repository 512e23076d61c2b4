import { availableParallelism } from "node:os";
import { join } from "node:path";
import { Option, type Command } from "commander";
import type { Engine } from "../../lab/backends/engines.js";
import { walk } from "../../lab/search/walk/walk.js";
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
import { writeFiles } from "../shared/run-output.js";
import { printSearch, searchArguments, withProgress } from "./output.js";

interface Options {
  runs: number;
  steps: number;
  loss: number;
  seed: number;
  engine: Engine;
  set: string[];
  jobs: number;
  out: string;
  json?: true;
}

async function run({ set, out, json, ...options }: Options): Promise<void> {
  const { steps, loss, engine } = options;
  const settings = settingsFromArguments(set);
  const replayOf = (seed: number) =>
    [`baton walk --runs 1 --steps ${steps}`, ...searchArguments(seed, loss, engine, settings)].join(" ");
  const result = await withProgress("walks", (onProgress) => walk({ ...options, settings, replayOf, onProgress }));
  const failures = result.failures.map(({ shrunk, ...failure }) => {
    if (shrunk === undefined) return failure;
    const name = `${failure.scenario}.yaml`;
    const file = join(out, name);
    writeFiles(out, { [name]: shrunk });
    return {
      ...failure,
      file,
      replay: `baton run ${shellWord(file)}${engine === "node" ? "" : ` --engine ${engine}`}`,
    };
  });
  printSearch({ ...result, failures }, json ?? false);
}

export function addWalkCommand(program: Command): void {
  program
    .command("walk")
    .description("play random user actions among several phones, and shrink each failure to a short scenario")
    .option("--runs <N>", "how many walks", wholeNumber(1, 10_000_000), 100)
    .option("--steps <N>", "the actions in each", wholeNumber(1, 1000), 40)
    .addOption(lossOption())
    .addOption(seedOption())
    .addOption(engineOption())
    .addOption(setOption())
    .addOption(
      new Option("--jobs <N>", "walks at once")
        .argParser(wholeNumber(1, 256))
        .default(availableParallelism(), "one for each core"),
    )
    .option("--out <DIR>", "where the scenarios of failures go", join("out", "walk"))
    .option("--json", "print the result as JSON, and nothing else")
    .addHelpText("after", examples("baton walk --runs 1000 --loss 0.05"))
    .action(run);
}
