import { join } from "node:path";
import { InvalidArgumentError, type Command } from "commander";
import type { Engine } from "../lab/engines.js";
import { InputError } from "../lab/input-error.js";
import { builtInNames, loadScenario, mixesWithHandover } from "../lab/scenario.js";
import { settingsFromArguments } from "../lab/settings.js";
import { sweep } from "../lab/sweep/sweep.js";
import { engineOption, examples, seedOption, setArguments, setOption, shellWord, wholeNumber } from "./options.js";
import { progressBar } from "./progress.js";
import { printRun, writeRun } from "./run-output.js";

const FAILURES_SHOWN = 20;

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

function probability(text: string): number {
  const value = text.trim() === "" ? NaN : Number(text);
  if (value >= 0 && value <= 1) return value;
  throw new InvalidArgumentError("It must be from 0 to 1: 5% is 0.05.");
}

async function run(names: string[], { runs, loss, seed, engine, set, out, full, json }: Options): Promise<void> {
  const settings = settingsFromArguments(set);
  const given = names.length > 0 ? names : builtInNames().filter((name) => mixesWithHandover(loadScenario(name)));
  const scenarios = given.map(loadScenario);
  const unfit = scenarios.find((scenario) => !mixesWithHandover(scenario));
  if (unfit) throw new InputError(`${unfit.name} cannot be swept: it has steps or phones that are about registration.`);
  const bar = progressBar("runs");
  let failed = 0;
  const result = await sweep(scenarios, {
    runs,
    loss,
    seed,
    engine,
    settings,
    replayOf(at, own) {
      const name = shellWord(given[at] ?? "");
      const words = [`baton sweep ${name} --runs 1 --seed ${own} --loss ${loss}`, ...setArguments(settings)];
      return [...words, ...(engine === "node" ? [] : [`--engine ${engine}`])].join(" ");
    },
    onTrial(trial, done, total) {
      failed += Number(trial.violations.length > 0);
      if (total === 1) {
        writeRun(trial.run, out);
        if (!json) printRun(trial.run, out, full ?? false);
      } else if (done === 1) bar.start(total, done, { failed });
      else bar.update(done, { failed });
    },
  }).finally(() => bar.stop());

  process.exitCode = result.failures.length > 0 ? 1 : 0;
  if (json) return console.log(JSON.stringify(result));
  for (const { violations, replay } of result.failures.slice(0, FAILURES_SHOWN))
    console.log(`Failed: ${violations[0] ?? ""}\n  ${replay}`);
  console.log(
    `${result.runs} runs, ${result.failures.length} failed; in ${result.timeouts} a call ended by a protocol timeout`,
  );
}

export function addSweepCommand(program: Command): void {
  program
    .command("sweep")
    .description(
      "play scenarios over many seeds, with a handover or a hang-up around every message, and check each run",
    )
    .argument("[NAME|FILE...]", "scenarios (default: the built-in ones that are not about registration)")
    .option("--runs <N>", "how many (default: one for every point of every flow)", wholeNumber(1, 10_000_000))
    .option("--loss <P>", "the chance that a datagram is lost, and likewise repeated or reordered", probability, 0)
    .addOption(seedOption())
    .addOption(engineOption())
    .addOption(setOption())
    .option("--out <DIR>", "with --runs 1, where its report and capture go", join("out", "sweep"))
    .option("--full", "with --runs 1, show every hop in the ladder")
    .option("--json", "print the result as JSON, and nothing else")
    .addHelpText("after", examples("baton sweep srvcc-two-calls --runs 500 --loss 0.05"))
    .action(run);
}
