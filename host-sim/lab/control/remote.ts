// What a lab knows of its devices, from their remote control frames alone.
import type { Members } from "../../../firmware/link/control.js";
import type { Frame } from "../../../firmware/link/frame.js";
import type { Bus } from "../../../firmware/platform.js";
import type { AccessState, CallState } from "../../../firmware/ue/types.js";
import { plainOf, RemoteClient, type ClientOptions, type Listener } from "./client.js";

export interface CallView {
  readonly id: number;
  readonly direction: "incoming" | "outgoing";
  readonly peer: string;
  readonly state: CallState;
  readonly held: boolean;
  readonly heldByPeer: boolean;
  /** The user has asked for hold, and the network has yet to confirm it. */
  readonly holdPending?: true;
  /** Such as "U10". */
  readonly circuit?: string;
  /** Each as `LABEL:KIND`, if the phone can have several. */
  readonly streams?: readonly string[];
  /** The service's URN. */
  readonly emergency?: string;
}

export const isActive = (call: CallView) => call.state === "connected" && !call.held && !call.heldByPeer;
export const hasAudio = ({ streams }: CallView) => streams?.some((name) => name.endsWith(":audio")) ?? true;

export interface PhoneView {
  readonly registered: boolean;
  /** Those that are registered, if the phone has flows. */
  readonly flows?: readonly number[];
  readonly access: AccessState;
  readonly calls: readonly CallView[];
}

/** A call as the MSC has it. */
export interface CircuitView {
  readonly id: number;
  readonly circuit: string;
  readonly hold: string;
}

export interface DeviceEvent {
  readonly event: string;
  readonly call?: number;
  readonly peer?: string;
  readonly by?: "local" | "remote";
  readonly cause?: number;
  readonly reason?: string;
  readonly digit?: string;
  readonly text?: string;
  readonly task?: number;
  readonly access?: AccessState;
  /** From the MSC. */
  readonly phone?: string;
  readonly calls?: readonly CircuitView[];
}

export interface Reply {
  readonly id: string;
  readonly ok: boolean;
  readonly error?: string;
  readonly [member: string]: unknown;
}

export type Command = Members;

export interface DeviceWatcher {
  onEvent?(device: string, event: DeviceEvent): void;
  onState?(device: string, state: PhoneView): void;
  /** A device has obeyed a command. The events that this caused at once have come before. */
  onAccepted?(device: string, command: Command, reply: Reply): void;
}

const UNKNOWN: PhoneView = { registered: false, access: "attaching", calls: [] };

export const noReply = (device: string): Reply => ({ id: "", ok: false, error: `${device} does not answer` });

export class Remote implements Listener {
  /** The MSC's calls, by phone. */
  readonly circuits = new Map<string, readonly CircuitView[]>();
  /** The devices whose broker says that they are gone. */
  readonly offline = new Set<string>();
  readonly watchers: DeviceWatcher[] = [];
  /** Counts the states and events that have come. */
  changes = 0;
  private readonly client: RemoteClient;
  private readonly states = new Map<string, PhoneView>();
  private readonly events = new Map<string, DeviceEvent[]>();

  constructor(bus: Bus, options?: ClientOptions) {
    this.client = new RemoteClient(bus, this, options);
  }

  stateOf(phone: string): PhoneView {
    return this.states.get(phone) ?? UNKNOWN;
  }

  hasSeen(phone: string): boolean {
    return this.states.has(phone);
  }

  eventsOf(device: string): readonly DeviceEvent[] {
    return this.events.get(device) ?? [];
  }

  /** Sends once. */
  send(device: string, command: Command, done: (reply: Reply) => void): void {
    this.client.send(device, command, (frame) => done(this.onReply(device, command, frame)));
  }

  /** Sends until the reply comes, in real time. */
  async ask(device: string, command: Command, patienceMs: number): Promise<Reply> {
    const { reply } = await this.client.ask(device, command, patienceMs);
    return reply ? this.onReply(device, command, reply) : noReply(device);
  }

  onPresence(device: string, isOnline: boolean): void {
    if (isOnline) this.offline.delete(device);
    else this.offline.add(device);
  }

  onState(device: string, frame: Frame): void {
    const given = plainOf(frame);
    const calls = Array.isArray(given.calls) ? (given.calls as (Partial<CallView> | null)[]) : [];
    const state = { ...UNKNOWN, ...given, calls: calls.filter((call) => typeof call?.peer === "string") } as PhoneView;
    this.changes++;
    this.states.set(device, state);
    for (const watcher of this.watchers) watcher.onState?.(device, state);
  }

  onEvent(device: string, frame: Frame): void {
    const event = plainOf(frame) as unknown as DeviceEvent;
    if (event.phone && Array.isArray(event.calls)) this.circuits.set(event.phone, event.calls);
    else this.events.set(device, [...this.eventsOf(device), event]);
    this.changes++;
    for (const watcher of this.watchers) watcher.onEvent?.(device, event);
  }

  private onReply(device: string, command: Command, frame: Frame): Reply {
    const reply = plainOf(frame) as Reply;
    if (reply.ok) for (const watcher of this.watchers) watcher.onAccepted?.(device, command, reply);
    return reply;
  }
}
