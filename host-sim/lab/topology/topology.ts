// A lab's networks and their nodes. Both back ends, and every process of one lab, build it in the same way: they
// differ only in where they say that each port is.
import type { Endpoint } from "../../../firmware/platform.js";
import { EMERGENCY_TRANSFER_NUMBER } from "../../../firmware/sip/continuity.js";
import type { Directory } from "../../nodes/directory.js";
import type { Subscriber } from "../../nodes/hss/subscriber.js";
import type { Lifeline } from "../../trace/recording.js";
import type { Settings } from "../files/settings.js";
import { CATALOGUE, HOME_ROLES, NODE_ROLES, VISITED_ROLES } from "./catalogue.js";
import type { NodeKind, NodeRole, Port, PortName } from "./catalogue.js";
import { HOME, SESSION_TRANSFER_NUMBER, TEST_PLMN } from "./names.js";
import { waysOf, type NodePlan } from "./node-options.js";

/** A network, or one of its further radio areas. */
export interface Zone {
  readonly network: string;
  /** The home network is number 0. */
  readonly index: number;
  readonly area: number;
}

export type Addressing = (zone: Zone, role: NodeRole, port: Port) => Endpoint;

/** One node in its place. */
export interface Site {
  readonly role: NodeRole;
  readonly kind: NodeKind;
  readonly lifeline: Lifeline;
  readonly plan: NodePlan;
  readonly ports: readonly (Port & { readonly endpoint: Endpoint })[];
}

/** Someone else's registrar and proxy, in place of all our nodes. */
export interface ForeignCore {
  /** `HOST[:PORT]` */
  readonly proxy: string;
  readonly domain: string;
  readonly transport: "udp" | "tcp" | "tls" | undefined;
}

export interface TopologyOptions {
  readonly settings: Settings;
  readonly subscribers: readonly Subscriber[];
  /** Each with the key that signs its transfer numbers. */
  readonly visited: readonly { readonly name: string; readonly key: Uint8Array }[];
  /** The home network's radio areas. */
  readonly areas?: number | undefined;
  readonly core?: ForeignCore | undefined;
}

export interface Topology {
  readonly settings: Settings;
  readonly subscribers: readonly Subscriber[];
  /** The home network's. */
  readonly directory: Directory;
  /** By name, with the home network first. */
  readonly networks: ReadonlyMap<string, Directory>;
  readonly sites: readonly Site[];
  readonly core: ForeignCore | undefined;
}

export function nodeNameOf(network: string, role: string, area = 0): string {
  return `${network === HOME ? "" : `${network}.`}${role}${area > 0 ? area + 1 : ""}`;
}

export function buildTopology(options: TopologyOptions, addressing: Addressing): Topology {
  const { settings, subscribers, visited, areas = 1, core } = options;
  const zones = [HOME, ...visited.map(({ name }) => name)].map((network, index) => ({ network, index, area: 0 }));
  const [home = { network: HOME, index: 0, area: 0 }, ...abroad] = zones;
  const furtherAreas = Array.from({ length: areas - 1 }, (_, at) => ({ ...home, area: at + 1 }));

  const rolesIn = ({ index, area }: Zone) => {
    if (area > 0) return NODE_ROLES.filter((role) => CATALOGUE[role].standsIn === "area");
    return index > 0 ? VISITED_ROLES : abroad.length > 0 ? NODE_ROLES : HOME_ROLES;
  };
  const portsOf = (zone: Zone, role: NodeRole) =>
    Object.entries(CATALOGUE[role].ports).map(([name, port]) => ({
      ...port,
      name,
      endpoint: addressing(zone, role, port),
    }));
  /** Those of the roles that the zone lacks are absent. */
  const endpointsIn = (zone: Zone) =>
    Object.fromEntries(
      rolesIn(zone).flatMap((role) => portsOf(zone, role).map(({ name, endpoint }) => [name, endpoint])),
    ) as Record<PortName, Endpoint>;
  const trustedIn = (zone: Zone) =>
    rolesIn(zone).flatMap((role) => (CATALOGUE[role].isTrusted && portsOf(zone, role)[0]?.endpoint) ?? []);

  const directory: Directory = {
    domain: core?.domain ?? settings["ims.domain"],
    plmn: TEST_PLMN,
    sessionTransferNumber: SESSION_TRANSFER_NUMBER,
    emergencyTransferNumber: EMERGENCY_TRANSFER_NUMBER,
    ...endpointsIn(home),
    trusted: [home, ...furtherAreas].flatMap(trustedIn),
    partners: abroad.map((zone) => endpointsIn(zone).ecscf.address),
    roamingDomains: [],
  };

  function directoryOf(zone: Zone): Directory {
    const { index } = zone;
    const own = endpointsIn(zone);
    const key = visited[index - 1]?.key;
    if (!key) return zone === home ? directory : { ...directory, ...own };
    const relays = waysOf(settings["roaming.networkWays"]).diameter && settings["roaming.anchor"] !== "home";
    const domain = `ims.mnc00${index + 1}.mcc001.3gppnetwork.org`;
    return {
      ...directory,
      ...own,
      plmn: `0010${index + 1}`,
      trusted: trustedIn(zone),
      roamingDomains: [directory.domain],
      visited: { domain, numberPrefix: `1555552${index}`, key, relay: relays ? own.relay : undefined },
    };
  }

  function sitesIn(zone: Zone, directory: Directory): Site[] {
    const { network, area } = zone;
    const peers = (zone === home ? abroad : [home]).map((each) => endpointsIn(each).border);
    const nameOf = (role: string) => nodeNameOf(network, role, area);
    return rolesIn(zone).map((role) => {
      const ports = portsOf(zone, role);
      const [name, own] = [nameOf(role), (ports[0] as Site["ports"][number]).endpoint];
      const isSgsn = role === "mme" && directory.visited && settings["roaming.servingNode"] === "sgsn";
      const title = titlePrefix(network, zones) + (isSgsn ? "SGSN" : CATALOGUE[role].title);
      return {
        role,
        kind: CATALOGUE[role],
        lifeline: { name, title, role, network, address: own.address },
        plan: { name, network, area, own, directory, peers, settings, subscribers, nameOf },
        ports,
      };
    });
  }

  const all = [...zones, ...furtherAreas].map((zone) => [zone, directoryOf(zone)] as const);
  const networks = new Map(all.slice(0, zones.length).map(([{ network }, own]) => [network, own]));
  return {
    settings,
    subscribers,
    directory,
    networks,
    sites: core ? [] : all.flatMap((each) => sitesIn(...each)),
    core,
  };
}

/** "V-" for the network `visited`, and "V1-" if another begins with that letter too. */
function titlePrefix(network: string, zones: readonly Zone[]): string {
  if (network === HOME) return "";
  const namesakes = zones.filter((zone) => zone.index > 0 && zone.network.startsWith(network.charAt(0)));
  const count = namesakes.length > 1 ? namesakes.findIndex((zone) => zone.network === network) + 1 : "";
  return `${network.charAt(0).toUpperCase()}${count}-`;
}
