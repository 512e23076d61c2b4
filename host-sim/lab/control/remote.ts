// Drives and watches devices as any outside program would: by the remote control frames on the bus.
import { Decoder, Encoder } from "cbor-x";
import { COMMAND, EVENT, REPLY, STATE } from "../../../firmware/link/control.js";
import { deviceOf, topicOf } from "../../../firmware/link/frame.js";
import type { Bus, BusReceiver } from "../../../firmware/platform.js";
import type { AccessState, CallState } from "../../../firmware/ue/types.js";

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

export type Command = Readonly<Record<string, unknown>>;

export interface DeviceWatcher {
  onEvent?(device: string, event: DeviceEvent): void;
  onState?(device: string, state: PhoneView): void;
  /** A device has obeyed a command. The events that this caused at once have come before. */
  onAccepted?(device: string, command: Command, reply: Reply): void;
}

const encoder = new Encoder({ useRecords: false, variableMapSize: true, tagUint8Array: false });
const decoder = new Decoder({ useRecords: false, mapsAsObjects: true });
const UNKNOWN: PhoneView = { registered: false, access: "attaching", calls: [] };

export class Remote implements BusReceiver {
  /** The MSC's calls, by phone. */
  readonly circuits = new Map<string, readonly CircuitView[]>();
  readonly watchers: DeviceWatcher[] = [];
  /** Counts the states and events that have come. */
  changes = 0;
  private readonly states = new Map<string, PhoneView>();
  private readonly events = new Map<string, DeviceEvent[]>();
  private readonly waiting = new Map<string, (reply: Reply) => void>();
  private lastId = 0;

  constructor(private readonly bus: Bus) {
    for (const channel of [STATE, EVENT, REPLY]) bus.subscribe(topicOf("+", channel), this);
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

  send(device: string, command: Command, done: (reply: Reply) => void): void {
    // As long as those of `baton ctl`, and all alike: a device remembers some, and would seem to grow with them.
    const id = String(++this.lastId).padStart(16, "0");
    this.waiting.set(id, (reply) => {
      if (reply.ok) for (const watcher of this.watchers) watcher.onAccepted?.(device, command, reply);
      done(reply);
    });
    this.bus.publish(topicOf(device, COMMAND), Uint8Array.from(encoder.encode({ id, ...command })));
  }

  onMessage(topic: string, payload: Uint8Array): void {
    const device = deviceOf(topic);
    const frame: unknown = decoder.decode(payload);
    if (topic.endsWith(STATE)) {
      this.changes++;
      this.states.set(device, frame as PhoneView);
      for (const watcher of this.watchers) watcher.onState?.(device, frame as PhoneView);
    } else if (topic.endsWith(REPLY)) {
      const reply = frame as Reply;
      this.waiting.get(reply.id)?.(reply);
      this.waiting.delete(reply.id);
    } else {
      const event = frame as DeviceEvent;
      if (event.phone && event.calls) this.circuits.set(event.phone, event.calls);
      else this.events.set(device, [...this.eventsOf(device), event]);
      this.changes++;
      for (const watcher of this.watchers) watcher.onEvent?.(device, event);
    }
  }
}
