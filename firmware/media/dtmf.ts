// Key presses as RFC 4733 telephone events.
import { DTMF_DIGITS } from "../limits.js";
import { FRAME_SAMPLES, type RtpPacket } from "./rtp.js";

/** In the order of their event codes. */
const KEYS = "0123456789*#ABCD";
const NOT_KEY = /[^0-9*#A-D]/;
const END = 0x80;
const VOLUME = 10;
const PRESS_FRAMES = 5;
/** The last packet of an event is sent three times (RFC 4733 2.5.1.4). */
const END_FRAMES = 3;
const PAUSE_FRAMES = 2;

export function isDtmf(digits: string): boolean {
  return digits !== "" && !NOT_KEY.test(digits);
}

/** Turns digits into event payloads, one for each 20 ms. */
export class DtmfSender {
  private digits = "";
  /** The frames since the current event began. */
  age = -1;
  /** The timestamp of the current event, for the stream to keep. */
  start = 0;

  get isBusy(): boolean {
    return this.digits !== "";
  }

  /** Returns false, and takes none, if they do not all fit. */
  add(digits: string): boolean {
    if (this.digits.length + digits.length > DTMF_DIGITS) return false;
    this.digits += digits;
    return true;
  }

  /** The payload for this frame, or nothing between events. */
  next(): number[] | undefined {
    if (this.digits === "") return undefined;
    const frames = ++this.age + 1;
    if (frames < PRESS_FRAMES + END_FRAMES) {
      const duration = Math.min(frames, PRESS_FRAMES) * FRAME_SAMPLES;
      return [
        KEYS.indexOf(this.digits.charAt(0)),
        frames < PRESS_FRAMES ? VOLUME : END | VOLUME,
        duration >> 8,
        duration,
      ];
    }
    if (frames === PRESS_FRAMES + END_FRAMES + PAUSE_FRAMES) {
      this.digits = this.digits.slice(1);
      this.age = -1;
    }
    return undefined;
  }
}

/** Reports each key press once, whichever of its packets arrive, in whatever order. */
export class DtmfReceiver {
  private source = -1;
  private timestamp = 0;

  read({ source, timestamp, payload }: RtpPacket): string | undefined {
    const key = payload.length >= 4 ? KEYS.charAt(payload[0] ?? 0) : "";
    const ahead = (timestamp - this.timestamp) | 0;
    // Far behind is no late packet, but a sender that has started its clock again.
    if (key === "" || (source === this.source && ahead <= 0 && ahead > -100 * FRAME_SAMPLES)) return undefined;
    this.source = source;
    this.timestamp = timestamp;
    return key;
  }
}
