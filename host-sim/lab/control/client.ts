// The client side of remote control: it sends commands and reads what devices report. Scenarios, `baton ctl` and the
// live page all go through it. Any program on a broker may have written the frames that it reads.
import { randomBytes } from "node:crypto";
import { toHex } from "../../../firmware/bytes/hex.js";
import { FRAME_BYTES } from "../../../firmware/limits.js";
import { decodeCbor, encodeCbor, type Decoded } from "../../../firmware/link/cbor.js";
import { COMMAND, EVENT, ONLINE, REPLY, STATE, type Members } from "../../../firmware/link/control.js";
import { deviceOf, Frame, isDeviceName, topicOf } from "../../../firmware/link/frame.js";
import type { Bus } from "../../../firmware/platform.js";

/** A device obeys an id once, so a command that may have been lost can be sent again. */
const REPEAT_MS = 1000;
/** All ids are of one length: a device remembers some, and would seem to grow with them. */
export const ID_LENGTH = 16;
/** A board's log is longer than any command. */
const MOST_BYTES = 16 * FRAME_BYTES;

export interface Listener {
  onPresence?(device: string, isOnline: boolean): void;
  onState?(device: string, state: Frame): void;
  onEvent?(device: string, event: Frame): void;
  /** Its retained presence or state has been taken back. */
  onForgotten?(device: string): void;
  onUnreadable?(topic: string): void;
}

export interface Sent {
  readonly id: string;
  repeat(): void;
  /** No longer waits for the reply. */
  forget(): void;
}

export interface ClientOptions {
  /** The one device to watch. Without it, all. */
  readonly device?: string;
  /** Eight characters that begin each command's id. Without them, random ones. */
  readonly idPrefix?: string;
}

/** A frame as plain objects, with bytes in hex. */
export const plainOf = (frame: Frame) => plain(frame.members as Map<string, Decoded>) as Record<string, unknown>;

function plain(value: Decoded | undefined): unknown {
  if (value instanceof Map) return Object.fromEntries(Array.from(value, ([key, member]) => [key, plain(member)]));
  return value instanceof Uint8Array ? toHex(value) : Array.isArray(value) ? value.map(plain) : value;
}

export class RemoteClient {
  /** By device and id. */
  private readonly waiting = new Map<string, (reply: Frame) => void>();
  private readonly idPrefix: string;
  private lastId = 0;

  constructor(
    private readonly bus: Bus,
    private readonly listener: Listener,
    { device = "+", idPrefix = randomBytes(4).toString("hex") }: ClientOptions = {},
  ) {
    this.idPrefix = idPrefix;
    for (const channel of [ONLINE, STATE, EVENT, REPLY])
      bus.subscribe(topicOf(device, channel), { onMessage: (topic, payload) => this.read(topic, channel, payload) });
  }

  /** The commands that have no reply yet. */
  get pending(): number {
    return this.waiting.size;
  }

  /** Sends once, and starts no timer, so it serves in virtual time too. */
  send(device: string, members: Members, done: (reply: Frame) => void): Sent {
    const id = this.idPrefix + String(++this.lastId).padStart(ID_LENGTH - this.idPrefix.length, "0");
    const key = `${device} ${id}`;
    const frame = encodeCbor({ ...members, id });
    const repeat = () => this.bus.publish(topicOf(device, COMMAND), frame);
    this.waiting.set(key, done);
    repeat();
    return { id, repeat, forget: () => this.waiting.delete(key) };
  }

  /** Sends until the reply comes, in real time. Gives no reply if none has come by then. */
  ask(device: string, members: Members, patienceMs: number): Promise<{ id: string; reply: Frame | undefined }> {
    return new Promise((resolve) => {
      const finish = (reply?: Frame) => {
        clearInterval(repeater);
        clearTimeout(deadline);
        sent.forget();
        resolve({ id: sent.id, reply });
      };
      const sent = this.send(device, members, finish);
      const repeater = setInterval(() => sent.repeat(), REPEAT_MS).unref();
      const deadline = setTimeout(finish, patienceMs).unref();
    });
  }

  private read(topic: string, channel: string, payload: Uint8Array): void {
    const { listener } = this;
    const device = deviceOf(topic);
    if (!isDeviceName(device)) return;
    if (payload.length === 0 && (channel === ONLINE || channel === STATE)) return listener.onForgotten?.(device);
    const value = payload.length <= MOST_BYTES ? decodeCbor(payload) : undefined;
    if (channel === ONLINE) return listener.onPresence?.(device, value === true);
    if (!(value instanceof Map)) return listener.onUnreadable?.(topic);
    const frame = new Frame(value);
    if (channel === STATE) return listener.onState?.(device, frame);
    if (channel === EVENT) return listener.onEvent?.(device, frame);
    const key = `${device} ${frame.text("id") ?? ""}`;
    const done = this.waiting.get(key);
    this.waiting.delete(key);
    done?.(frame);
  }
}
