import { Option, type Command } from "commander";
import { COMMANDS } from "../../lab/control/commands.js";
import { examples, seconds } from "../shared/options.js";
import type { CtlOptions } from "./run.js";

const LINES: (readonly [usage: string, about: string])[] = [
  ...COMMANDS.flatMap(({ name, help }) => (help ? [[`${name} ${help[0]}`, help[1]] as const] : [])),
  ["watch", "print presence, state and events until Ctrl-C"],
  ["OTHER [KEY=VALUE]...", "passed on as it is; KEY:=JSON gives a value that is not text"],
];
const HELP = `\nCommands:\n${LINES.map(([usage, about]) => `  ${usage.padEnd(25)} ${about}`).join("\n")}`;

export function addCtlCommand(program: Command): void {
  program
    .command("ctl")
    .description("drive or watch a phone or an MSC, on a board or a host, over MQTT")
    .argument("<DEVICE>", "its name on the broker; `watch` also takes + for all")
    .argument("<COMMAND>")
    .argument("[ARGUMENT...]")
    .addOption(new Option("--broker <URL>", "the MQTT broker").env("BATON_BROKER").default("mqtt://127.0.0.1:1883"))
    .option(
      "--timeout <SECONDS>",
      "how long to wait for the reply, and for the outcome of a listing or a move",
      seconds,
      5,
    )
    .option("--json", "print JSON, one object a line")
    .addHelpText("after", HELP)
    .addHelpText("after", examples("baton ctl alice dial +15555501002", "baton ctl alice watch"))
    .action(async (device: string, command: string, words: string[], options: CtlOptions) =>
      (await import("./run.js")).runCtl(device, command, words, options),
    );
}
