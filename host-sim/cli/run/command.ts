import { basename, dirname, join } from "node:path";
import { Option, type Command } from "commander";
import { runScenario } from "../../lab/backends/virtual/run.js";
import { refuse } from "../../lab/files/input-error.js";
import { loadScenario, type Scenario } from "../../lab/files/scenario.js";
import { settingsFromArguments } from "../../lab/files/settings.js";
import { nodeOption, withoutOption } from "../shared/lab-options.js";
import { engineOption, examples, seedOption, setArguments, setOption, shellWord } from "../shared/options.js";
import { endProcess } from "../shared/real-time.js";
import { printOutcome, printRun, recordInto, writeFiles } from "../shared/run-output.js";
import { toJunit, type Outcome } from "./junit.js";
import type { Options, Playing } from "./playing.js";

function inVirtualTime(scenario: Scenario, name: string, { engine, seed: given, set }: Options): Playing {
  const settings = settingsFromArguments(set);
  const seed = given ?? scenario.seed ?? 1;
  const replay = [`baton run ${shellWord(name)} --engine ${engine} --seed ${seed}`, ...setArguments(settings)].join(
    " ",
  );
  return { play: (writeCapture) => runScenario(scenario, { engine, seed, settings, replay, writeCapture }) };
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

async function run(given: string[], options: Options): Promise<void> {
  const { out, full, json, junit, real, lab, without, node } = options;
  if (!real && (lab ?? without ?? node) !== undefined) refuse("--lab, --without and --node need --real.");
  const scenarios = given.map(loadScenario);
  // Loaded late, so that virtual time starts without the MQTT libraries.
  const prepare = real ? (await import("./real.js")).onRealSockets(options) : inVirtualTime;
  // Each is checked before the first is played.
  const playings = scenarios.map((scenario, at) => prepare(scenario, given[at] ?? "", options));
  const names = folderNames(scenarios);
  const isAlone = scenarios.length === 1;
  const outcomes: Outcome[] = [];
  for (const [at, { isOff, play }] of playings.entries()) {
    if (isOff) break;
    const folder = isAlone && out !== undefined ? out : join(out ?? "out", names[at] ?? "");
    const played = await recordInto(folder, play);
    outcomes.push({ result: played.result, replay: played.recording.replay });
    if (json) continue;
    if (isAlone || full) printRun(played, folder, full ?? false);
    else printOutcome(played, folder);
  }
  const results = outcomes.map(({ result }) => result);
  const failed = results.filter(({ passed }) => !passed).length;
  if (junit !== undefined) writeFiles(dirname(junit), { [basename(junit)]: toJunit(outcomes) });
  if (json) console.log(JSON.stringify(isAlone ? results[0] : results));
  else if (!isAlone) console.log(`${results.length - failed} passed, ${failed} failed`);
  process.exitCode = failed > 0 || results.length < scenarios.length ? 1 : 0;
  if (real) endProcess();
}

export function addRunCommand(program: Command): void {
  program
    .command("run")
    .description("play scenarios in virtual time or on real sockets; write trace.pcap, result.json and report.html")
    .argument("<NAME|FILE...>", "built-in scenarios, or YAML files")
    .addOption(engineOption())
    .addOption(seedOption("the scenario's own, or 1"))
    .addOption(setOption())
    .addOption(new Option("--real", "play on real sockets, in real time").conflicts(["engine", "seed"]))
    .option("--lab <FILE>", "with --real: a lab file, which may name other people's nodes, a whole core, or parties")
    .addOption(withoutOption())
    .addOption(nodeOption())
    .option("--out <DIR>", "where the files go (default: out/NAME); with several scenarios, DIR/NAME")
    .option("--full", "show every hop in the ladder")
    .option("--junit <FILE>", "also write the results as JUnit XML")
    .option("--json", "print the result as JSON, or a list of several, and nothing else")
    .addHelpText(
      "after",
      examples(
        "baton run srvcc-active --engine rv32 --set radio.retuneMs=200",
        "baton run call --real --lab my-core.yaml",
        "baton run srvcc-held srvcc-two-calls --junit out/results.xml",
      ),
    )
    .action(run);
}
