// The nodes of a network, and how each is started on a platform: virtual or real, it is the same.
import { formatEndpoint } from "../../../firmware/bytes/address.js";
import type { MscSettings } from "../../../firmware/msc/context.js";
import type { Endpoint, Platform } from "../../../firmware/platform.js";
import { categoryOf, parseNumbers, SOS, type EmergencyNumbers } from "../../../firmware/sip/emergency/services.js";
import { parseVersions, VERSION_1 } from "../../../firmware/sip/versions/body-type.js";
import { sipUriOf, type Directory, type NetworkNode } from "../../nodes/directory.js";
import { Ecscf } from "../../nodes/emergency/ecscf.js";
import { Psap } from "../../nodes/emergency/psap.js";
import { Gateway } from "../../nodes/gateway/gateway.js";
import { Hss } from "../../nodes/hss/hss.js";
import type { Subscriber } from "../../nodes/hss/subscriber.js";
import { Icscf } from "../../nodes/icscf.js";
import { Mme, type CircuitOptions } from "../../nodes/mme.js";
import { Pcscf, type PcscfOptions } from "../../nodes/pcscf/pcscf.js";
import { Sccas } from "../../nodes/sccas/sccas.js";
import { Scscf } from "../../nodes/scscf/scscf.js";
import { NodeScreen } from "../../nodes/versions/node-screen.js";
import { peerTable } from "../files/peer-table.js";
import { isPlain, type Settings } from "../files/settings.js";

/** In the order of a ladder's lifelines. */
export const NODE_TITLES = {
  pcscf: "P-CSCF",
  icscf: "I-CSCF",
  scscf: "S-CSCF",
  sccas: "SCC AS",
  hss: "HSS",
  mme: "MME",
  msc: "MSC",
  mgw: "MGW",
  ecscf: "E-CSCF",
  psap: "PSAP",
  pcscf2: "P-CSCF 2",
};
export type NodeName = keyof typeof NODE_TITLES;
export const NODE_NAMES = Object.keys(NODE_TITLES) as NodeName[];

export const HOME = "home";
/** The second P-CSCF's network. */
const OTHER = "other";
export const TEST_PLMN = "00101";
export const SESSION_TRANSFER_NUMBER = "15555509999";
/** The voice of the PSAP's call takers, apart from every phone's tone. */
export const PSAP_HERTZ = 500;
const GATEWAY_PORTS = 96;

export interface NetworkPlan {
  readonly directory: Directory;
  readonly settings: Settings;
  readonly subscribers: readonly Subscriber[];
}

export function startGateway(platform: Platform, device: string, { port }: Endpoint): NetworkNode {
  return new Gateway(platform, { device, firstPort: port, ports: GATEWAY_PORTS });
}

/** As `ife` and directives name the SIP nodes. */
const ROLES = { pcscf: "p-cscf", icscf: "i-cscf", scscf: "s-cscf", sccas: "as", ecscf: "e-cscf", psap: "psap" };

function screenOf(node: keyof typeof ROLES, platform: Platform, { directory, settings }: NetworkPlan): NodeScreen {
  return new NodeScreen(platform, {
    role: ROLES[node],
    versions: node === "icscf" ? VERSION_1 : parseVersions(settings[`xml.${node}`]),
    policy: settings[["pcscf", "icscf", "scscf"].includes(node) ? "xml.proxyPolicy" : "xml.policy"],
    memoryMs: 1000 * settings["xml.memory"],
    given: peerTable(settings["xml.peers"], directory),
    looksUp: settings["xml.lookup"] === "table",
    identity: node === "pcscf" ? `<${sipUriOf(directory.pcscf)}>` : undefined,
  });
}

/** An SCC AS that anchors no call knows of none. */
function dialogNotifierOf({ "ims.dialogNotifier": notifier, "ims.anchoring": anchoring }: Settings) {
  return notifier === "sccas" && anchoring === "off" ? "scscf" : notifier;
}

function numbersIn(...lists: string[]): EmergencyNumbers {
  return Object.assign({}, ...lists.map(parseNumbers)) as EmergencyNumbers;
}

const knownNumbers = (settings: Settings) =>
  numbersIn(settings["emergency.networkNumbers"], settings["emergency.attachNumbers"]);

/** `network` is what the PSAP is told. */
export function startPcscf(platform: Platform, plan: NetworkPlan, network: string, own?: Partial<PcscfOptions>): Pcscf {
  const { settings, directory } = plan;
  const policy = settings[network === OTHER ? "emergency.secondPolicy" : "emergency.policy"];
  return new Pcscf(platform, directory, screenOf("pcscf", platform, plan), {
    keepsFlows: settings["ims.outbound"] === "on",
    flowSeconds: settings["ims.flowTimer"],
    emergency: { policy, numbers: knownNumbers(settings), network },
    ...own,
  });
}

export function circuitOptions(settings: Settings): CircuitOptions {
  return {
    hasCircuit: settings["radio.circuit"] === "on",
    emergencyNumbers: Object.entries(numbersIn(settings["emergency.attachNumbers"])).map(([number, service]) => ({
      number,
      // The list has no bits for eCall.
      category: categoryOf(`${SOS}.${service}`) & 0x1f,
    })),
  };
}

/** The MSC is firmware, which any engine may run: see `mscSettings`. */
export function startHostNode(name: Exclude<NodeName, "msc">, platform: Platform, plan: NetworkPlan): NetworkNode {
  const { directory, settings, subscribers } = plan;
  switch (name) {
    case "pcscf":
      return startPcscf(platform, plan, HOME);
    case "pcscf2":
      return startPcscf(platform, { ...plan, directory: { ...directory, pcscf: directory.pcscf2 } }, OTHER);
    case "ecscf":
      return new Ecscf(platform, directory, screenOf(name, platform, plan), settings["srvcc.basic"] === "anchor");
    case "psap":
      return new Psap(platform, directory, screenOf(name, platform, plan), {
        answers: settings["psap.answers"],
        answerMs: settings["psap.answerMs"],
      });
    case "icscf":
      return new Icscf(platform, directory, screenOf(name, platform, plan));
    case "scscf":
      return new Scscf(platform, directory, screenOf(name, platform, plan), {
        minExpires: settings["ims.minExpires"],
        maxExpires: settings["ims.maxExpires"],
        nonceSeconds: settings["ims.nonceLifetime"],
        anchorsCalls: settings["ims.anchoring"] === "on",
        reportsFlows: settings["ims.derivedDecider"] === "hss",
        dialogEvent: { notifier: dialogNotifierOf(settings), watchers: settings["ims.dialogWatchers"] },
      });
    case "sccas":
      return new Sccas(platform, directory, screenOf(name, platform, plan), settings["srvcc.basic"] === "anchor");
    case "hss":
      return new Hss(platform, directory, {
        subscribers,
        serviceInfo: settings["ims.serviceInfo"],
        avoidsZeroInRes: settings["hss.zeroInRes"] === "avoid",
        judgesRegistrations: settings["ims.derivedDecider"] === "hss",
      });
    case "mme":
      return new Mme(platform, directory, circuitOptions(settings));
    case "mgw":
      return startGateway(platform, name, directory.mgw);
  }
}

export function mscSettings({ directory, settings }: NetworkPlan): MscSettings {
  return {
    device: "msc",
    gateway: "mgw",
    domain: directory.domain,
    icscf: formatEndpoint(directory.icscf),
    sipPort: directory.mscSip.port,
    svPort: directory.mscSv.port,
    profile: settings["srvcc.profile"],
    basic: settings["srvcc.basic"] === "msc",
    plain: isPlain(settings, "msc"),
    emergencyNumbers: knownNumbers(settings),
  };
}
