import { join } from "node:path";
import { Option, type Command } from "commander";
import { ENGINES, type Engine } from "../lab/engines.js";
import { runScenario } from "../lab/run.js";
import { loadScenario } from "../lab/scenario.js";
import { settingsAsArguments, settingsFromArguments } from "../lab/settings.js";
import { examples, seedOption, setOption, shellWord } from "./options.js";
import { printRun, writeRun } from "./run-output.js";

interface Options {
  engine: Engine;
  seed: number;
  set: string[];
  out?: string;
  full?: true;
  json?: true;
}

async function run(nameOrFile: string, { engine, seed, set, out, full, json }: Options): Promise<void> {
  const settings = settingsFromArguments(set);
  const scenario = loadScenario(nameOrFile);
  const replay = [
    `baton run ${shellWord(nameOrFile)} --engine ${engine} --seed ${seed}`,
    ...settingsAsArguments(settings),
  ].join(" ");
  const played = await runScenario(scenario, { engine, seed, settings, replay });
  const folder = out ?? join("out", scenario.name.replace(/[^\w-]+/g, "-").slice(0, 80));
  writeRun(played, folder);
  if (json) console.log(JSON.stringify(played.result));
  else printRun(played, folder, full ?? false);
  process.exitCode = played.result.passed ? 0 : 1;
}

export function addRunCommand(program: Command): void {
  program
    .command("run")
    .description("play a scenario in virtual time; write trace.pcap, result.json and report.html")
    .argument("<NAME|FILE>", "a built-in scenario, or a YAML file")
    .addOption(new Option("--engine <ENGINE>", "what runs the phones and the MSC").choices(ENGINES).default("node"))
    .addOption(seedOption())
    .addOption(setOption())
    .option("--out <DIR>", "where the files go (default: out/NAME)")
    .option("--full", "show every hop in the ladder")
    .option("--json", "print the result as JSON, and nothing else")
    .addHelpText("after", examples("baton run srvcc-active --engine rv32 --set radio.retuneMs=200"))
    .action(run);
}
