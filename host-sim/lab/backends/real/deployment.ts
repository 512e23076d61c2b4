// The nodes and phones that one process runs of a lab file, on real sockets.
import { setTimeout as sleep } from "node:timers/promises";
import { formatEndpoint } from "../../../../firmware/bytes/address.js";
import { start as startMsc } from "../../../../firmware/msc/device.js";
import type { Closable } from "../../../../firmware/platform.js";
import { tlsSideOf } from "../../../nodes/pcscf/phone-route.js";
import { RealHost } from "../../../platform/real/host.js";
import { SetupError, type RealNetwork } from "../../../platform/real/network.js";
import type { ServerIdentity } from "../../../platform/real/tcp.js";
import { TlsHost } from "../../../platform/real/tls-host.js";
import { Microphone, readWav } from "../../../platform/real/wav.js";
import type { Lifeline } from "../../../trace/recording.js";
import { toneSecond } from "../../../trace/voice/tones.js";
import type { LabPhone } from "../../files/lab-file.js";
import { HOME } from "../../topology/names.js";
import { settingsOf, type PlannedPhone } from "../../topology/phones.js";
import type { Site } from "../../topology/topology.js";
import { Buses } from "./buses.js";
import { announceCell, withinNetwork } from "./cells.js";
import { HostPhone, startOnPorts } from "./host-phone.js";
import type { RealPlan } from "./plan.js";

const CLEARING_MS = 150;

type Handset = PlannedPhone<LabPhone>;

const soundOf = ({ spec: { play, toneHertz } }: Handset) =>
  play === undefined ? (toneHertz ? toneSecond(toneHertz) : undefined) : readWav(play);

export function lifelineOf({ spec: { name, network = HOME }, place }: PlannedPhone): Lifeline {
  return { name, title: name, role: "phone", network, address: place.address };
}

export interface DeploymentOptions {
  /** With it the home P-CSCF takes TLS too. */
  readonly identity?: ServerIdentity | undefined;
  /** With `identity`, the embedded broker takes TLS on this port too. */
  readonly brokerTlsPort?: number | undefined;
  /** Nothing outside this process uses the bus, so it needs no broker. */
  readonly isPrivate?: boolean;
  /** Where it lists its nodes and phones, in place of a list of its own. */
  readonly lifelines?: Lifeline[];
}

export class Deployment {
  readonly lifelines: Lifeline[];
  /** The lab file's phones run beside the home MME. */
  readonly phones: Handset[];
  readonly buses: Buses;
  readonly identity: ServerIdentity | undefined;
  private readonly sites: readonly Site[];
  private readonly running = new Map<Site, Closable>();
  private readonly handsets: HostPhone[] = [];

  constructor(
    private readonly network: RealNetwork,
    readonly plan: RealPlan,
    /** The names of those that run here. */
    readonly nodes: readonly string[],
    { identity, brokerTlsPort: port, isPrivate, lifelines }: DeploymentOptions = {},
  ) {
    const isMain = nodes.includes("mme") || plan.core !== undefined;
    this.sites = plan.sites.filter((site) => nodes.includes(site.plan.name));
    this.phones = isMain ? [...plan.phones] : [];
    this.identity = identity;
    this.lifelines = lifelines ?? [...plan.sites.map(({ lifeline }) => lifeline), ...plan.phones.map(lifelineOf)];
    const place = isPrivate ? "none" : isMain && !plan.broker ? "here" : "elsewhere";
    this.buses = new Buses(network, plan, place, this.lifelines, identity && port ? { identity, port } : undefined);
    const names = plan.sites.flatMap(({ plan, ports }) => [
      plan.name,
      ...ports.map(({ endpoint }) => formatEndpoint(endpoint)),
    ]);
    network.links.core = new Set(names);
    const everywhere = plan.sites.flatMap(({ kind, plan }) => (kind.isEverywhere ? plan.name : []));
    network.links.networkOf = (name) =>
      everywhere.includes(name) ? undefined : this.lifelines.find((lifeline) => lifeline.name === name)?.network;
  }

  get usesBus(): boolean {
    return this.sites.some((site) => this.isOnBus(site));
  }

  /** If it throws, `close` frees what it had opened. */
  async start(): Promise<void> {
    const { network, buses, plan } = this;
    const sounds = this.phones.map(soundOf);
    await buses.open();
    for (const site of this.sites) if (this.isOnBus(site)) await buses.join(site.plan.name);
    for (const { spec } of this.phones) await buses.join(spec.name);
    // The HSS is first, so that its clients need no second try.
    for (const site of this.sites.toSorted((a, b) => Number(b.role === "hss") - Number(a.role === "hss")))
      await this.startSite(site);
    for (const { device, network = HOME } of plan.parties) if (device) this.placeDevice(device, network, "mme");
    this.phones.forEach((phone, at) => this.switchOn(phone, sounds[at]));
    await network.listening();
    for (const handset of this.handsets) handset.startRecording();
  }

  async restart(name: string): Promise<void> {
    const [site, node] = [...this.running].find(([{ plan }]) => plan.name === name) ?? [];
    node?.close();
    // Its ports take a moment to be free.
    await sleep(CLEARING_MS);
    if (site) await this.startSite(site);
  }

  /** Starts one more phone in a lab that runs, one at a time. If it throws, the lab is as it was. */
  async addPhone(phone: Handset): Promise<void> {
    const at = this.phones.push(phone) - 1;
    try {
      await this.buses.join(phone.spec.name);
      this.switchOn(phone, soundOf(phone));
      await this.network.listening();
    } catch (error) {
      await this.handsets.splice(at)[0]?.close();
      this.phones.pop();
      await this.buses.leave(phone.spec.name);
      throw error;
    }
    this.lifelines.push(lifelineOf(phone));
  }

  /** Says in whose coverage a device is. `sender` must be on this process's bus. */
  placeDevice(device: string, network: string, sender = device): void {
    const bus = this.plan.networks.size > 1 ? this.buses.of(sender) : undefined;
    if (bus) announceCell(bus, device, network);
  }

  /** The phones hang up and deregister while the network is still there. */
  async close(): Promise<void> {
    await Promise.all(this.handsets.splice(0).map((handset) => handset.close()));
    for (const { spec } of this.phones) this.placeDevice(spec.name, HOME);
    // A call on the circuit clears through the MSC, and the MSC's own last words through the other nodes.
    const mscs = [...this.running].filter(([{ role }]) => role === "msc");
    if (mscs.length > 0) await sleep(CLEARING_MS);
    for (const [site, msc] of mscs) if (this.running.delete(site)) msc.close();
    if (mscs.length > 0) await sleep(CLEARING_MS);
    for (const node of [...this.running.values()].reverse()) node.close();
    this.running.clear();
    await this.buses.close();
  }

  private isOnBus({ kind, plan }: Site): boolean {
    return kind.brokerRole === "server" ? this.buses.admits(plan.name) : kind.brokerRole !== undefined;
  }

  private async startSite(site: Site): Promise<void> {
    const title = `the ${site.lifeline.title}`;
    const node = startOnPorts(title, () => this.startNode(site));
    if (node) this.running.set(site, node);
    await this.network.listening().catch((error: unknown) => {
      throw new SetupError(`cannot start ${title}: ${(error as Error).message}`);
    });
  }

  private startNode({ kind, plan }: Site): Closable | undefined {
    const { network, identity } = this;
    const { name, own } = plan;
    const joined = this.buses.of(name);
    const hasRoamers = this.plan.networks.size > 1 && (kind.brokerRole === "mme" || kind.brokerRole === "msc");
    const bus = joined && network.links.radioSide(name, hasRoamers ? withinNetwork(joined, plan.network) : joined);
    const microphone = kind.microphoneHertz ? new Microphone(toneSecond(kind.microphoneHertz)) : undefined;
    const options = { name, address: own.address, bus, microphone };
    const host =
      name === "pcscf" && identity
        ? new TlsHost(network, options, tlsSideOf(own).port, identity)
        : new RealHost(network, options);
    const firmware = kind.firmware?.(plan);
    return firmware?.folder === "msc" ? startMsc(host, firmware.settings) : kind.start?.(host, plan);
  }

  private switchOn(phone: Handset, sound: Int16Array | undefined): void {
    const { name, network = HOME, record, autoAnswer = false } = phone.spec;
    const settings = settingsOf(phone, this.plan);
    this.placeDevice(name, network);
    const own = { name, address: phone.place.address, bus: this.buses.of(name), isSecondDevice: !settings.radio };
    const handset = new HostPhone(this.network, { ...settings, ...own, sound, record, autoAnswer });
    this.handsets.push(handset);
    this.buses.whenReconnected(name, () => {
      this.placeDevice(name, network);
      handset.control?.announce();
    });
  }
}
