import { Option, type Command } from "commander";
import type { LoadCommandOptions } from "./options.js";
import { examples, seconds, seedOption, setOption, wholeNumber } from "../shared/options.js";

export function addLoadCommand(program: Command): void {
  program
    .command("load")
    .description("register many phones, pair them in calls and clear: in virtual time, or against --registrar")
    .requiredOption("--phones <N>", "how many, over all workers", wholeNumber(1, 1_000_000))
    .option("--rate <N>", "registrations, then calls, a second over all workers", wholeNumber(1, 1_000_000), 100)
    .option("--no-calls", "only register")
    .option("--hold <SECONDS>", "how long all the calls are up together", seconds, 1)
    .option("--json", "print the result as JSON, and nothing else")
    .optionsGroup("In virtual time, where half the phones are handed over too:")
    .addOption(seedOption().conflicts("registrar"))
    .addOption(setOption().conflicts("registrar"))
    .optionsGroup("On real sockets:")
    .option("--registrar <HOST:PORT>", "the registrar, outbound proxy or P-CSCF to put under load")
    .option("--domain <NAME>", "the phones' SIP domain (default: the registrar's host)")
    .option("--user <PATTERN>", "their user names, with {n} for a number (default: load{n})")
    .option("--first <N>", "the first phone's number (default: 1)", wholeNumber(0, 1e15))
    .option("--password <P>", "for digest, also with {n}; or set BATON_PASSWORD")
    .addOption(
      new Option("--subscribers <FILE>", "a CSV file with each phone's password or AKA keys").conflicts([
        "user",
        "first",
        "password",
      ]),
    )
    .addOption(new Option("--transport <NAME>", "for SIP (default: udp)").choices(["udp", "tcp"]))
    .option("--listen <ADDRESS:PORT>", "the phones' address, and their first port (default: 127.0.0.1:10001)")
    .optionsGroup("With several workers, each of which is given the same options:")
    .option("--worker <K/N>", "this is worker K of N")
    .option("--broker <URL>", "the MQTT broker at which they meet")
    .option("--run <NAME>", "tells runs on one broker apart (default: load)")
    .option("--wait <SECONDS>", "how long to wait for the other workers (default: 120)", seconds)
    .addHelpText(
      "after",
      examples(
        "baton load --phones 10000",
        "baton load --phones 500 --rate 50 --registrar 127.0.0.1:5060 --domain pbx.example.com --password secret",
        "baton load --phones 500 --registrar 127.0.0.1:5060 --broker mqtt://127.0.0.1:1883 --worker 1/2",
      ),
    )
    .action(async (options: LoadCommandOptions) => (await import("./run.js")).runLoad(options));
}
