// Runs benchmarks. Each is one file, bench/NAME.bench.js, which exports:
//   about              one line for the list
//   measure({ guard }) resolves to { figures, tables?, json?, notes? }; with `guard`, only the figures are wanted
//   guarded            false to leave it out of a plain --guard or --renew
// support/figures.js describes a figure. A table is a list of rows, of which the first holds the headings.
import { readdirSync } from "node:fs";
import { Command, Option } from "commander";
import { readBaseline, renewBaseline } from "./support/baseline.js";
import { faultOf, figureRows } from "./support/figures.js";
import { MissingTool } from "./support/needs.js";
import { formatTable } from "./support/table.js";

const ENDING = ".bench.js";
const NAMES = readdirSync(import.meta.dirname)
  .filter((file) => file.endsWith(ENDING))
  .map((file) => file.slice(0, -ENDING.length))
  .sort();
const load = (name) => import(`./${name}${ENDING}`);

const program = new Command("npm run bench --")
  .argument("[name...]", `one or more of: ${NAMES.join(", ")}`)
  .option("--json", "print the results as JSON alone")
  .option("--guard", "fail if a figure misses its target or has risen over the baseline")
  .addOption(new Option("--renew", "write the figures to bench/baseline.json").conflicts("guard"))
  .addHelpText("after", "\nExample: npm run bench -- parse --json")
  .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : 2))
  .parse();
const { json, guard, renew } = program.opts();
const unknown = program.args.find((name) => !NAMES.includes(name));
if (unknown) program.error(`There is no benchmark named "${unknown}". There are: ${NAMES.join(", ")}.`);

async function run(name, benchmark) {
  if (!json) console.log(`${name}: ${benchmark.about}\n`);
  const { figures, tables = [], notes = [], json: details } = await benchmark.measure({ guard: guard || renew });
  if (renew) renewBaseline(name, figures);
  const baseline = readBaseline(name);
  const faults = figures.flatMap((figure) => faultOf(figure, baseline) ?? []);
  if (!json) for (const rows of [...tables, figureRows(figures, baseline)]) console.log(`${formatTable(rows)}\n`);
  for (const note of notes) console.error(note);
  if (guard) for (const fault of faults) console.error(`FAIL ${name}: ${fault}`);
  if (guard && faults.length > 0) process.exitCode = 1;
  return { ...details, figures };
}

if (program.args.length === 0 && !guard && !renew) {
  for (const name of NAMES) console.log(`${name.padEnd(12)}${(await load(name)).about}`);
  console.log("\nRun one with: npm run bench -- NAME");
} else {
  const results = {};
  for (const name of program.args.length > 0 ? program.args : NAMES) {
    const benchmark = await load(name);
    if (program.args.length === 0 && benchmark.guarded === false) continue;
    try {
      results[name] = await run(name, benchmark);
    } catch (error) {
      if (!(error instanceof MissingTool)) throw error;
      console.error(`${name} ${error.message}.`);
      process.exitCode ||= 2;
    }
  }
  if (json) console.log(JSON.stringify(program.args.length === 1 ? (results[program.args[0]] ?? {}) : results));
}
