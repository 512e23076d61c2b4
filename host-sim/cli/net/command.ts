import { InvalidArgumentError, Option, type Command } from "commander";
import { NODE_NAMES, type NodeName } from "../../lab/topology/catalogue.js";
import { readEndpoint } from "../../platform/real/address.js";
import type { NetOptions } from "./run.js";
import { examples, setOption, wholeNumber } from "../shared/options.js";

function nodeNamed(given: string): NodeName {
  const name = NODE_NAMES.find((each) => each === given.toLowerCase().replace(/[\s-]/g, ""));
  if (!name) throw new InvalidArgumentError(`There is no node "${given}". The nodes are ${NODE_NAMES.join(", ")}.`);
  return name;
}

function nodeList(text: string, earlier: NodeName[] | undefined): NodeName[] {
  return [...(earlier ?? []), ...text.split(",").map(nodeNamed)];
}

function outsideNode(text: string, earlier: NetOptions["node"]): NetOptions["node"] {
  const [, name, given = ""] = /^([^=]+)=(.+)$/.exec(text) ?? [];
  if (name === undefined) throw new InvalidArgumentError("It is given as NODE=ADDRESS or NODE=ADDRESS:PORT.");
  // What is no address is refused later, with the same advice as for --listen.
  const { address = given, port } = readEndpoint(given) ?? {};
  const place = { address, ...(port !== undefined && { port: wholeNumber(1, 0xffff)(String(port)) }) };
  return { ...earlier, [nodeNamed(name)]: place };
}

export function addNetCommand(program: Command): void {
  const port = wholeNumber(1, 0xffff);
  program
    .command("net")
    .description("run the network on real sockets, until Ctrl-C")
    .option("--lab <FILE>", "a YAML file of settings, subscribers, phones, node addresses and broker users")
    .option("--subscribers <FILE>", "a CSV file of subscribers (default: four test subscribers)")
    .option("--listen <ADDRESS>", "the address that the nodes share (default: 127.0.0.1)")
    .option("--sip-port <N>", "the P-CSCF's port, from which the others follow (default: 5060)", port)
    .option("--tls-cert <FILE>", "the P-CSCF's certificates; it then takes TLS too, on the port after its own")
    .option("--tls-key <FILE>", "their key, unless it is in the same file")
    .option("--only <NODE,...>", `run only these of ${NODE_NAMES.join(", ")}`, nodeList)
    .addOption(new Option("--without <NODE,...>", "run all but these").argParser(nodeList).conflicts("only"))
    .option("--node <NODE=ADDRESS[:PORT]>", "leave a node out, and use the one there in its place", outsideNode)
    .option("--broker <URL>", "use this MQTT broker in place of the embedded one")
    .addOption(
      new Option("--broker-port <N>", "the embedded broker's port (default: 1883, or another --sip-port plus 108)")
        .argParser(port)
        .conflicts("broker"),
    )
    .option("--pcap <FILE>", "capture all that the nodes send and get")
    .option("--web-port <N>", "the live page's port (default: --sip-port plus 109, in the process with the MME)", port)
    .option("--web-listen <ADDRESS>", "the live page's address; off loopback it needs a token (default: 127.0.0.1)")
    .addOption(
      new Option("--web-token <TOKEN>", "the live page's token (default: off loopback, a random one)").env(
        "BATON_WEB_TOKEN",
      ),
    )
    .addOption(new Option("--no-web", "serve no live page").conflicts(["webPort", "webListen"]))
    .addOption(setOption())
    .option("--verbose", "log every change of state too")
    .addHelpText("after", examples("baton net --pcap net.pcap", "baton net --lab lab.yaml --only msc"))
    // Loaded late, so that the other commands start without the MQTT libraries.
    .action(async (options: NetOptions) => (await import("./run.js")).runNet(options));
}
