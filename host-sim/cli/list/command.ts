import type { Command } from "commander";
import { builtInNames, loadScenario } from "../../lab/files/scenario.js";
import { SETTINGS } from "../../lab/files/settings.js";
import { examples } from "../shared/options.js";

export function addListCommand(program: Command): void {
  program
    .command("list")
    .description("name the built-in scenarios, a line each")
    .option("--about", "say what each shows")
    .option("--settings", "name the keys for --set instead")
    .addHelpText("after", examples("baton list --about"))
    .action(({ about, settings }: { about?: true; settings?: true }) => {
      const rows = settings
        ? Object.entries(SETTINGS).map(([key, { initial, about, range }]) => [
            `${key}=${initial}`,
            `${about}: ${range}`,
          ])
        : builtInNames().map((name) => [name, about ? loadScenario(name).about : ""]);
      for (const [name = "", text = ""] of rows) console.log(`${name.padEnd(28)} ${text}`.trimEnd());
    });
}
