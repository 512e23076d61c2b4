// A whole network and its phones, wired together in virtual time.
import { decodeText } from "../../../firmware/bytes/text.js";
import type { Endpoint } from "../../../firmware/platform.js";
import { EMERGENCY_TRANSFER_NUMBER } from "../../../firmware/sip/continuity.js";
import { numberOf } from "../../../firmware/sip/message/uri.js";
import { checkFlows, type FlowsOptions } from "../../../firmware/ue/features/flows/flows.js";
import type { Directory, NetworkNode } from "../../nodes/directory.js";
import { RINGBACK_HERTZ } from "../../nodes/gateway/context.js";
import { privateIdentityOf, type Subscriber } from "../../nodes/hss/subscriber.js";
import type { Tap } from "../../platform/tap.js";
import type { HostOptions, VirtualHost } from "../../platform/virtual/host.js";
import type { LinkSettings } from "../../platform/virtual/links.js";
import { VirtualNetwork } from "../../platform/virtual/network.js";
import type { XsDevice } from "../../platform/xs/engine.js";
import type { Recorder } from "../../trace/recorder.js";
import type { Lifeline } from "../../trace/recording.js";
import { toneFrame } from "../../trace/voice/tones.js";
import { AccessLinks } from "./access-links.js";
import { BodyLog } from "../meters/body-log.js";
import type { Observed } from "../play/checks/check.js";
import { startFirmware, type Engine, type Firmware } from "./engines.js";
import { InputError, suggest } from "../files/input-error.js";
import { GapMeter } from "../meters/gaps.js";
import { StreamMeter } from "../meters/streams.js";
import { PSAP, RINGBACK, VoiceMeter } from "../meters/voice.js";
import {
  HOME,
  mscSettings,
  NODE_NAMES,
  NODE_TITLES,
  PSAP_HERTZ,
  SESSION_TRANSFER_NUMBER,
  startHostNode,
  TEST_PLMN,
  type NodeName,
} from "../topology/catalogue.js";
import {
  accountOf,
  emergencyOf,
  furtherUserOf,
  radioOf,
  subscriptionsOf,
  type CardHolder,
} from "../topology/people.js";
import { visitedNetworksOf, type PhoneSpec } from "../files/phone-spec.js";
import { Remote, type CallView, type Reply } from "../control/remote.js";
import { Networks, nodeNameOf, roamingSettings, type Site } from "../topology/topology.js";
import { Tamperer, type Tampering } from "./tamperer.js";
import type { Settings } from "../files/settings.js";

/** Phones are switched on one after another, so that a ladder shows each registration whole. */
const SWITCH_ON_MS = 100;

const addressOf = (node: NodeName) => `192.0.2.${NODE_NAMES.indexOf(node) + 1}`;

/** Documentation addresses while they last, and then those set aside for benchmarks (RFC 5737, RFC 2544). */
const phoneAddress = (index: number) =>
  index < 240 ? `198.51.100.${index + 11}` : `198.18.${index >> 8}.${index & 255}`;

/** Each further flow is on an access of its own: flow 2 of 198.51.100.11 has 198.19.2.11 (RFC 2544). */
function withAddresses(flows: FlowsOptions, index: number): FlowsOptions {
  const [block, last] = [(index + 11) >> 8, (index + 11) & 255];
  const further = flows.further?.map((flow, at) => ({
    ...flow,
    address: flow.address ?? `198.19.${10 * block + at + 2}.${last}`,
  }));
  return { ...flows, further };
}

/** Multiples of 50 Hz, apart from each other and from the ring and ringback tones. */
const toneOf = (index: number) => 600 + 150 * (index % 20);

export function directoryOf(settings: Settings): Directory {
  const at = (node: NodeName, port: number) => ({ address: addressOf(node), port });
  return {
    domain: settings["ims.domain"],
    plmn: TEST_PLMN,
    sessionTransferNumber: SESSION_TRANSFER_NUMBER,
    emergencyTransferNumber: EMERGENCY_TRANSFER_NUMBER,
    ecscf: at("ecscf", 5060),
    psap: at("psap", 5060),
    pcscf2: at("pcscf2", 5060),
    psapRtp: 30000,
    pcscf: at("pcscf", 5060),
    icscf: at("icscf", 5060),
    scscf: at("scscf", 5060),
    sccas: at("sccas", 5060),
    hss: at("hss", 3868),
    mme: at("mme", 2123),
    mscSv: at("msc", 2123),
    mscSip: at("msc", 5060),
    mgw: at("mgw", 20000),
  };
}

export function linkSettings(settings: Settings): LinkSettings {
  return {
    coreDelayMs: settings["link.coreDelayMs"],
    accessDelayMs: settings["link.accessDelayMs"],
    roamingDelayMs: settings["roaming.delayMs"],
    jitterMs: settings["link.jitterMs"],
    loss: settings["link.loss"],
    duplication: settings["link.duplication"],
    reordering: settings["link.reordering"],
    stallMs: settings["link.stallMs"],
  };
}

export interface LabOptions {
  readonly settings: Settings;
  readonly seed: number;
  /** It must have been prepared. */
  readonly engine: Engine;
  /** Only these devices run on the engine, and the rest on Node. */
  readonly only?: readonly string[];
  readonly phones: readonly PhoneSpec[];
  /** In the HSS besides those of the phones. */
  readonly subscribers?: readonly Subscriber[];
  /** The MSCs of the radio areas that will be added with `addSite`. */
  readonly furtherMscs?: readonly Endpoint[];
  readonly tap?: Tap | undefined;
  readonly recorder?: Recorder | undefined;
  /** On `rv32`, collects garbage after each callback to find the peak of live memory. */
  readonly measuresPeak?: boolean;
}

export class VirtualLab implements Observed {
  readonly network: VirtualNetwork;
  readonly remote: Remote;
  readonly meter: VoiceMeter;
  readonly gaps: GapMeter;
  readonly phones: readonly string[];
  /** Only where a phone can have several streams. */
  readonly streams: StreamMeter | undefined;
  readonly bodies = new BodyLog();
  readonly lifelines: Lifeline[];
  readonly hosts = new Map<string, VirtualHost>();
  readonly nodes = new Map<string, NetworkNode>();
  /** The phones and the MSC, where they run on XS. */
  readonly devices = new Map<string, XsDevice>();
  /** By phone. Several phones may share one. */
  private readonly people: ReadonlyMap<string, CardHolder>;
  private readonly tamperer: Tamperer | undefined;
  private readonly accessLinks = new AccessLinks();
  /** What starts each phone that is still off. */
  private readonly switches = new Map<string, () => void>();

  constructor(readonly options: LabOptions) {
    const { settings, seed, phones, tap, recorder } = options;
    this.lifelines = recorder?.lifelines ?? [];
    const network = (this.network = new VirtualNetwork(seed, linkSettings(settings)));
    const meter = new VoiceMeter(
      new Map([
        [RINGBACK, RINGBACK_HERTZ],
        [PSAP, PSAP_HERTZ],
        ...phones.map(({ name }, at) => [name, toneOf(at)] as const),
      ]),
    );
    this.meter = meter;
    this.phones = phones.map(({ name }) => name);
    if (phones.some(({ transfer }) => transfer)) this.streams = new StreamMeter(this.phones, this.hosts, meter);
    network.tap = (event) => {
      this.streams?.add(event);
      meter.add(event);
      this.accessLinks.add(event);
      this.bodies.add(event);
      recorder?.add(event);
      tap?.(event);
    };
    network.isCut = (source, destination) => this.accessLinks.isCut(source, destination);
    const [blockedNode, blockedMethod] = settings["link.block"].split(":");
    if (blockedMethod)
      network.isBlocked = (node, bytes) =>
        node === blockedNode && decodeText(bytes.subarray(0, 32)).startsWith(`${blockedMethod} `);
    const { bus } = network.addHost({ name: "lab", address: "192.0.2.254" });
    this.remote = new Remote(bus);
    this.gaps = new GapMeter(this);
    if (phones.some((phone) => phone.network)) this.tamperer = new Tamperer(bus);
    this.people = subscriptionsOf(phones);
    try {
      this.start();
      // A load run adds its phones later.
      if (blockedNode && phones.length > 0 && !this.hosts.has(blockedNode))
        throw new InputError(`link.block names no node of this lab. ${suggest(blockedNode, [...this.hosts.keys()])}`);
    } catch (error) {
      this.close();
      throw error;
    }
  }

  now(): number {
    return this.network.scheduler.now;
  }

  /** Runs for up to `ms`, or until `isDone`. Returns whether that came. */
  run(ms: number, isDone?: () => boolean): boolean {
    return this.network.scheduler.runUntil(this.now() + ms, isDone);
  }

  /** Sends a remote control command, and returns its reply. It takes no virtual time. */
  command(device: string, command: Record<string, unknown>): Reply {
    let reply: Reply | undefined;
    this.remote.send(device, command, (received) => (reply = received));
    this.run(0, () => reply !== undefined);
    return reply ?? { id: "", ok: false, error: `${device} does not answer` };
  }

  /** The number to dial for one of the lab's phones. */
  numberOf(phone: string): string | undefined {
    const msisdn = this.people.get(phone)?.msisdn;
    return msisdn && `+${msisdn}`;
  }

  /** The number of the subscriber that a phone shows under that URI. Any other URI stays as it is. */
  numberAt(uri: string): string {
    const owner = this.options.phones.find(({ name, identity }) => identity && this.addressOf(name) === uri);
    return (owner ? this.numberOf(owner.name) : numberOf(uri)) ?? uri;
  }

  /** The phones that share that number. */
  phonesAt(number: string): string[] {
    return this.phones.filter((phone) => this.numberOf(phone) === number);
  }

  /** What to dial for that phone: its further identity if it has registered one, or else its number. */
  addressOf(phone: string): string | undefined {
    const spec = this.options.phones.find(({ name }) => name === phone);
    const user = spec && furtherUserOf(spec);
    return user ? `sip:${user}@${this.options.settings["ims.domain"]}` : this.numberOf(phone);
  }

  privateIdentityOf(phone: string): string {
    return privateIdentityOf(this.people.get(phone) ?? {}, this.options.settings["ims.domain"]);
  }

  challengesTo(phone: string): number {
    return this.accessLinks.challenges.get(phone)?.size ?? 0;
  }

  servingNodeOf(phone: string): string {
    return nodeNameOf(this.hosts.get(phone)?.operator ?? HOME, "mme");
  }

  tamper(phone: string, kind: Tampering, owner: string): string | undefined {
    const radio = this.hosts.get(phone)?.bus;
    return radio && this.tamperer ? this.tamperer.send(phone, radio, kind, owner) : "no phone is roaming";
  }

  /** Returns the reason if it cannot be done. */
  switchOn(phone: string): string | undefined {
    this.switches.get(phone)?.();
    return this.switches.delete(phone) ? undefined : `${phone} is on already`;
  }

  setCoverage(phone: string, flow: number, isCovered: boolean): void {
    const address = this.hosts.get(phone)?.addresses[flow - 1];
    if (address === undefined) throw new RangeError(`${phone} has no flow ${flow}.`);
    this.accessLinks.setCoverage(address, isCovered);
    if (!isCovered) this.gaps.onCoverageLost(phone);
  }

  callWith(phone: string, peer: string): CallView | undefined {
    return this.remote.stateOf(phone).calls.find((call) => numberOf(call.peer) === this.numberOf(peer));
  }

  addSite(site: Site): void {
    this.startSite(site, this.addHost(site));
  }

  close(): void {
    for (const device of this.devices.values()) device.close();
  }

  private start(): void {
    const { settings, seed, phones, furtherMscs, subscribers = [] } = this.options;
    const atHome = {
      settings,
      directory: { ...directoryOf(settings), furtherMscs },
      subscribers: [
        ...new Set(phones.flatMap(({ name, isStranger }) => (isStranger ? [] : (this.people.get(name) ?? [])))),
        ...subscribers,
      ],
    };
    const networks = new Networks(atHome, seed, visitedNetworksOf(phones));
    const { plan } = networks;
    const core = NODE_NAMES.map((name): Site => ({
      lifeline: { name, title: NODE_TITLES[name], role: name, network: HOME, address: addressOf(name) },
      ...(name === "msc"
        ? { firmware: { folder: "msc", settings: mscSettings(plan) } }
        : { start: (host) => startHostNode(name, host, plan) }),
    }));
    const hosts = [...core, ...networks.sites()].map(
      (site) =>
        [site, this.addHost(site, site.lifeline.role === "psap" ? { microphone: toneFrame(PSAP_HERTZ) } : {})] as const,
    );
    for (const [site, host] of hosts) this.startSite(site, host);
    const radio = radioOf(settings);
    const uriOfPhone = (name: string) => (this.people.has(name) ? `tel:${this.numberOf(name) ?? ""}` : name);
    phones.forEach((phone, at) => {
      const { name, ringDelayMs, regEvent, transfer, network = HOME } = phone;
      const card = this.people.get(name)?.aka;
      if (!card) return;
      const flows = phone.flows && withAddresses(phone.flows, at);
      const host = this.addHost(
        { lifeline: { name, title: name, role: "phone", network, address: phoneAddress(at) } },
        {
          microphone: toneFrame(toneOf(at)),
          furtherAddresses: flows?.further?.flatMap(({ address }) => address ?? []),
        },
      );
      const account = accountOf(card, networks.directoryOf(network), furtherUserOf(phone));
      const fault = flows && checkFlows(flows, account);
      if (fault) throw new InputError(`The flows of ${name} cannot be set up: ${fault}.`);
      const own = {
        device: name,
        account,
        emergency: emergencyOf(phone, at, plan.directory),
        transfer: transfer ? { ...transfer, trusted: transfer.trusted?.map(uriOfPhone) } : undefined,
        ringDelayMs,
        flows,
        regEvent,
        radio: phone.subscriber && !phone.hasRadio ? undefined : radio,
        ...roamingSettings(phone, settings),
      };
      const switchOn = () => this.startDevice(host, { folder: "ue", settings: own });
      if (phone.isOff) this.switches.set(name, switchOn);
      else this.network.scheduler.at(at * SWITCH_ON_MS, switchOn);
    });
  }

  private addHost(
    { lifeline, radioArea }: Site,
    own: Pick<HostOptions, "microphone" | "furtherAddresses"> = {},
  ): VirtualHost {
    const { name, address, role, network: operator } = lifeline;
    const host = this.network.addHost({ name, address, isPhone: role === "phone", operator, radioArea, ...own });
    this.lifelines.push(lifeline);
    this.hosts.set(name, host);
    return host;
  }

  private startSite({ start, firmware }: Site, host: VirtualHost): void {
    const node = start?.(host);
    if (node) this.nodes.set(host.name, node);
    if (firmware) this.startDevice(host, firmware);
  }

  private startDevice(host: VirtualHost, firmware: Firmware): void {
    const { only, measuresPeak = false } = this.options;
    const engine = !only || only.includes(host.name) ? this.options.engine : "node";
    const device = startFirmware(engine, host, firmware, measuresPeak && engine === "rv32");
    if (device) this.devices.set(host.name, device);
  }
}
