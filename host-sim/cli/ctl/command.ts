import { Option, type Command } from "commander";
import { COMMANDS } from "../../lab/control/commands.js";
import { examples, seconds } from "../shared/options.js";
import type { CtlOptions } from "./run.js";

const LINES: (readonly [usage: string, about: string])[] = [
  ...COMMANDS.flatMap(({ name, help }) => (help ? [[`${name} ${help[0]}`, help[1]] as const] : [])),
  ["watch", "print presence, state and events until Ctrl-C"],
  ["press [BUTTON]", "do what a board's button does"],
  ["alarm, end-alarm", "raise a board's alarm, or end it"],
  ["log [--follow]", "print a board's last lines, and go on until Ctrl-C"],
  ["update FILE", "send a board a signed update, and wait for the outcome"],
  ["OTHER [KEY=VALUE]...", "passed on as it is; KEY:=JSON gives a value that is not text"],
];
const FIND_SECONDS = 2;
const HELP = `\nCommands:\n${LINES.map(([usage, about]) => `  ${usage.padEnd(25)} ${about}`).join("\n")}`;

export function addCtlCommand(program: Command): void {
  program
    .command("ctl")
    .description("find boards, and drive or watch a phone or an MSC, on a board or a host")
    .usage("[options] DEVICE COMMAND [ARGUMENT...]\n       baton ctl [options] find")
    .argument("<DEVICE>", "its name on the broker, or the URL of a board's page; `watch` also takes + for all")
    .argument("[COMMAND]")
    .argument("[ARGUMENT...]")
    .addOption(new Option("--broker <URL>", "the MQTT broker").env("BATON_BROKER").default("mqtt://127.0.0.1:1883"))
    .option(
      "--timeout <SECONDS>",
      "how long to wait for the reply, and for the outcome of a listing or a move",
      seconds,
      5,
    )
    .option("--follow", "with log: print new lines until Ctrl-C")
    .option("--json", "print JSON, one object a line")
    .addHelpText("after", HELP)
    .addHelpText(
      "after",
      examples(
        "baton ctl alice dial +15555501002",
        "baton ctl alice watch",
        "baton ctl find",
        "BATON_PAGE_PASSWORD=... baton ctl http://192.0.2.7 log --follow",
      ),
    )
    .action(async (device: string, command: string | undefined, words: string[], options: CtlOptions, own: Command) => {
      if (command !== undefined) return (await import("./run.js")).runCtl(device, command, words, options);
      if (device !== "find") own.error("error: missing required argument 'COMMAND'");
      const seconds = own.getOptionValueSource("timeout") === "default" ? FIND_SECONDS : options.timeout;
      return (await import("./find.js")).findBoards(seconds, options.json ?? false);
    });
}
