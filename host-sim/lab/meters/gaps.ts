// The voice gap: for each pair that is talking when a handover or a move begins, or a flow loses its network, the
// longest pause each way until one of them holds or hangs up. docs/lab.md defines it.

import { FRAME_MS } from "../../../firmware/media/rtp.js";
import type { HeardVoice } from "../../trace/recording.js";
import {
  hasAudio,
  isActive,
  type CallView,
  type Command,
  type DeviceEvent,
  type DeviceWatcher,
  type PhoneView,
  type Remote,
  type Reply,
} from "../control/remote.js";
import { PauseReading } from "./pause.js";
import { PSAP, RINGBACK, type Lane, type VoiceMeter, type VoiceWatcher } from "./voice.js";

/** Voice that last came longer ago than this was not flowing, and its pause counts from the handover. */
const RECENT_MS = 10 * FRAME_MS;
const MOVING_COMMANDS: readonly unknown[] = ["pull", "push", "ask", "move"];

/** One side of a conversation: the devices that its call may move among. */
interface Party {
  readonly devices: Set<string>;
  /** Its calls by device and id, with whether each has been connected. While a call moves there are two. */
  readonly calls: Map<string, boolean>;
  /** Of the other party's voice, for as long as this one has a call. */
  hearing: PauseReading | undefined;
}

type Pair = readonly [Party, Party];

export interface GapSurroundings {
  readonly remote: Remote;
  readonly meter: VoiceMeter;
  readonly phones: readonly string[];
  now(): number;
  numberOf(phone: string): string | undefined;
  numberAt(uri: string): string;
  phonesAt(number: string): string[];
  hearsAt(name: string): boolean;
  isPlainNumber(name: string): boolean;
}

export interface HeardGap {
  readonly listener: string;
  readonly talker: string;
  readonly gapMs: number;
}

const isTalking = (call: CallView) => isActive(call) && !call.holdPending && hasAudio(call);
const bothWays = ([one, other]: Pair): Pair[] => [
  [one, other],
  [other, one],
];

export class GapMeter implements DeviceWatcher, VoiceWatcher {
  private pairs: Pair[] = [];
  private readonly finished: PauseReading[] = [];
  /** The longest of the gaps that have ended since `forgetLongest`. */
  private longest: HeardGap | undefined;
  /** The phones that are being handed over, and the tasks that move a call. */
  private readonly underWay = new Set<string>();
  private settledAt = 0;

  constructor(private readonly lab: GapSurroundings) {
    lab.remote.watchers.push(this);
    lab.meter.watcher = this;
  }

  /** No handover or move is under way, and every listener has heard its talker for a while since the last. */
  get isSettled(): boolean {
    const isHearing = ({ hearing }: Party) => !hearing || hearing.heardAt >= this.settledAt + RECENT_MS;
    return this.pairs.length === 0 || (this.underWay.size === 0 && this.pairs.flat().every(isHearing));
  }

  /** The longest since `forgetLongest`, with any that is still going on. */
  longestGap(): HeardGap | undefined {
    const open = this.pairs.flatMap(bothWays).flatMap(([{ hearing, devices }, other]) => {
      const [[listener = ""], [talker = ""]] = [devices, other.devices];
      return hearing ? { listener, talker, gapMs: hearing.gapUntil(this.lab.now()) } : [];
    });
    return [this.longest ?? [], open].flat().sort((a, b) => b.gapMs - a.gapMs)[0];
  }

  forgetLongest(): void {
    this.longest = undefined;
  }

  /** Ends every reading, as the end of a run does, and gives each voice with its gaps. */
  finish(): HeardVoice[] {
    for (const pair of this.pairs) this.stop(pair);
    const gaps = this.finished.flatMap(({ isDisturbed, longest }) => (isDisturbed && longest) || []);
    return this.lab.meter.lanes.flatMap((lane) => {
      const { listener, talker, stretches } = lane;
      const own = gaps.filter((gap) => gap.lane === lane).map(({ start, end, gapMs }) => ({ start, end, gapMs }));
      return talker === RINGBACK || stretches.length + own.length === 0
        ? []
        : { listener, talker, stretches, gaps: own };
    });
  }

  onVoice(lane: Lane, isNewPath: boolean): void {
    for (const [one, other] of this.pairs) {
      const [listener, talker] = one.devices.has(lane.listener) ? [one, other] : [other, one];
      if (listener.hearing && listener.devices.has(lane.listener) && talker.devices.has(lane.talker))
        this.note(lane, listener.hearing.addVoice(lane, isNewPath));
    }
  }

  onKeyPacket(listener: string, at: number): void {
    for (const party of this.pairs.flat()) if (party.devices.has(listener)) party.hearing?.addKeyPacket(at);
  }

  onAccepted(device: string, { command, to }: Command, { task }: Reply): void {
    if (device === PSAP && command === "hangup") return this.stopWhere(({ devices }) => devices.has(PSAP));
    if (!MOVING_COMMANDS.includes(command)) return;
    this.begin(`${device} ${String(task)}`);
    const targets = this.lab.phones.filter((phone) => phone === to || this.lab.numberOf(phone) === to);
    for (const [own, other] of this.pairs.flatMap(bothWays))
      for (const target of targets) if (own.devices.has(device) && !other.devices.has(target)) own.devices.add(target);
    // A task can fail before its command is answered.
    if (this.lab.remote.eventsOf(device).some((event) => event.task === task)) this.end(`${device} ${String(task)}`);
  }

  /** Nothing is under way afterwards: the voice goes on, or is missed until it comes back. */
  onCoverageLost(phone: string): void {
    this.begin(`${phone} coverage`);
    this.end(`${phone} coverage`);
  }

  onState(device: string, { calls }: PhoneView): void {
    for (const { id, held, holdPending } of calls)
      if (held || holdPending) this.stopWhere((party) => party.calls.get(`${device} ${id}`) === true);
  }

  onEvent(device: string, { event, access, task, call = 0, peer, by }: DeviceEvent): void {
    // The way back to LTE begins with the retune.
    if (access === "preparing" || (access === "retuning" && !this.underWay.has(device))) this.begin(device);
    else if (access && access !== "retuning") this.end(device);
    if (task !== undefined) this.end(`${device} ${task}`);

    const key = `${device} ${call}`;
    for (const [own, other] of this.pairs.flatMap(bothWays)) {
      const isWithOther = [...other.devices].some(
        (phone) => this.lab.numberOf(phone) === this.lab.numberAt(peer ?? ""),
      );
      const wasConnected = own.calls.get(key);
      if (event === "dialing" && own.devices.has(device) && isWithOther) own.calls.set(key, false);
      if (wasConnected === undefined) continue;
      if (event === "connected") own.calls.set(key, true);
      if (event === "ended") own.calls.delete(key);
      const hasHungUp = event === "ended" && by === "local" && wasConnected;
      const isTransferred = event === "replaced" && !isWithOther;
      if (hasHungUp || isTransferred) this.stopWhere((party) => party === own);
      else if (own.calls.size === 0) this.stop(other.calls.size === 0 ? [own, other] : [own]);
    }
  }

  private begin(name: string): void {
    this.underWay.add(name);
    for (const party of this.pairs.flat()) {
      if (party.hearing) this.finished.push(party.hearing);
      party.hearing = party.hearing?.next();
    }
    const talking = this.lab.phones.flatMap((phone) =>
      this.lab.remote.stateOf(phone).calls.flatMap((call) => (isTalking(call) ? { phone, call } : [])),
    );
    for (const { phone, call } of talking) {
      const isOtherEnd = (other: (typeof talking)[number]) =>
        other.phone !== phone &&
        this.lab.numberOf(other.phone) === this.lab.numberAt(call.peer) &&
        this.lab.numberOf(phone) === this.lab.numberAt(other.call.peer);
      const plainNumber = this.lab.phonesAt(this.lab.numberAt(call.peer)).find((name) => this.lab.isPlainNumber(name));
      const other = call.emergency ? PSAP : (talking.find(isOtherEnd)?.phone ?? plainNumber);
      if (other && !this.pairs.flat().some(({ calls }) => calls.has(`${phone} ${call.id}`)))
        this.pairs.push([this.partyOf(phone, other), this.partyOf(other, phone)]);
    }
  }

  private end(name: string): void {
    if (this.underWay.delete(name)) this.settledAt = this.lab.now();
  }

  private partyOf(phone: string, other: string): Party {
    const { lab } = this;
    const [own, theirs] = [lab.numberOf(phone), lab.numberOf(other)];
    const mayShare = own !== theirs && own !== undefined && other !== PSAP;
    const devices = new Set([phone, ...lab.phones.filter((each) => mayShare && lab.numberOf(each) === own)]);
    const isShare = (call: CallView) =>
      isActive(call) && (other === PSAP ? call.emergency !== undefined : lab.numberAt(call.peer) === theirs);
    const calls = [...devices].flatMap((device) =>
      lab.remote
        .stateOf(device)
        .calls.flatMap((call) => (isShare(call) ? [[`${device} ${call.id}`, true] as const] : [])),
    );
    const lane = lab.meter.laneOf(phone, other);
    const start = lab.now() - lane.lastAt <= RECENT_MS ? lane.lastAt : lab.now();
    return { devices, calls: new Map(calls), hearing: lab.hearsAt(phone) ? new PauseReading(lane, start) : undefined };
  }

  private stopWhere(fits: (party: Party) => boolean): void {
    for (const pair of this.pairs) if (pair.some(fits)) this.stop(pair);
  }

  /** Voice that has not come back counts until now. */
  private stop(parties: readonly Party[]): void {
    for (const party of parties) {
      const { hearing } = party;
      if (!hearing) continue;
      const gapMs = hearing.endPause(this.lab.now());
      if (hearing.longest) this.note(hearing.longest.lane, gapMs);
      this.finished.push(hearing);
      party.hearing = undefined;
    }
    this.pairs = this.pairs.filter((pair) => pair.some(({ hearing }) => hearing));
  }

  private note({ listener, talker }: Lane, gapMs: number): void {
    if (gapMs > (this.longest?.gapMs ?? 0)) this.longest = { listener, talker, gapMs };
  }
}

/** The longest gap that anyone heard. Nothing if no voice was there to be measured. */
export function longestGapMs(voices: readonly HeardVoice[]): number | undefined {
  const gaps = voices.flatMap((voice) => voice.gaps.map(({ gapMs }) => gapMs));
  return gaps.length > 0 ? Math.max(...gaps) : undefined;
}
