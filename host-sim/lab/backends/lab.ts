// What both back ends are: a scenario's parties on a topology, with the meters that watch them. A back end adds the
// clock, the sockets and the nodes.
import type { Bus, Platform } from "../../../firmware/platform.js";
import { numberOf } from "../../../firmware/sip/message/uri.js";
import { RINGBACK_HERTZ } from "../../nodes/gateway/context.js";
import { privateIdentityOf } from "../../nodes/hss/subscriber.js";
import type { Tap, TapEvent } from "../../platform/tap.js";
import type { Recorder } from "../../trace/recorder.js";
import type { Lifeline } from "../../trace/recording.js";
import type { ClientOptions } from "../control/client.js";
import { Remote, type CallView, type Command, type PhoneView, type Reply } from "../control/remote.js";
import type { Settings } from "../files/settings.js";
import { BodyLog } from "../meters/body-log.js";
import { GapMeter } from "../meters/gaps.js";
import { MessageLog } from "../meters/messages.js";
import { PlainVoice } from "../meters/plain-voice.js";
import { StreamMeter } from "../meters/streams.js";
import { RINGBACK, VoiceMeter } from "../meters/voice.js";
import type { Play } from "../play/play.js";
import { HOME } from "../topology/names.js";
import { userOf, type Party } from "../topology/parties.js";
import { furtherUserOf } from "../topology/people.js";
import { addressesOf, settingsOf, type PlannedPhone } from "../topology/phones.js";
import { nodeNameOf, type Topology } from "../topology/topology.js";
import { AccessLinks } from "./access-links.js";
import type { Firmware } from "./engines.js";
import { Tamperer, type Tampering } from "./tamperer.js";

/** Phones are switched on one after another, so that a ladder shows each registration whole. */
export const SWITCH_ON_MS = 100;
/** Longer than a phone takes to hang up and deregister. */
const SWITCH_OFF_MS = 5000;

/** Multiples of 50 Hz, apart from each other and from the ring and ringback tones. */
export const toneOf = (index: number) => 600 + 150 * (index % 20);

export interface Watching {
  readonly tap?: Tap | undefined;
  readonly recorder?: Recorder | undefined;
  /** It keeps the SIP messages, for expectations about them. */
  readonly readsMessages?: boolean | undefined;
}

export abstract class Lab {
  readonly settings: Settings;
  readonly remote: Remote;
  /** The parties that take commands. */
  readonly phones: readonly string[];
  readonly lifelines: Lifeline[];
  readonly meter: VoiceMeter;
  readonly gaps: GapMeter;
  /** Only where a phone can have several streams. */
  readonly streams: StreamMeter | undefined;
  readonly bodies = new BodyLog();
  readonly messages = new MessageLog();
  protected readonly accessLinks = new AccessLinks();
  protected readonly parties: ReadonlyMap<string, Party>;
  /** The simulated phones that are on. */
  protected readonly running = new Set<string>();
  private readonly plainVoice = new PlainVoice();
  private readonly tamperer: Tamperer | undefined;

  /** `bus` is the operator's. */
  constructor(
    readonly topology: Topology,
    parties: readonly Party[],
    bus: Bus,
    private readonly watching: Watching & ClientOptions,
  ) {
    const simulated = parties.flatMap(({ phone }) => phone ?? []);
    this.settings = topology.settings;
    this.parties = new Map(parties.map((party) => [party.name, party]));
    this.phones = parties.flatMap(({ name }) => (this.isPlainNumber(name) ? [] : name));
    this.lifelines = watching.recorder?.lifelines ?? [];
    this.lifelines.push(...topology.sites.map(({ lifeline }) => lifeline));
    for (const { spec, place } of simulated) {
      const { name, network = HOME } = spec;
      this.lifelines.push({ name, title: name, role: "phone", network, address: place.address });
    }
    const voices = topology.sites.flatMap(({ plan, kind }) =>
      kind.microphoneHertz ? [[plan.name, kind.microphoneHertz] as const] : [],
    );
    const tones = simulated.map(({ spec, index }) => [spec.name, toneOf(index)] as const);
    const outsiderAt = simulated.length < parties.length ? (listener: string) => this.outsiderAt(listener) : undefined;
    this.meter = new VoiceMeter(new Map([[RINGBACK, RINGBACK_HERTZ], ...voices, ...tones]), outsiderAt);
    if (simulated.some(({ spec }) => spec.transfer))
      this.streams = new StreamMeter(
        new Map(simulated.map((phone) => [phone.spec.name, addressesOf(phone)])),
        this.meter,
      );
    this.remote = new Remote(bus, watching);
    this.gaps = new GapMeter(this);
    if (topology.networks.size > 1) this.tamperer = new Tamperer(bus);
  }

  /** In milliseconds. */
  abstract now(): number;

  /** Sends a remote control command, and waits for its reply. */
  abstract ask(device: string, command: Command): Play<Reply>;

  /** For an expectation, which cannot wait: each call of the result asks again, and gives the latest reply. */
  abstract inquiry(device: string, command: Command): () => Reply;

  /** It forgets all but what it has stored. Gives the reason if it cannot start again. */
  abstract restartNode(name: string): Play<string | undefined> | undefined;

  /** Says what keeps the lab from working at all, such as a core that does not answer. */
  obstacle(): string | undefined {
    return undefined;
  }

  /** Whether the lab hears what that party or node hears. */
  hearsAt(name: string): boolean {
    return this.parties.get(name)?.phone !== undefined || !this.parties.has(name);
  }

  /** Someone else answers it, and the lab knows only what its own phones see of that. */
  isPlainNumber(name: string): boolean {
    const party = this.parties.get(name);
    return party !== undefined && !party.phone && party.device === undefined;
  }

  /** Whether a scenario's first step need wait for it no longer. */
  isReady(phone: string): boolean {
    const { isOff, isStranger } = this.parties.get(phone)?.phone?.spec ?? {};
    const isUp = this.remote.stateOf(phone).registered && !this.remote.offline.has(phone);
    return isOff === true || isStranger === true || isUp;
  }

  /** A plain number's calls are the mirror of our phones' calls with it. */
  stateOf(name: string): PhoneView {
    if (!this.isPlainNumber(name)) return this.remote.stateOf(name);
    const calls = this.phones.flatMap((phone) =>
      this.remote
        .stateOf(phone)
        .calls.filter(({ peer }) => this.numberAt(peer) === this.numberOf(name))
        .map((call) => mirrored(call, this.numberOf(phone) ?? "")),
    );
    return { registered: true, access: "ip", calls: calls.map((call, at) => ({ ...call, id: at + 1 })) };
  }

  /** What to dial for a party. */
  numberOf(name: string): string | undefined {
    return this.parties.get(name)?.number;
  }

  /** The number of the party that a phone shows under that URI. Any other URI stays as it is. */
  numberAt(uri: string): string {
    const user = userOf(uri);
    for (const { users, number } of this.parties.values()) if (users.includes(user)) return number;
    return numberOf(uri) ?? uri;
  }

  /** The parties that share that number. */
  phonesAt(number: string): string[] {
    return [...this.parties.values()].flatMap((party) => (party.number === number ? party.name : []));
  }

  /** What to dial for that phone: its further identity if it has registered one, or else its number. */
  addressOf(phone: string): string | undefined {
    const spec = this.parties.get(phone)?.phone?.spec;
    const user = spec && furtherUserOf(spec);
    return user ? `sip:${user}@${this.topology.directory.domain}` : this.numberOf(phone);
  }

  /** Its name on the bus. */
  deviceOf(name: string): string {
    return this.parties.get(name)?.device ?? name;
  }

  privateIdentityOf(phone: string): string {
    return privateIdentityOf(this.parties.get(phone)?.phone?.subscriber ?? {}, this.topology.directory.domain);
  }

  /** The call of `phone` whose other party is `peer`: a party's name, or what was dialled. */
  callWith(phone: string, peer: string): CallView | undefined {
    const number = this.numberOf(peer) ?? this.numberAt(peer);
    return this.stateOf(phone).calls.find((call) => this.numberAt(call.peer) === number);
  }

  /** How many 401s have been sent to the phone. */
  challengesTo(phone: string): number {
    return this.accessLinks.challenges.get(phone)?.size ?? 0;
  }

  /** The name of its MME or SGSN. */
  servingNodeOf(phone: string): string {
    return nodeNameOf(this.networkOf(phone), "mme");
  }

  tamper(phone: string, kind: Tampering, owner: string): string | undefined {
    const radio = this.platformOf(this.simulated(phone)).bus;
    return radio && this.tamperer ? this.tamperer.send(phone, radio, kind, owner) : "no phone is roaming";
  }

  /** Returns the reason if it cannot be done. */
  switchOn(name: string): string | undefined {
    if (this.running.has(name)) return `${name} is on already`;
    const phone = this.simulated(name);
    const uriOf = (trusted: string) => this.numberOf(trusted)?.replace(/^\+/, "tel:+") ?? trusted;
    this.running.add(name);
    this.startPhone(phone, { folder: "ue", settings: settingsOf(phone, this.topology, this.networkOf(name), uriOf) });
    return undefined;
  }

  /** It hangs up and deregisters. */
  *switchOff(...phones: string[]): Play<void> {
    const leaving = phones.filter((phone) => this.running.delete(phone));
    const before = leaving.map((phone) => this.remote.eventsOf(phone).length);
    for (const phone of leaving) yield* this.ask(phone, { command: "switch-off" });
    const isOff = (phone: string, at: number) =>
      this.remote
        .eventsOf(phone)
        .slice(before[at])
        .some(({ event }) => event === "off");
    yield { ms: SWITCH_OFF_MS, until: () => leaving.every(isOff) };
  }

  /** The phone leaves its network, and attaches and registers in another, as after a flight. */
  *roam(name: string, network: string): Play<string | undefined> {
    const { calls, access } = this.remote.stateOf(name);
    const wasOn = this.running.has(name);
    if (network === this.networkOf(name)) return `${name} is in the network ${network} already`;
    if (wasOn && (calls.length > 0 || access === "circuit"))
      return "a phone changes network only when it is idle, and off the circuit";
    yield* this.switchOff(name);
    const at = this.lifelines.findIndex((lifeline) => lifeline.name === name);
    this.lifelines[at] = { ...(this.lifelines[at] as Lifeline), network };
    this.place(this.simulated(name), network);
    return wasOn ? this.switchOn(name) : undefined;
  }

  setCoverage(phone: string, flow: number, isCovered: boolean): void {
    const address = addressesOf(this.simulated(phone))[flow - 1];
    if (address === undefined) throw new RangeError(`${phone} has no flow ${flow}.`);
    this.accessLinks.setCoverage(address, isCovered);
    if (!isCovered) this.gaps.onCoverageLost(phone);
  }

  protected abstract platformOf(phone: PlannedPhone): Platform;

  protected abstract startPhone(phone: PlannedPhone, firmware: Firmware): void;

  /** From now on the phone is in that network's coverage. */
  protected abstract place(phone: PlannedPhone, network: string): void;

  /** The back end's tap. `messages` are the event's whole messages, where a stream's pieces are not. */
  protected observe(event: TapEvent, messages?: readonly TapEvent[]): void {
    if (messages) for (const message of messages) this.measure(message);
    else this.measure(event);
    this.watching.recorder?.add(event);
    this.watching.tap?.(event);
  }

  private measure(event: TapEvent): void {
    const plain = this.plainVoice.read(event);
    this.streams?.add(plain);
    this.meter.add(plain);
    this.accessLinks.add(event);
    this.bodies.add(event);
    if (this.watching.readsMessages) this.messages.add(event);
  }

  private simulated(name: string): PlannedPhone {
    const phone = this.parties.get(name)?.phone;
    if (!phone) throw new RangeError(`The lab does not run a phone ${name}.`);
    return phone;
  }

  private networkOf(name: string): string {
    return this.lifelines.find((lifeline) => lifeline.name === name)?.network ?? HOME;
  }

  /** The party that the lab does not run, and that the listener is talking with. */
  private outsiderAt(listener: string): string | undefined {
    const peers = this.remote.stateOf(listener).calls.flatMap(({ state, peer }) => (state === "connected" ? peer : []));
    return peers.flatMap((peer) => this.phonesAt(this.numberAt(peer))).find((name) => !this.hearsAt(name));
  }
}

function mirrored({ id, direction, state, held, heldByPeer }: CallView, peer: string): CallView {
  const theirs = state === "ringing" ? "incoming" : state === "incoming" ? "ringing" : state;
  return {
    id,
    direction: direction === "incoming" ? "outgoing" : "incoming",
    peer,
    state: theirs,
    held: heldByPeer,
    heldByPeer: held,
  };
}
