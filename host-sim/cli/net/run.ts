import { closeSync, openSync, writeFileSync } from "node:fs";
import { formatEndpoint } from "../../../firmware/bytes/address.js";
import { toHex } from "../../../firmware/bytes/hex.js";
import { Deployment } from "../../lab/backends/real/deployment.js";
import { chooseNodes, planLab, type RealPlan } from "../../lab/backends/real/plan.js";
import { readBrokerUrl } from "../../lab/files/broker-url.js";
import { refuse } from "../../lab/files/input-error.js";
import { checkNodeAddress } from "../../lab/files/lab-file.js";
import { checkNetworkNames } from "../../lab/files/phone-spec.js";
import { settingsFromArguments } from "../../lab/files/settings.js";
import { readSubscriberFile } from "../../lab/files/subscriber-file.js";
import { tlsSideOf } from "../../nodes/pcscf/phone-route.js";
import { canonicalAddress, isLoopback } from "../../platform/real/address.js";
import { fileFailure } from "../../platform/real/files.js";
import { NO_IMPAIRMENT } from "../../platform/real/links.js";
import type { RealNetwork } from "../../platform/real/network.js";
import { readIdentity } from "../../platform/real/tls-host.js";
import type { TapEvent } from "../../platform/tap.js";
import { PcapWriter } from "../../trace/capture/pcap.js";
import { LivePage } from "../../web/live-page.js";
import { placePage, type WebOptions } from "../../web/options.js";
import { labOf, type LabOptions } from "../shared/lab-options.js";
import { shellWord } from "../shared/options.js";
import { endProcess, interruption, liveNetwork, printLog } from "../shared/real-time.js";

export interface NetOptions extends WebOptions, LabOptions {
  visited?: string[];
  subscribers?: string;
  listen?: string;
  sipPort?: number;
  tlsCert?: string;
  tlsKey?: string;
  only?: string[];
  broker?: string;
  brokerPort?: number;
  brokerTlsPort?: number;
  pcap?: string;
  set: string[];
  verbose?: true;
}

function planOf(options: NetOptions): RealPlan {
  const lab = labOf(options, checkNetworkNames(options.visited ?? []));
  if (lab.core)
    refuse("This lab file names someone else's core, so it has no nodes to run. It is for `baton run --real`.");
  const listed = options.subscribers === undefined ? undefined : readSubscriberFile(options.subscribers, console.error);
  const fault = options.listen === undefined ? undefined : checkNodeAddress(options.listen);
  if (fault) refuse(`--listen cannot be "${options.listen ?? ""}". ${fault}`);
  const settings = { ...lab.settings, ...settingsFromArguments(options.set) };
  const simulated = Object.keys(settings).find((key) => key.startsWith("link."));
  if (simulated) refuse(`${simulated} is for virtual time. On real sockets, the live page sets delay and loss.`);
  return planLab({
    ...lab,
    settings,
    subscribers: listed ? [...(lab.subscribers ?? []), ...listed] : lab.subscribers,
    listen: canonicalAddress(options.listen ?? "") ?? lab.listen,
    sipPort: options.sipPort ?? lab.sipPort,
    broker: options.broker === undefined ? lab.broker : readBrokerUrl(options.broker, refuse),
    brokerPort: options.brokerPort ?? lab.brokerPort,
  });
}

/** Each record is written as it comes, so the file is whole however the process ends. */
function openCapture(path: string, lab: Deployment, network: RealNetwork): PcapWriter {
  let file: number | undefined;
  const write = (bytes: Uint8Array) => {
    try {
      if (file !== undefined) writeFileSync(file, bytes);
    } catch (error) {
      if (file !== undefined) closeSync(file);
      file = undefined;
      network.onFault?.("capture", fileFailure("write", path, error));
    }
  };
  try {
    file = openSync(path, "w");
  } catch (error) {
    throw fileFailure("write", path, error);
  }
  return new PcapWriter(lab.lifelines, write, network.startEpochMs);
}

function describe(lab: Deployment): string[] {
  const { directory, sites, subscribers, testSubscribers, brokerUsers, embeddedBroker } = lab.plan;
  const { buses } = lab;
  const width = Math.max(...sites.map(({ lifeline }) => lifeline.title.length));
  const row = (title: string, text: string) => `${title.padEnd(width)} ${text}`;
  const lines = sites.map(({ lifeline: { name, title }, plan: { own }, ports }) => {
    const further = ports.flatMap(({ key, protocol, endpoint }) => (key ? `, ${protocol} ${endpoint.port}` : []));
    const tls = name === "pcscf" && lab.identity ? `, TLS ${tlsSideOf(own).port}` : "";
    return row(title, formatEndpoint(own) + further.join("") + tls + (lab.nodes.includes(name) ? "" : " (elsewhere)"));
  });
  const brokerTls = buses.tls ? `, TLS ${buses.tls.port}` : "";
  if (lab.usesBus) lines.push(row("Broker", buses.url + (buses.place === "here" ? brokerTls : " (elsewhere)")));
  if (buses.place === "here" && !isLoopback(embeddedBroker.address) && brokerUsers.length === 0)
    lines.push("The broker is not on loopback, so it lets nobody in until a lab file names broker.users.");
  for (const { spec, subscriber } of lab.phones)
    lines.push(
      row(
        "Phone",
        [spec.name, subscriber.msisdn && `+${subscriber.msisdn}`, spec.network && `in ${spec.network}`]
          .filter(Boolean)
          .join(", "),
      ),
    );
  if (!lab.nodes.includes("hss")) return lines;

  lines.push("", `Subscribers in ${directory.domain}: ${subscribers.length}`);
  if (testSubscribers.length > 0) lines.push("These are for tests, and anyone can know their keys:");
  const { pcscf } = directory;
  const proxy = `--proxy ${shellWord(formatEndpoint(pcscf))}${isLoopback(pcscf.address) ? "" : ` --listen ${pcscf.address}`}`;
  for (const { user = "", msisdn = "", password = "", aka } of testSubscribers) {
    const secrets = aka ? `--imsi ${aka.imsi} --k ${toHex(aka.k)} --opc ${toHex(aka.opc)}` : `--password ${password}`;
    lines.push(`  +${msisdn}  baton phone sip:${user}@${directory.domain} ${proxy} ${secrets}`);
  }
  return lines;
}

export async function runNet(options: NetOptions): Promise<void> {
  const { pcap, verbose, tlsCert, tlsKey, brokerTlsPort } = options;
  if (tlsKey !== undefined && tlsCert === undefined) refuse("--tls-key needs --tls-cert.");
  if (brokerTlsPort !== undefined && tlsCert === undefined) refuse("--broker-tls-port needs --tls-cert.");
  const plan = planOf(options);
  const nodes = chooseNodes(plan, options);
  if (nodes.length === 0) refuse("No node is left to run here. Name some with --only.");

  const network = liveNetwork();
  const lab = new Deployment(network, plan, nodes, {
    identity: tlsCert === undefined ? undefined : readIdentity(tlsCert, tlsKey),
    brokerTlsPort,
  });
  if (brokerTlsPort !== undefined && lab.buses.place !== "here")
    refuse("--broker-tls-port is for the process that has the embedded broker, which is the one with the MME.");
  network.links.roamingDelayMs = plan.given["roaming.delayMs"] ?? 0;
  network.links.impairment = NO_IMPAIRMENT;
  const place = placePage(options, plan, nodes);
  const page = place && new LivePage(network, lab, place);
  // The capture is opened last, so that a start that fails does not replace that of a lab that is running.
  const early: TapEvent[] = [];
  let capture: Pick<PcapWriter, "add"> | undefined =
    pcap === undefined ? undefined : { add: (event) => early.push(event) };
  network.tap = (event) => {
    if (event.kind === "log" && (verbose ?? event.level !== "state")) printLog(event);
    capture?.add(event);
    page?.add(event);
  };
  const interrupted = interruption();
  try {
    await lab.start();
    await page?.start();
    if (pcap !== undefined) capture = openCapture(pcap, lab, network);
    for (const event of early.splice(0)) capture?.add(event);
    const address = place ? [`Live page: ${place.url}`] : [];
    console.log([...describe(lab), "", ...address, "The network is ready. Ctrl-C stops it."].join("\n"));
    await interrupted;
  } finally {
    page?.close();
    await lab.close();
    endProcess();
  }
}
