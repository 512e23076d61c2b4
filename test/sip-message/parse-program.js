// The parse command alone.
import { Command } from "commander";
import { addParseCommand } from "#host-sim/cli/parse/command.js";

const program = new Command();
addParseCommand(program);
await program.parseAsync();
