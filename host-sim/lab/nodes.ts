// The nodes of a network, and how each is started on a platform: virtual or real, it is the same.
import { formatEndpoint } from "../../firmware/bytes/address.js";
import type { MscSettings } from "../../firmware/msc/context.js";
import type { Endpoint, Platform } from "../../firmware/platform.js";
import type { Directory, NetworkNode } from "../nodes/directory.js";
import { Gateway } from "../nodes/gateway/gateway.js";
import { Hss } from "../nodes/hss/hss.js";
import type { Subscriber } from "../nodes/hss/subscriber.js";
import { Icscf } from "../nodes/icscf.js";
import { Mme } from "../nodes/mme.js";
import { Pcscf, type PcscfOptions } from "../nodes/pcscf.js";
import { Sccas } from "../nodes/sccas/sccas.js";
import { Scscf } from "../nodes/scscf/scscf.js";
import type { Settings } from "./settings.js";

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
};
export type NodeName = keyof typeof NODE_TITLES;
export const NODE_NAMES = Object.keys(NODE_TITLES) as NodeName[];

export const HOME = "home";
export const TEST_PLMN = "00101";
export const SESSION_TRANSFER_NUMBER = "15555509999";
const GATEWAY_PORTS = 96;

export interface NetworkPlan {
  readonly directory: Directory;
  readonly settings: Settings;
  readonly subscribers: readonly Subscriber[];
}

export function pcscfOptions(settings: Settings): PcscfOptions {
  return {
    keepsFlows: settings["ims.outbound"] === "on",
    flowSeconds: settings["ims.flowTimer"],
  };
}

export function startGateway(platform: Platform, device: string, { port }: Endpoint): NetworkNode {
  return new Gateway(platform, { device, firstPort: port, ports: GATEWAY_PORTS });
}

/** The MSC is firmware, which any engine may run: see `mscSettings`. */
export function startHostNode(name: Exclude<NodeName, "msc">, platform: Platform, plan: NetworkPlan): NetworkNode {
  const { directory, settings, subscribers } = plan;
  switch (name) {
    case "pcscf":
      return new Pcscf(platform, directory, pcscfOptions(settings));
    case "icscf":
      return new Icscf(platform, directory);
    case "scscf":
      return new Scscf(platform, directory, {
        minExpires: settings["ims.minExpires"],
        maxExpires: settings["ims.maxExpires"],
        nonceSeconds: settings["ims.nonceLifetime"],
      });
    case "sccas":
      return new Sccas(platform, directory, settings["srvcc.basic"] === "anchor");
    case "hss":
      return new Hss(platform, directory, {
        subscribers,
        avoidsZeroInRes: settings["hss.zeroInRes"] === "avoid",
        judgesDerived: settings["ims.derivedDecider"] === "hss",
      });
    case "mme":
      return new Mme(platform, directory);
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
  };
}
