// Every kind of node: where it stands, its ports, and how it is started. Addresses in virtual time, ports on real
// sockets, the lab file, the broker's users, the ladder and the map all follow from this one table.
import type { Platform } from "../../../firmware/platform.js";
import { Border } from "../../nodes/border/border.js";
import { isVisited, type NetworkNode } from "../../nodes/directory.js";
import { Ecscf } from "../../nodes/emergency/ecscf.js";
import { Psap } from "../../nodes/emergency/psap.js";
import { Gateway } from "../../nodes/gateway/gateway.js";
import { Hss } from "../../nodes/hss/hss.js";
import { Icscf } from "../../nodes/icscf.js";
import { Mme } from "../../nodes/mme.js";
import { Pcscf } from "../../nodes/pcscf/pcscf.js";
import { Sccas } from "../../nodes/sccas/sccas.js";
import { Scscf } from "../../nodes/scscf/scscf.js";
import { VisitedAnchor } from "../../nodes/visited/visited-anchor.js";
import { VisitedIcscf } from "../../nodes/visited/visited-icscf.js";
import type { Role as BrokerRole } from "../../platform/real/broker-rules.js";
import type { Firmware } from "../backends/engines.js";
import * as options from "./node-options.js";
import type { NodePlan } from "./node-options.js";

export interface Port {
  readonly protocol: "SIP" | "Diameter" | "Sv" | "RTP";
  /** In virtual time, where each node has an address of its own. */
  readonly usual: number;
  /** On real sockets, from the P-CSCF's port. The first hundred are left to what people run beside the lab. */
  readonly offset: number;
  /** RTP takes so many even ports from there on. */
  readonly count?: number;
  /** Its key in a lab file, if it is not the node's first port. */
  readonly key?: string;
}

export interface NodeKind {
  /** As people write it. */
  readonly title: string;
  /** `border`: each network, where there are several. `area`: each network, and each further radio area too. */
  readonly standsIn: "home" | "every" | "area" | "border";
  /** The one node stands for the local one of every network, so no network is far from it. */
  readonly isEverywhere?: true;
  /** By their names in the `Directory`. The first is the node's own endpoint. */
  readonly ports: Readonly<Record<string, Port>>;
  /** The other nodes of its network take SIP from it, and route to it. */
  readonly isTrusted?: true;
  /** What the broker lets it do. A `server` takes an operator's commands or news of bearers, and runs without a broker too. */
  readonly brokerRole?: BrokerRole;
  /** The roles that it has links with on the live page's map, which knows those of the standard's nodes. */
  readonly talksTo?: readonly string[];
  /** The voice of whoever answers there. */
  readonly microphoneHertz?: number;
  /** Nothing runs on an anchor that is down. */
  readonly start?: (platform: Platform, plan: NodePlan) => NetworkNode | undefined;
  /** In place of `start`, for a node that any engine may run. */
  readonly firmware?: (plan: NodePlan) => Firmware;
}

const GATEWAY_PORTS = 96;

const sip = (offset: number) => ({ protocol: "SIP", usual: 5060, offset }) as const;
const sv = (offset: number) => ({ protocol: "Sv", usual: 2123, offset }) as const;
const diameter = (offset: number) => ({ protocol: "Diameter", usual: 3868, offset }) as const;
const relays = (offset: number) => ({ protocol: "RTP", usual: 20000, offset, count: GATEWAY_PORTS }) as const;

const startGateway = (platform: Platform, { name, own }: NodePlan) =>
  new Gateway(platform, { device: name, firstPort: own.port, ports: GATEWAY_PORTS });

const KINDS = {
  pcscf: {
    title: "P-CSCF",
    standsIn: "every",
    ports: { pcscf: sip(0) },
    isTrusted: true,
    brokerRole: "server",
    start: (platform, plan) =>
      new Pcscf(platform, plan.directory, options.screen("pcscf", platform, plan), options.pcscf(plan, plan.network)),
  },
  icscf: {
    title: "I-CSCF",
    standsIn: "every",
    ports: { icscf: sip(101) },
    isTrusted: true,
    start: (platform, plan) =>
      isVisited(plan.directory)
        ? new VisitedIcscf(platform, plan.directory)
        : new Icscf(platform, plan.directory, options.screen("icscf", platform, plan)),
  },
  scscf: {
    title: "S-CSCF",
    standsIn: "home",
    ports: { scscf: sip(102) },
    isTrusted: true,
    brokerRole: "server",
    start: (platform, plan) =>
      new Scscf(platform, plan.directory, options.screen("scscf", platform, plan), options.scscf(plan)),
  },
  sccas: {
    title: "SCC AS",
    standsIn: "every",
    // A visited anchor relays S6a.
    ports: { sccas: sip(103), relay: diameter(184) },
    isTrusted: true,
    start(platform, plan) {
      const { directory, settings } = plan;
      if (!isVisited(directory))
        return new Sccas(platform, directory, options.screen("sccas", platform, plan), options.anchor(plan));
      const ways = options.waysOf(settings["roaming.networkWays"]);
      return settings["roaming.anchor"] === "down"
        ? undefined
        : new VisitedAnchor(platform, directory, ways, options.anchor(plan));
    },
  },
  hss: {
    title: "HSS",
    standsIn: "home",
    ports: { hss: diameter(105) },
    brokerRole: "server",
    start: (platform, plan) => new Hss(platform, plan.directory, options.hss(plan)),
  },
  mme: {
    title: "MME",
    standsIn: "area",
    ports: { mme: sv(106) },
    brokerRole: "mme",
    start: (platform, plan) => new Mme(platform, plan.directory, options.circuit(plan), options.serving(plan)),
  },
  msc: {
    title: "MSC",
    standsIn: "area",
    ports: { mscSip: sip(104), mscSv: { ...sv(107), key: "svPort" } },
    isTrusted: true,
    brokerRole: "msc",
    firmware: (plan) => ({ folder: "msc", settings: options.msc(plan) }),
  },
  mgw: { title: "MGW", standsIn: "area", ports: { mgw: relays(400) }, brokerRole: "gateway", start: startGateway },
  ecscf: {
    title: "E-CSCF",
    standsIn: "every",
    ports: { ecscf: sip(180) },
    isTrusted: true,
    start: (platform, plan) =>
      new Ecscf(platform, plan.directory, options.screen("ecscf", platform, plan), options.anchor(plan)),
  },
  psap: {
    title: "PSAP",
    standsIn: "home",
    isEverywhere: true,
    ports: { psap: sip(181), psapRtp: { protocol: "RTP", usual: 30000, offset: 2700, count: 64 } },
    isTrusted: true,
    brokerRole: "server",
    // Apart from every phone's tone.
    microphoneHertz: 500,
    start: (platform, plan) =>
      new Psap(platform, plan.directory, options.screen("psap", platform, plan), {
        answers: plan.settings["psap.answers"],
        answerMs: plan.settings["psap.answerMs"],
      }),
  },
  pcscf2: {
    title: "P-CSCF 2",
    standsIn: "home",
    ports: { pcscf2: sip(182) },
    isTrusted: true,
    start(platform, home) {
      const plan = { ...home, directory: { ...home.directory, pcscf: home.own } };
      const screen = options.screen("pcscf", platform, plan);
      return new Pcscf(platform, plan.directory, screen, options.pcscf(plan, options.OTHER_NETWORK));
    },
  },
  ibcf: {
    title: "IBCF",
    standsIn: "border",
    ports: { border: sip(183) },
    isTrusted: true,
    brokerRole: "border",
    start: (platform, plan) => new Border(platform, plan.directory, options.border(plan)),
  },
  trgw: {
    title: "TrGW",
    standsIn: "border",
    ports: { trgw: relays(2830) },
    brokerRole: "gateway",
    start: startGateway,
  },
} as const satisfies Record<string, NodeKind>;

export type NodeRole = keyof typeof KINDS;
export type PortName = { [Role in NodeRole]: keyof (typeof KINDS)[Role]["ports"] }[NodeRole];

export const CATALOGUE: Readonly<Record<NodeRole, NodeKind>> = KINDS;
export const NODE_ROLES = Object.keys(KINDS) as NodeRole[];
/** The nodes of a lab that has one network. */
export const HOME_ROLES = NODE_ROLES.filter((role) => CATALOGUE[role].standsIn !== "border");
export const VISITED_ROLES = NODE_ROLES.filter((role) => CATALOGUE[role].standsIn !== "home");

/** The role in a node's name, such as `visited.msc`. */
export const roleNamed = (name: string) => NODE_ROLES.find((role) => role === name.slice(name.indexOf(".") + 1));
