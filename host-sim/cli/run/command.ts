import { basename, dirname, join } from "node:path";
import type { Command } from "commander";
import type { Engine } from "../../lab/backends/engines.js";
import { runScenario } from "../../lab/play/run.js";
import { loadScenario, type Scenario } from "../../lab/files/scenario.js";
import { settingsFromArguments } from "../../lab/files/settings.js";
import { toJunit, type Outcome } from "./junit.js";
import { engineOption, examples, seedOption, setArguments, setOption, shellWord } from "../shared/options.js";
import { printOutcome, printRun, recordInto, writeFiles } from "../shared/run-output.js";

interface Options {
  engine: Engine;
  seed?: number;
  set: string[];
  out?: string;
  full?: true;
  json?: true;
  junit?: string;
}

/** Two files may have one name. */
function folderNames(scenarios: readonly Scenario[]): string[] {
  const names = scenarios.map(({ name }) =>
    name
      .replace(/[^\w-]+/g, "-")
      .slice(0, 80)
      .toLowerCase(),
  );
  return names.map((name, at) => (names.indexOf(name) === at ? name : `${name}.${at + 1}`));
}

async function run(given: string[], { engine, seed: givenSeed, set, out, full, json, junit }: Options): Promise<void> {
  const settings = settingsFromArguments(set);
  const scenarios = given.map(loadScenario);
  const names = folderNames(scenarios);
  const isAlone = scenarios.length === 1;
  const outcomes: Outcome[] = [];
  for (const [at, scenario] of scenarios.entries()) {
    const seed = givenSeed ?? scenario.seed ?? 1;
    const words = [`baton run ${shellWord(given[at] ?? "")} --engine ${engine} --seed ${seed}`];
    const replay = [...words, ...setArguments(settings)].join(" ");

    const folder = isAlone && out !== undefined ? out : join(out ?? "out", names[at] ?? "");
    const played = await recordInto(folder, (writeCapture) =>
      runScenario(scenario, { engine, seed, settings, replay, writeCapture }),
    );
    outcomes.push({ result: played.result, replay });
    if (json) continue;
    if (isAlone || full) printRun(played, folder, full ?? false);
    else printOutcome(played, folder);
  }
  const results = outcomes.map(({ result }) => result);
  const failed = results.filter(({ passed }) => !passed).length;
  if (junit !== undefined) writeFiles(dirname(junit), { [basename(junit)]: toJunit(outcomes) });
  if (json) console.log(JSON.stringify(isAlone ? results[0] : results));
  else if (!isAlone) console.log(`${results.length - failed} passed, ${failed} failed`);
  process.exitCode = failed > 0 ? 1 : 0;
}

export function addRunCommand(program: Command): void {
  program
    .command("run")
    .description("play scenarios in virtual time; write trace.pcap, result.json and report.html")
    .argument("<NAME|FILE...>", "built-in scenarios, or YAML files")
    .addOption(engineOption())
    .addOption(seedOption("the scenario's own, or 1"))
    .addOption(setOption())
    .option("--out <DIR>", "where the files go (default: out/NAME); with several scenarios, DIR/NAME")
    .option("--full", "show every hop in the ladder")
    .option("--junit <FILE>", "also write the results as JUnit XML")
    .option("--json", "print the result as JSON, or a list of several, and nothing else")
    .addHelpText(
      "after",
      examples(
        "baton run srvcc-active --engine rv32 --set radio.retuneMs=200",
        "baton run srvcc-held srvcc-two-calls --junit out/results.xml",
      ),
    )
    .action(run);
}
