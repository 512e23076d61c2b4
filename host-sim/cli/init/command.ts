import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Command } from "commander";
import { labSchema } from "../../lab/files/lab-file.js";
import { scenarioSchema } from "../../lab/files/scenario.js";
import { examples, shellWord } from "../shared/options.js";
import { writeFiles } from "../shared/run-output.js";

const TEMPLATES = new URL("../../../../host-sim/cli/init/templates/", import.meta.url);

function init(folder: string): void {
  const files: Record<string, string> = {};
  for (const [kind, schema] of Object.entries({ lab: labSchema(), scenario: scenarioSchema() })) {
    const name = `${kind}.yaml`;
    if (existsSync(join(folder, name))) console.log(`Kept ${join(folder, name)}, which is there already`);
    else files[name] = readFileSync(new URL(name, TEMPLATES), "utf8");
    files[`${kind}.schema.json`] = `${JSON.stringify(schema, undefined, 2)}\n`;
  }
  writeFiles(folder, files);
  for (const name of Object.keys(files)) console.log(`Wrote ${join(folder, name)}`);
  const path = (name: string) => shellWord(join(folder, name));
  console.log(`\nNext:\n  baton run ${path("scenario.yaml")}\n  baton net --lab ${path("lab.yaml")}`);
}

export function addInitCommand(program: Command): void {
  program
    .command("init")
    .description("write a commented lab and scenario, unless they are there, and renew their JSON Schemas")
    .argument("[DIR]", "where they go", ".")
    .addHelpText("after", examples("baton init my-lab"))
    .action(init);
}
