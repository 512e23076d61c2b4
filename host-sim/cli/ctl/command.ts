import { Option, type Command } from "commander";
import type { CtlOptions } from "./run.js";
import { examples, seconds } from "../shared/options.js";

const COMMANDS = `
Commands:
  status                    what the device is doing
  dial TO                   call a URI, a number or a user
  answer, reject, hangup    on the call that fits best, or on call=N
  hold, resume
  dtmf DIGITS
  message TO TEXT           send a text message
  handover [KIND]           cs (the default), cancel, fail or lte
  refresh                   register again
  open N, close N           register or deregister a further flow
  list [USER]               this user's calls, on all devices
  pull [DIALOG]             take one over; also stream=LABEL, add=STREAMS and flow=N
  push DEVICE               give the call to another device; also stream=LABEL and add=STREAMS
  ask DEVICE                ask another device to pull
  move FLOW                 to another flow of this device, also from the circuit; also stream=LABEL
  transfer [TO]             blind to TO, or attended to the second call's party
  type TEXT                 real-time text; dial takes streams=audio,text, service= and application=
  add STREAM, drop LABEL    such as add text
  bindings WHO              to scscf; also reauthenticate and suspend, with seconds=N
  withdraw WHO              to hss; also reinstate, reassign, rewind, and renumber with number=DIGITS
  callback                  to psap, which also takes status and hangup
  watch                     print presence, state and events until Ctrl-C
  configure KEY=VALUE...    change a board's settings
  log                       a board's last lines, each after its seconds since boot
  OTHER [KEY=VALUE]...      passed on as it is; KEY:=JSON gives a value that is not text`;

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
    .addHelpText("after", COMMANDS)
    .addHelpText("after", examples("baton ctl alice dial +15555501002", "baton ctl alice watch"))
    .action(async (device: string, command: string, words: string[], options: CtlOptions) =>
      (await import("./run.js")).runCtl(device, command, words, options),
    );
}
