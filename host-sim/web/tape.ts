// The latest traffic, kept as it came. Nothing is decoded until someone looks, so a lab that nobody watches pays little.
import { isDeviceName } from "../../firmware/link/frame.js";
import { GATEWAY_REPLY, GATEWAY_REQUEST } from "../../firmware/link/gateway.js";
import { RADIO_DOWN, RADIO_UP } from "../../firmware/link/radio.js";
import type { TapEvent } from "../platform/tap.js";
import type { NoteRow } from "../trace/ladder/row.js";

/** An action is something that the page's user did. */
export type Taped = TapEvent | (NoteRow & { readonly kind: "action" });

/** Media has a track of its own, so that a long call does not push out the signalling that set it up. */
const SIGNALLING = { events: 20_000, bytes: 16 * 2 ** 20 };
const MEDIA = { events: 30_000, bytes: 8 * 2 ** 20 };
/** Not remote control, since a command may carry keys. */
const CHANNELS = [RADIO_UP, RADIO_DOWN, GATEWAY_REQUEST, GATEWAY_REPLY];

const sizeOf = (event: Taped) =>
  "bytes" in event
    ? event.bytes.length
    : "payload" in event
      ? event.payload.length
      : "text" in event
        ? event.text.length
        : 0;

function isKept(event: Taped): boolean {
  if (event.kind !== "publish") return event.kind !== "audio" && event.kind !== "delivery";
  const [, device = "", ...channel] = event.topic.split("/");
  return CHANNELS.includes(channel.join("/")) && isDeviceName(device);
}

/** Its events are numbered from 0, and it has those from `start` up to `end`. */
class Track {
  start = 0;
  end = 0;
  private bytes = 0;
  private readonly slots: ({ readonly order: number; readonly event: Taped } | undefined)[] = [];

  constructor(private readonly most: { events: number; bytes: number }) {}

  at(number: number) {
    return number < this.end ? this.slots[number % this.most.events] : undefined;
  }

  add(order: number, event: Taped): void {
    const { most, slots } = this;
    this.bytes += sizeOf(event);
    for (let old; (old = this.at(this.start)) && (this.end - this.start >= most.events || this.bytes > most.bytes);) {
      this.bytes -= sizeOf(old.event);
      slots[this.start++ % most.events] = undefined;
    }
    slots[this.end++ % most.events] = { order, event };
  }
}

export interface TapeReader {
  /** Nothing for now, at the end. What was dropped before it could be read is passed over. */
  next(): Taped | undefined;
  /** How many signalling events it has passed over since this was last asked. */
  takeMissed(): number;
}

export class Tape {
  private readonly signalling = new Track(SIGNALLING);
  private readonly media = new Track(MEDIA);
  private count = 0;

  add(event: Taped): void {
    const isRtp = event.kind === "datagram" && (event.bytes[0] ?? 0) >> 6 === 2;
    if (isKept(event)) (isRtp ? this.media : this.signalling).add(this.count++, event);
  }

  /** From the oldest event that is left. */
  reader(): TapeReader {
    const { signalling, media } = this;
    let [signal, packet, missed] = [0, 0, 0];
    return {
      next() {
        missed += Math.max(0, signalling.start - signal);
        [signal, packet] = [Math.max(signal, signalling.start), Math.max(packet, media.start)];
        const [first, other] = [signalling.at(signal), media.at(packet)];
        if (other && !(first && first.order < other.order)) return media.at(packet++)?.event;
        return first && signalling.at(signal++)?.event;
      },
      takeMissed() {
        const count = missed;
        missed = 0;
        return count;
      },
    };
  }
}
