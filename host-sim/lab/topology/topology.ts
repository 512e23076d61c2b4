// The networks that a lab's roaming phones visit, and the borders between them and the home network.
import type { Endpoint, Platform } from "../../../firmware/platform.js";
import type { PhoneSettings } from "../../../firmware/ue/profile.js";
import { Border } from "../../nodes/border/border.js";
import type { Directory, NetworkNode, VisitedDirectory } from "../../nodes/directory.js";
import { Mme } from "../../nodes/mme.js";
import { VisitedAnchor } from "../../nodes/visited/visited-anchor.js";
import { VisitedIcscf } from "../../nodes/visited/visited-icscf.js";
import type { Ways } from "../../nodes/visited/ways.js";
import { SeededRandom } from "../../platform/virtual/random.js";
import type { Lifeline } from "../../trace/recording.js";
import type { Firmware } from "../backends/engines.js";
import {
  circuitOptions,
  HOME,
  mscSettings,
  NODE_TITLES,
  startGateway,
  startPcscf,
  type NetworkPlan,
} from "./catalogue.js";
import type { Settings } from "../files/settings.js";

export const MAX_VISITED_NETWORKS = 4;
const BORDER_TITLES = { ibcf: "IBCF", trgw: "TrGW" };
export const BORDER_NAMES = Object.keys(BORDER_TITLES);
const TITLES = { ...NODE_TITLES, ...BORDER_TITLES };
const VISITED_ROLES = ["pcscf", "icscf", "sccas", "mme", "msc", "mgw", "ibcf", "trgw"] as const;
type Role = (typeof VISITED_ROLES)[number];

export interface Roamer {
  /** The network that the phone roams in. */
  readonly network?: string | undefined;
  /** Whether it carries a visited transfer number, is forbidden to by home policy, or knows nothing of them. */
  readonly visitedNumber?: "accept" | "refuse" | "unaware" | undefined;
}

/** A place in the lab, and what runs there. Nothing runs on an anchor that is down. */
export interface Site {
  readonly lifeline: Lifeline;
  /** Where its network has several. */
  readonly radioArea?: string;
  readonly start?: (platform: Platform) => NetworkNode | undefined;
  readonly firmware?: Firmware;
}

/** As the bus topics and the lab's logs name it. */
export const nodeNameOf = (network: string, role: Role) => (network === HOME ? role : `${network}.${role}`);

/** The home network is number 0. */
const addressOf = (index: number, role: Role) => `192.0.2.${100 + 20 * index + VISITED_ROLES.indexOf(role)}`;
const sipOf = (index: number, role: Role) => ({ address: addressOf(index, role), port: 5060 });
const rtpOf = (index: number, role: Role) => ({ address: addressOf(index, role), port: 20000 });

function waysOf(setting: Settings["roaming.networkWays"]): Ways {
  return { phone: setting === "both" || setting === "phone", diameter: setting === "both" || setting === "diameter" };
}

/** What a phone's firmware is told of where it is. */
export function roamingSettings(
  { network, visitedNumber = "accept" }: Roamer,
  settings: Settings,
): Partial<PhoneSettings> {
  if (!network) return {};
  const visitedNumbers = { accept: "any" as const, refuse: [], unaware: undefined }[visitedNumber];
  return { gprs: settings["roaming.servingNode"] === "sgsn", visitedNumbers };
}

export class Networks {
  /** The home network's, with its border if there is another network. */
  readonly plan: NetworkPlan;
  private readonly visited = new Map<string, VisitedDirectory>();

  constructor(
    plan: NetworkPlan,
    seed: number,
    private readonly names: readonly string[],
  ) {
    const partners = names.flatMap((_, at) =>
      (["pcscf", "icscf", "msc"] as const).map((role) => addressOf(at + 1, role)),
    );
    this.plan =
      names.length === 0 ? plan : { ...plan, directory: { ...plan.directory, border: sipOf(0, "ibcf"), partners } };
    names.forEach((name, at) => this.visited.set(name, this.visitedDirectory(at + 1, seed)));
  }

  directoryOf(network: string): Directory {
    return this.visited.get(network) ?? this.plan.directory;
  }

  /** All but the home network's core. */
  sites(): Site[] {
    if (this.visited.size === 0) return [];
    const peers = [...this.visited.values()].map(({ border }) => border);
    return [
      ...this.borderSites(HOME, this.plan.directory, peers),
      ...[...this.visited].flatMap(([name, directory]) => [
        ...this.coreSites(name, directory),
        ...this.borderSites(name, directory, [sipOf(0, "ibcf")]),
      ]),
    ];
  }

  private visitedDirectory(index: number, seed: number): VisitedDirectory {
    const { directory, settings } = this.plan;
    const relays = waysOf(settings["roaming.networkWays"]).diameter && settings["roaming.anchor"] !== "home";
    return {
      ...directory,
      plmn: `0010${index + 1}`,
      pcscf: sipOf(index, "pcscf"),
      icscf: sipOf(index, "icscf"),
      sccas: sipOf(index, "sccas"),
      mscSip: sipOf(index, "msc"),
      border: sipOf(index, "ibcf"),
      mgw: rtpOf(index, "mgw"),
      mme: { address: addressOf(index, "mme"), port: 2123 },
      mscSv: { address: addressOf(index, "msc"), port: 2123 },
      visited: {
        domain: `ims.mnc00${index + 1}.mcc001.3gppnetwork.org`,
        numberPrefix: `1555552${index}`,
        key: new SeededRandom(seed, `voucher key ${index}`).bytes(32),
        relay: relays ? { address: addressOf(index, "sccas"), port: 3868 } : undefined,
      },
    };
  }

  private coreSites(network: string, directory: VisitedDirectory): Site[] {
    const { settings } = this.plan;
    const anchor = settings["roaming.anchor"];
    const isSgsn = settings["roaming.servingNode"] === "sgsn";
    const serving = { device: nodeNameOf(network, "mme"), isSgsn, ways: waysOf(settings["roaming.nodeWays"]) };
    const [device, gateway] = [nodeNameOf(network, "msc"), nodeNameOf(network, "mgw")];
    const startAnchor = (platform: Platform) =>
      new VisitedAnchor(
        platform,
        directory,
        waysOf(settings["roaming.networkWays"]),
        settings["srvcc.basic"] === "anchor",
      );
    const site = (role: Role, start: NonNullable<Site["start"]>, title?: string) => ({
      lifeline: this.lifeline(network, role, title),
      start,
    });
    return [
      site("pcscf", (platform) =>
        startPcscf(platform, { ...this.plan, directory }, network, { allowsAnchor: anchor !== "home" }),
      ),
      site("icscf", (platform) => new VisitedIcscf(platform, directory)),
      site("sccas", (platform) => (anchor === "down" ? undefined : startAnchor(platform))),
      site(
        "mme",
        (platform) => new Mme(platform, directory, circuitOptions(settings), serving),
        isSgsn ? "SGSN" : undefined,
      ),
      site("mgw", (platform) => startGateway(platform, gateway, directory.mgw)),
      {
        lifeline: this.lifeline(network, "msc"),
        firmware: {
          folder: "msc",
          settings: { ...mscSettings({ ...this.plan, directory }), device, gateway, isVisited: true },
        },
      },
    ];
  }

  private borderSites(network: string, directory: Directory, peers: readonly Endpoint[]): Site[] {
    const index = this.names.indexOf(network) + 1;
    const [device, gateway] = [nodeNameOf(network, "ibcf"), nodeNameOf(network, "trgw")];
    const switches = this.plan.settings["roaming.borderSwitching"] === "on";
    const options = { own: sipOf(index, "ibcf"), peers, device, gateway, switches };
    return [
      { lifeline: this.lifeline(network, "ibcf"), start: (platform) => new Border(platform, directory, options) },
      {
        lifeline: this.lifeline(network, "trgw"),
        start: (platform) => startGateway(platform, gateway, rtpOf(index, "trgw")),
      },
    ];
  }

  private lifeline(network: string, role: Role, title = TITLES[role]): Lifeline {
    const address = addressOf(this.names.indexOf(network) + 1, role);
    const namesakes = this.names.filter((name) => name.startsWith(network.charAt(0)));
    const count = namesakes.length > 1 ? namesakes.indexOf(network) + 1 : "";
    const prefix = network === HOME ? "" : `${network.charAt(0).toUpperCase()}${count}-`;
    return { name: nodeNameOf(network, role), title: prefix + title, role, network, address };
  }
}
