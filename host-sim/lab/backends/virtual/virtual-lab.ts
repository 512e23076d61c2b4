// A whole network and its phones, wired together in virtual time.
import { decodeText } from "../../../../firmware/bytes/text.js";
import type { NetworkNode } from "../../../nodes/directory.js";
import type { Subscriber } from "../../../nodes/hss/subscriber.js";
import type { VirtualHost } from "../../../platform/virtual/host.js";
import type { LinkSettings } from "../../../platform/virtual/links.js";
import { VirtualNetwork } from "../../../platform/virtual/network.js";
import { SeededRandom } from "../../../platform/virtual/random.js";
import type { XsDevice } from "../../../platform/xs/engine.js";
import { toneFrame } from "../../../trace/voice/tones.js";
import { noReply, type Command, type Reply } from "../../control/remote.js";
import { InputError, suggest } from "../../files/input-error.js";
import type { PhoneSpec } from "../../files/phone-spec.js";
import type { Scenario } from "../../files/scenario.js";
import type { Settings } from "../../files/settings.js";
import type { Play } from "../../play/play.js";
import { HOME } from "../../topology/names.js";
import { simulatedParty } from "../../topology/parties.js";
import { subscriptionsOf } from "../../topology/people.js";
import { addressesOf, settingsOf, voiceOf, type PlannedPhone } from "../../topology/phones.js";
import { buildTopology, type Site } from "../../topology/topology.js";
import { startFirmware, type Engine, type Firmware } from "../engines.js";
import { Lab, SWITCH_ON_MS, toneOf, type Watching } from "../lab.js";
import { virtualAddressing, virtualPhonePlace } from "./addresses.js";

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

/** The name of a radio area of the home network. */
export const radioAreaOf = (area: number) => (area === 0 ? HOME : `area ${area}`);

export interface LabOptions extends Watching {
  readonly settings: Settings;
  readonly seed: number;
  /** It must have been prepared. */
  readonly engine: Engine;
  /** Only these devices run on the engine, and the rest on Node. */
  readonly only?: readonly string[];
  readonly phones: readonly PhoneSpec[];
  /** Visited networks besides those that the phones begin in. */
  readonly networks?: readonly string[];
  /** In the HSS besides those of the phones. */
  readonly subscribers?: readonly Subscriber[];
  /** The home network's radio areas, each with its own MME, MSC and gateway. */
  readonly areas?: number;
  /** On `rv32`, collects garbage after each callback to find the peak of live memory. */
  readonly measuresPeak?: boolean;
}

/** What a scenario needs of its lab. */
export function labOptionsOf({ phones, networks, steps }: Scenario) {
  const readsMessages = steps.some(
    (step) => step.kind === "expect" && step.checks.some((check) => check.readsMessages),
  );
  return { phones, networks, readsMessages };
}

function plan({ settings: given, seed, phones, networks = [], subscribers = [], areas }: LabOptions) {
  const needsNoKeys =
    given["srvcc.srtp"] === "auto" && phones.every((spec) => (voiceOf(spec, given).srtp ?? "off") === "off");
  const settings: Settings = needsNoKeys ? { ...given, "srvcc.srtp": "off" } : given;
  const people = subscriptionsOf(phones);
  const planned = phones.map((spec, index): PlannedPhone => {
    const isSecondDevice = spec.subscriber !== undefined && !spec.hasRadio;
    return { spec, index, subscriber: people.get(spec.name) ?? {}, isSecondDevice, place: virtualPhonePlace(index) };
  });
  const known = new Set(planned.flatMap(({ spec, subscriber }) => (spec.isStranger ? [] : subscriber)));
  const visited = [...new Set([...phones.flatMap(({ network }) => network ?? []), ...networks])].map((name, at) => ({
    name,
    key: new SeededRandom(seed, `voucher key ${at + 1}`).bytes(32),
  }));
  const topology = buildTopology(
    { settings, subscribers: [...known, ...subscribers], visited, areas },
    virtualAddressing,
  );
  return { topology, planned };
}

export class VirtualLab extends Lab {
  readonly network: VirtualNetwork;
  readonly hosts = new Map<string, VirtualHost>();
  readonly nodes = new Map<string, NetworkNode>();
  /** The phones and the MSC, where they run on XS. */
  readonly devices = new Map<string, XsDevice>();

  constructor(readonly options: LabOptions) {
    const { topology, planned } = plan(options);
    const network = new VirtualNetwork(options.seed, linkSettings(options.settings));
    const { bus } = network.addHost({ name: "lab", address: "192.0.2.254" });
    const parties = planned.map((phone) => simulatedParty(phone, topology));
    super(topology, parties, bus, { ...options, idPrefix: "00000000" });
    this.network = network;
    network.tap = (event) => this.observe(event);
    network.isCut = (source, destination) => this.accessLinks.isCut(source, destination);
    try {
      this.start(planned);
      this.block(options.settings["link.block"]);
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

  /** Plays it to its end at once. */
  drive<Outcome>(play: Play<Outcome>): Outcome {
    for (;;) {
      const { done, value } = play.next();
      if (done) return value;
      this.run(value.ms, value.until);
    }
  }

  /** Sends a remote control command, and returns its reply. It takes no virtual time. */
  command(device: string, command: Command): Reply {
    return this.drive(this.ask(device, command));
  }

  *ask(device: string, command: Command): Play<Reply> {
    let reply: Reply | undefined;
    this.remote.send(device, command, (received) => (reply = received));
    yield { ms: 0, until: () => reply !== undefined };
    return reply ?? noReply(device);
  }

  inquiry(device: string, command: Command): () => Reply {
    return () => this.command(device, command);
  }

  restartNode(name: string): undefined {
    const site = this.topology.sites.find(({ plan }) => plan.name === name);
    const host = this.hosts.get(name);
    this.nodes.get(name)?.close();
    if (site && host) this.startSite(site, host);
  }

  close(): void {
    for (const device of this.devices.values()) device.close();
  }

  protected platformOf({ spec }: PlannedPhone): VirtualHost {
    return this.hosts.get(spec.name) as VirtualHost;
  }

  protected startPhone(phone: PlannedPhone, firmware: Firmware): void {
    this.startDevice(this.platformOf(phone), firmware);
  }

  protected place(phone: PlannedPhone, network: string): void {
    this.platformOf(phone).moveTo(network);
  }

  protected addHost(options: Parameters<VirtualNetwork["addHost"]>[0]): VirtualHost {
    const host = this.network.addHost(options);
    this.hosts.set(host.name, host);
    return host;
  }

  protected startSite({ kind, plan }: Site, host: VirtualHost): void {
    const node = kind.start?.(host, plan);
    if (node) this.nodes.set(plan.name, node);
    if (kind.firmware) this.startDevice(host, kind.firmware(plan));
  }

  private start(phones: readonly PlannedPhone[]): void {
    const { network, topology } = this;
    const sites = topology.sites.map((site) => {
      const { kind, plan } = site;
      const host = this.addHost({
        name: plan.name,
        address: plan.own.address,
        operator: kind.isEverywhere ? undefined : plan.network,
        radioArea: plan.area > 0 ? radioAreaOf(plan.area) : undefined,
        microphone: kind.microphoneHertz ? toneFrame(kind.microphoneHertz) : undefined,
      });
      return [site, host] as const;
    });
    for (const [site, host] of sites) this.startSite(site, host);
    for (const phone of phones) {
      const { name, network: operator = HOME, isOff } = phone.spec;
      const [address = "", ...furtherAddresses] = addressesOf(phone);
      const microphone = toneFrame(toneOf(phone.index));
      this.addHost({ name, address, furtherAddresses, isPhone: true, operator, microphone });
      // A phone that cannot be set up is refused before anything runs.
      settingsOf(phone, topology);
      if (!isOff) network.scheduler.at(phone.index * SWITCH_ON_MS, () => void this.switchOn(name));
    }
  }

  private block(setting: string): void {
    const [blocked = "", method] = setting.split(":");
    if (!method) return;
    // A load run adds its phones later.
    if (this.phones.length > 0 && !this.hosts.has(blocked))
      throw new InputError(`link.block names no node of this lab. ${suggest(blocked, [...this.hosts.keys()])}`);
    this.network.isBlocked = (node, bytes) =>
      node === blocked && decodeText(bytes.subarray(0, 32)).startsWith(`${method} `);
  }

  protected startDevice(host: VirtualHost, firmware: Firmware): void {
    const { only, measuresPeak = false } = this.options;
    const engine = !only || only.includes(host.name) ? this.options.engine : "node";
    this.devices.get(host.name)?.close();
    const device = startFirmware(engine, host, firmware, measuresPeak && engine === "rv32");
    if (device) this.devices.set(host.name, device);
  }
}
