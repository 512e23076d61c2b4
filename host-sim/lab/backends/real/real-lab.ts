// A scenario's phones on real sockets, with as much of the network as this process runs.
import { setImmediate as turn, setTimeout as sleep } from "node:timers/promises";
import { formatEndpoint } from "../../../../firmware/bytes/address.js";
import type { Bus, Platform } from "../../../../firmware/platform.js";
import type { RealNetwork } from "../../../platform/real/network.js";
import { PhoneHost } from "../../../platform/real/phone-host.js";
import { Microphone } from "../../../platform/real/wav.js";
import type { Recorder } from "../../../trace/recorder.js";
import { toneSecond } from "../../../trace/voice/tones.js";
import { noReply, type Command, type Reply } from "../../control/remote.js";
import type { Play } from "../../play/play.js";
import { CORE, HOME } from "../../topology/names.js";
import { simulatedParty, type Party } from "../../topology/parties.js";
import type { PlannedPhone } from "../../topology/phones.js";
import { startFirmware, type Firmware } from "../engines.js";
import { Lab, SWITCH_ON_MS, toneOf } from "../lab.js";
import type { Casting } from "./casting.js";
import { Deployment, lifelineOf } from "./deployment.js";
import { startOnPorts } from "./host-phone.js";
import { meet, underPartyNames } from "./outsiders.js";
import { PeerNames } from "./peer-names.js";
import { WholeMessages } from "./whole-messages.js";

const REPLY_MS = 4000;
/** How often an expectation asks a node again. */
const INQUIRY_MS = 40;
/** Long enough for a request to be sent four times. */
const SILENT_PEER_MS = 4000;
const NAP_MS = 50;

export class Interrupted extends Error {}

export class RealLab extends Lab {
  private readonly hosts = new Map<string, PhoneHost>();
  /** The calls that the devices had before the scenario began. They are left alone. */
  private readonly earlierCalls = new Set<string>();

  /** Opens the bus and finds the outside parties. Nothing is sent on SIP until `start`. */
  static async open(network: RealNetwork, casting: Casting, recorder: Recorder): Promise<RealLab> {
    const { plan, nodes, phones, outsiders, isPrivate } = casting;
    const deployment = new Deployment(network, plan, nodes, { isPrivate, lifelines: recorder.lifelines });
    try {
      const { buses } = deployment;
      const names = new PeerNames(plan);
      await names.addCore(plan);
      await buses.open();
      const broker = { bus: await buses.ofOperator(), url: buses.url };
      const met = await Promise.all(outsiders.map((party) => meet(party, casting, broker, names)));
      const parties = [...phones.map((phone) => simulatedParty(phone, plan)), ...met];
      return new RealLab(network, casting, deployment, names, parties, underPartyNames(broker.bus, parties), recorder);
    } catch (error) {
      await deployment.close();
      throw error;
    }
  }

  private constructor(
    private readonly network: RealNetwork,
    private readonly casting: Casting,
    private readonly deployment: Deployment,
    names: PeerNames,
    parties: readonly Party[],
    bus: Bus,
    recorder: Recorder,
  ) {
    const { plan } = casting;
    super(plan, parties, bus, { recorder, readsMessages: true });
    const outside = { network: HOME, address: "" };
    if (plan.core) this.lifelines.push({ name: CORE, title: "Core", role: "pcscf", ...outside });
    for (const { name, device } of parties)
      if (device) this.lifelines.push({ name, title: name, role: "phone", ...outside });
    this.lifelines.push(...plan.phones.filter(({ spec }) => !this.parties.has(spec.name)).map(lifelineOf));
    network.nameOf = (endpoint) => names.of(endpoint);
    const messages = new WholeMessages();
    network.tap = (seen) => {
      const event = names.learnFrom(seen);
      this.observe(event, messages.of(event));
    };
    network.isCut = (source, destination) => this.accessLinks.isCut(source, destination);
    // Our own network has the delays that it has in virtual time. Someone else's has its own.
    const settings = plan.core ? plan.given : plan.settings;
    network.links.roamingDelayMs = settings["roaming.delayMs"] ?? 0;
    network.links.impairment = {
      accessDelayMs: settings["link.accessDelayMs"] ?? 0,
      coreDelayMs: settings["link.coreDelayMs"] ?? 0,
      jitterMs: settings["link.jitterMs"] ?? 0,
      loss: settings["link.loss"] ?? 0,
    };
  }

  async start(): Promise<void> {
    const { network, deployment, casting } = this;
    await deployment.start();
    for (const { spec, index, place } of casting.phones) {
      const { name } = spec;
      await deployment.buses.join(name);
      const microphone = new Microphone(toneSecond(toneOf(index)));
      this.hosts.set(
        name,
        new PhoneHost(network, { name, address: place.address, bus: deployment.buses.of(name), microphone }),
      );
      deployment.placeDevice(name, spec.network ?? HOME);
    }
    for (const { spec } of casting.phones.filter(({ spec }) => !spec.isOff)) {
      this.switchOn(spec.name);
      await network.listening();
      await sleep(SWITCH_ON_MS);
    }
    for (const device of this.devices) {
      for (const { id } of this.remote.stateOf(device).calls) this.earlierCalls.add(`${device} ${id}`);
      if (casting.nodes.includes("pcscf")) await this.drive(this.register(device));
    }
  }

  now(): number {
    return this.network.now();
  }

  /** Plays it in real time. Once `signal` is aborted it throws `Interrupted`. */
  async drive<Outcome>(play: Play<Outcome>, signal?: AbortSignal): Promise<Outcome> {
    for (;;) {
      const { done, value } = play.next();
      if (done) return value;
      const end = this.now() + value.ms;
      await turn();
      while (!signal?.aborted && !value.until?.() && this.now() < end)
        await sleep(value.until ? 1 : Math.min(NAP_MS, end - this.now()));
      if (signal?.aborted) throw new Interrupted();
    }
  }

  *ask(device: string, command: Command): Play<Reply> {
    let reply: Reply | undefined;
    void this.remote.ask(device, command, REPLY_MS).then((received) => (reply = received));
    yield { ms: REPLY_MS + NAP_MS, until: () => reply !== undefined };
    return reply ?? noReply(device);
  }

  inquiry(device: string, command: Command): () => Reply {
    let reply = noReply(device);
    let nextAt = 0;
    return () => {
      if (this.now() < nextAt) return reply;
      nextAt = Infinity;
      void this.remote.ask(device, command, REPLY_MS).then((received) => {
        [reply, nextAt] = [received, this.now() + INQUIRY_MS];
      });
      return reply;
    };
  }

  *restartNode(name: string): Play<string | undefined> {
    let outcome: { readonly fault?: string } | undefined;
    this.deployment.restart(name).then(
      () => (outcome = {}),
      (error: unknown) => (outcome = { fault: (error as Error).message }),
    );
    yield { ms: REPLY_MS, until: () => outcome !== undefined };
    return outcome ? outcome.fault : `${name} has not started again`;
  }

  override hearsAt(name: string): boolean {
    return this.parties.has(name) ? super.hearsAt(name) : this.casting.nodes.includes(name);
  }

  override obstacle(): string | undefined {
    const { plan, nodes } = this.casting;
    for (const [peer, since] of this.messages.unansweredSince) {
      const site = plan.sites.find((each) => each.plan.name === peer);
      const isOutside = site ? !nodes.includes(peer) : peer === CORE;
      const where = site
        ? `the ${site.lifeline.title} at ${formatEndpoint(site.plan.own)}`
        : `the core at ${plan.core?.proxy ?? ""}`;
      if (isOutside && this.now() - since >= SILENT_PEER_MS) return `${where} does not answer`;
    }
    // Our own network may be still starting. Someone else's may lock out an account that keeps trying.
    for (const phone of plan.core ? this.running : []) {
      const { event, reason } = this.remote.eventsOf(phone).at(-1) ?? {};
      if (event === "failed" && !this.remote.stateOf(phone).registered) return `${phone}: ${reason ?? ""}`;
    }
    return undefined;
  }

  /** Leaves no call and no registration of the scenario's behind. */
  async close(): Promise<void> {
    const { network, deployment } = this;
    network.isCut = undefined;
    network.links.impairment = { ...network.links.impairment, loss: 0 };
    await this.drive(this.hangUp());
    await this.drive(this.leaveTheCircuit());
    await this.drive(this.switchOff(...this.running));
    for (const name of this.hosts.keys()) deployment.placeDevice(name, HOME);
    await deployment.close();
  }

  protected platformOf({ spec }: PlannedPhone): Platform {
    return this.hosts.get(spec.name) as PhoneHost;
  }

  protected startPhone(phone: PlannedPhone, firmware: Firmware): void {
    startOnPorts(phone.spec.name, () => startFirmware("node", this.platformOf(phone), firmware, false));
  }

  protected place({ spec }: PlannedPhone, network: string): void {
    this.deployment.placeDevice(spec.name, network);
  }

  private get devices(): string[] {
    return this.phones.filter((name) => !this.hearsAt(name));
  }

  /** A network that has just started knows nothing of a device, whatever the device believes. */
  private *register(device: string): Play<void> {
    yield* this.ask(device, { command: "refresh" });
    const isRegistered = () =>
      this.messages.recent.some(({ to, method, status }) => to === device && method === "REGISTER" && status === 200);
    yield { ms: REPLY_MS, until: isRegistered };
  }

  private *hangUp(): Play<void> {
    const callsOf = (phone: string) =>
      this.remote.stateOf(phone).calls.filter(({ id }) => !this.earlierCalls.has(`${phone} ${id}`));
    const phones = [...this.devices, ...this.running];
    for (const phone of phones)
      for (const { id } of callsOf(phone)) yield* this.ask(phone, { command: "hangup", call: id });
    yield { ms: REPLY_MS, until: () => phones.every((phone) => callsOf(phone).length === 0) };
  }

  /** A phone can deregister only on LTE, and the MSC keeps its own registration until the phone is back there. */
  private *leaveTheCircuit(): Play<void> {
    const accessOf = (phone: string) => this.remote.stateOf(phone).access;
    yield {
      ms: REPLY_MS,
      until: () => [...this.running].every((phone) => !["preparing", "retuning"].includes(accessOf(phone))),
    };
    const away = [...this.running].filter((phone) => accessOf(phone) === "circuit");
    const isBack = (phone: string) => accessOf(phone) === "lte" && this.remote.stateOf(phone).registered;
    // It is refused until the last call has cleared.
    for (const end = this.now() + REPLY_MS; !away.every(isBack) && this.now() < end; yield { ms: NAP_MS })
      for (const phone of away)
        if (accessOf(phone) === "circuit") yield* this.ask(phone, { command: "handover", to: "lte" });
  }
}
