import { isIP } from "node:net";
import { InvalidArgumentError, Option, type Command } from "commander";
import { examples } from "../shared/options.js";
import type { ShowFlags } from "./run.js";

const NAMING = /^(?:\[([^\]]+)\](?::(\d{1,5}))?|([\d.]+)(?::(\d{1,5}))?|([^=]+))=(\S.{0,39})$/;

function addName(text: string, names: ShowFlags["name"] = []): ShowFlags["name"] {
  const [, bracketed, bracketedPort, dotted, dottedPort, bare, name] = NAMING.exec(text) ?? [];
  const [address = "", port] = [bracketed ?? dotted ?? bare, bracketedPort ?? dottedPort];
  if (!name || !isIP(address))
    throw new InvalidArgumentError("It must be ADDRESS=NAME or ADDRESS:PORT=NAME, with a name of up to 40 characters.");
  return [...names, { address, port: port === undefined ? undefined : Number(port), name }];
}

export function addShowCommand(program: Command): void {
  program
    .command("show")
    .description("draw any capture as a ladder, and say what went wrong in it")
    .argument("<FILE>", "pcap or pcapng, which may be gzipped; - is standard input")
    .option("--out <DIR>", "where report.html goes (default: out/NAME, after the file)")
    .option("--json", "print the calls and the findings as JSON alone")
    .option("--call <N|CALL-ID>", "only this call, by its number in the list or by the Call-ID of any leg")
    .addOption(
      new Option("--number <NUMBER>", "only the calls and registrations of this number or user").conflicts("call"),
    )
    .option("--name <ADDRESS[:PORT]=NAME>", "what to call a host; may be repeated", addName)
    .option("--subscribers <FILE>", "the cards' keys, to tell why AKA failed")
    .option("--esp-keys <FILE>", "keys for ESP, as Wireshark's esp_sa file has them")
    .option("--full", "draw every hop of every message")
    .addHelpText(
      "after",
      examples("baton show trouble.pcapng", "baton show big.pcap.gz --number +15555501001 --name 192.0.2.7=PBX"),
    )
    .action(async (file: string, flags: ShowFlags) => (await import("./run.js")).show(file, flags));
}
