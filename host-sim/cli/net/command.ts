import { Option, type Command } from "commander";
import { HOME_ROLES } from "../../lab/topology/catalogue.js";
import { nodeList, nodeOption, withoutOption } from "../shared/lab-options.js";
import { examples, setOption, wholeNumber } from "../shared/options.js";
import type { NetOptions } from "./run.js";

export function addNetCommand(program: Command): void {
  const port = wholeNumber(1, 0xffff);
  program
    .command("net")
    .description("run the network on real sockets, until Ctrl-C")
    .option("--lab <FILE>", "a YAML file of settings, subscribers, phones, networks, node addresses and broker users")
    .option("--subscribers <FILE>", "a CSV file of subscribers (default: four test subscribers)")
    .option("--listen <ADDRESS>", "the address that the nodes share (default: 127.0.0.1)")
    .option("--sip-port <N>", "the P-CSCF's port, from which the others follow (default: 5060)", port)
    .option("--tls-cert <FILE>", "the P-CSCF's certificates; it then takes TLS too, on the port after its own")
    .option("--tls-key <FILE>", "their key, unless it is in the same file")
    .option("--visited <NAME,...>", "also run these visited networks, with their anchors and borders", nodeList)
    .option(
      "--only <NODE,...>",
      `run only these of ${HOME_ROLES.join(", ")}; or visited.msc, or a whole network`,
      nodeList,
    )
    .addOption(withoutOption().conflicts("only"))
    .addOption(nodeOption())
    .option("--broker <URL>", "use this MQTT broker in place of the embedded one")
    .addOption(
      new Option("--broker-port <N>", "the embedded broker's port (default: 1883, or another --sip-port plus 108)")
        .argParser(port)
        .conflicts("broker"),
    )
    .addOption(
      new Option("--broker-tls-port <N>", "the embedded broker takes TLS there too, such as 8883, with --tls-cert")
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
    .addHelpText(
      "after",
      examples("baton net --pcap net.pcap", "baton net --visited abroad", "baton net --lab lab.yaml --only msc"),
    )
    // Loaded late, so that the other commands start without the MQTT libraries.
    .action(async (options: NetOptions) => (await import("./run.js")).runNet(options));
}
