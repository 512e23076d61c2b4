#!/usr/bin/env node
// The `baton` command. Exit status: 0 done, 1 an expectation or a call failed, 2 bad usage or input.
import { readFileSync } from "node:fs";
import { Command, CommanderError } from "commander";
import { InputError } from "../lab/files/input-error.js";
import { SetupError } from "../platform/real/network.js";
import { EngineError } from "../platform/xs/engine.js";
import { addCtlCommand } from "./ctl/command.js";
import { addInitCommand } from "./init/command.js";
import { addListCommand } from "./list/command.js";
import { addLoadCommand } from "./load/command.js";
import { addNetCommand } from "./net/command.js";
import { examples } from "./shared/options.js";
import { addParseCommand } from "./parse/command.js";
import { addPhoneCommand } from "./phone/command.js";
import { addRunCommand } from "./run/command.js";
import { addShowCommand } from "./show/command.js";
import { addSignCommand } from "./sign/command.js";
import { addSweepCommand } from "./search/sweep.js";
import { guardTerminal } from "./shared/terminal.js";
import { addWalkCommand } from "./search/walk.js";

const { version, description } = JSON.parse(
  readFileSync(new URL("../../../package.json", import.meta.url), "utf8"),
) as {
  version: string;
  description: string;
};

const program = new Command("baton")
  .description(description)
  .version(version)
  .exitOverride()
  .showHelpAfterError("Run with --help to see how it is used.")
  .addHelpText("after", examples("baton run srvcc-active", "baton run --help"));
guardTerminal(program);
addListCommand(program);
addInitCommand(program);
addRunCommand(program);
addSweepCommand(program);
addWalkCommand(program);
addNetCommand(program);
addPhoneCommand(program);
addCtlCommand(program);
addSignCommand(program);
addShowCommand(program);
addParseCommand(program);
addLoadCommand(program);

// A reader such as `head` may stop before we do.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
});

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : 2;
  } else if (error instanceof InputError || error instanceof EngineError) {
    console.error(error.message);
    process.exitCode = error instanceof InputError ? 2 : 1;
  } else if (error instanceof SetupError) {
    console.error(`${error.message.charAt(0).toUpperCase()}${error.message.slice(1)}.`);
    process.exitCode = 2;
  } else {
    throw error;
  }
}
