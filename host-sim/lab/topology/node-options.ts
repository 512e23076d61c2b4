// What each node is told, given the lab's settings and its place.
import { formatEndpoint } from "../../../firmware/bytes/address.js";
import type { MscSettings } from "../../../firmware/msc/context.js";
import type { Endpoint, Platform } from "../../../firmware/platform.js";
import { categoryOf, parseNumbers, SOS, type EmergencyNumbers } from "../../../firmware/sip/emergency/services.js";
import { parseVersions, VERSION_1 } from "../../../firmware/sip/versions/body-type.js";
import type { BorderOptions } from "../../nodes/border/border.js";
import { sipUriOf, type Directory } from "../../nodes/directory.js";
import type { Subscriber } from "../../nodes/hss/subscriber.js";
import { AT_HOME, type CircuitOptions, type ServingOptions } from "../../nodes/mme.js";
import type { PcscfOptions } from "../../nodes/pcscf/pcscf.js";
import { NodeScreen } from "../../nodes/versions/node-screen.js";
import type { Ways } from "../../nodes/visited/ways.js";
import { peerTable, readTableUrls } from "../files/peer-table.js";
import { isPlain, type Settings } from "../files/settings.js";

export interface NodePlan {
  /** As the bus topics and the logs have it, such as `visited.msc`. */
  readonly name: string;
  readonly network: string;
  /** Its radio area within that network, from 0. */
  readonly area: number;
  /** Its first port. */
  readonly own: Endpoint;
  readonly directory: Directory;
  /** The borders that its network has an agreement with. */
  readonly peers: readonly Endpoint[];
  readonly settings: Settings;
  readonly subscribers: readonly Subscriber[];
  /** The name of the node beside it that has that role. */
  nameOf(role: string): string;
}

/** The second P-CSCF's. */
export const OTHER_NETWORK = "other";

/** As `ife` and directives name the SIP nodes. */
const ROLES = { pcscf: "p-cscf", icscf: "i-cscf", scscf: "s-cscf", sccas: "as", ecscf: "e-cscf", psap: "psap" };

export function screen(node: keyof typeof ROLES, platform: Platform, { directory, settings }: NodePlan): NodeScreen {
  return new NodeScreen(platform, {
    role: ROLES[node],
    versions: node === "icscf" ? VERSION_1 : parseVersions(settings[`xml.${node}`]),
    policy: settings[["pcscf", "icscf", "scscf"].includes(node) ? "xml.proxyPolicy" : "xml.policy"],
    memoryMs: 1000 * settings["xml.memory"],
    given: peerTable(settings["xml.peers"], directory),
    sharing: {
      url: readTableUrls(settings["xml.table"])?.[0],
      allowed: readTableUrls(settings["xml.allowedTables"]) ?? [],
    },
    looksUp: settings["xml.lookup"] === "table",
    identity: node === "pcscf" ? `<${sipUriOf(directory.pcscf)}>` : undefined,
  });
}

function numbersIn(...lists: string[]): EmergencyNumbers {
  return Object.assign({}, ...lists.map(parseNumbers)) as EmergencyNumbers;
}

const knownNumbers = (settings: Settings) =>
  numbersIn(
    settings["emergency.circuitNumber"],
    settings["emergency.networkNumbers"],
    settings["emergency.attachNumbers"],
  );

export function waysOf(setting: Settings["roaming.networkWays"]): Ways {
  return { phone: setting === "both" || setting === "phone", diameter: setting === "both" || setting === "diameter" };
}

/** `network` is what the PSAP is told. */
export function pcscf({ settings }: NodePlan, network: string): PcscfOptions {
  const policy = settings[network === OTHER_NETWORK ? "emergency.secondPolicy" : "emergency.policy"];
  return {
    keepsFlows: settings["ims.outbound"] === "on",
    rewritesCallIds: settings["ims.callIds"] === "rewrite",
    releasesLostCalls: settings["ims.lostBearer"] === "bye",
    flowSeconds: settings["ims.flowTimer"],
    allowsAnchor: settings["roaming.anchor"] !== "home",
    emergency: { policy, numbers: knownNumbers(settings), network, circuitNumber: settings["emergency.circuitNumber"] },
  };
}

export function scscf({ settings }: NodePlan) {
  const anchorsCalls = settings["ims.anchoring"] === "on";
  const wanted = settings["ims.dialogNotifier"];
  // An SCC AS that anchors no call knows of none.
  const notifier = wanted === "sccas" && !anchorsCalls ? "scscf" : wanted;
  return {
    minExpires: settings["ims.minExpires"],
    maxExpires: settings["ims.maxExpires"],
    nonceSeconds: settings["ims.nonceLifetime"],
    anchorsCalls,
    reportsFlows: settings["ims.derivedDecider"] === "hss",
    tablePort: settings["xml.tablePort"],
    dialogEvent: { notifier, watchers: settings["ims.dialogWatchers"] },
  };
}

export const anchor = ({ settings }: NodePlan) => ({
  isBasic: settings["srvcc.basic"] === "anchor",
  isPlain: isPlain(settings, "anchor"),
});

export function hss({ settings, subscribers }: NodePlan) {
  return {
    subscribers,
    serviceInfo: settings["ims.serviceInfo"],
    avoidsZeroInRes: settings["hss.zeroInRes"] === "avoid",
    judgesRegistrations: settings["ims.derivedDecider"] === "hss",
  };
}

export function circuit({ settings }: NodePlan): CircuitOptions {
  return {
    hasCircuit: settings["radio.circuit"] === "on",
    emergencyNumbers: Object.entries(numbersIn(settings["emergency.attachNumbers"])).map(([number, service]) => ({
      number,
      // The list has no bits for eCall.
      category: categoryOf(`${SOS}.${service}`) & 0x1f,
    })),
  };
}

export function serving({ name: device, area, directory, settings }: NodePlan): ServingOptions {
  if (!directory.visited) return { ...AT_HOME, device, ...(area > 0 && { host: device }) };
  return { device, isSgsn: settings["roaming.servingNode"] === "sgsn", ways: waysOf(settings["roaming.nodeWays"]) };
}

export function msc(plan: NodePlan): MscSettings {
  const { name, directory, settings } = plan;
  return {
    device: name,
    gateway: plan.nameOf("mgw"),
    domain: directory.domain,
    icscf: formatEndpoint(directory.icscf),
    sipPort: directory.mscSip.port,
    svPort: directory.mscSv.port,
    profile: settings["srvcc.profile"],
    basic: settings["srvcc.basic"] === "msc",
    plain: isPlain(settings, "msc"),
    ...(settings["srvcc.srtp"] !== "off" && { srtp: true }),
    emergencyNumbers: knownNumbers(settings),
    ...(directory.visited && { isVisited: true }),
  };
}

export function border(plan: NodePlan): BorderOptions {
  const { name: device, own, peers, settings } = plan;
  const switches = settings["roaming.borderSwitching"] === "on";
  return { own, peers, device, gateway: plan.nameOf("trgw"), switches, versions: parseVersions(settings["xml.ibcf"]) };
}
