// Key presses as RFC 4733 telephone events.
import { DTMF_DIGITS } from "../limits.js";
import { EVENT_TYPE, type VoicePath } from "../sdp/voice.js";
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
/** A packet from further back than this is not late: its sender has started counting again. */
const LATE_PACKETS = 100;
const LATE_SAMPLES = LATE_PACKETS * FRAME_SAMPLES;
/** No packet of a press is still on its way after so long a quiet. */
const SETTLED_MS = 200;
/** A key that is held past the largest duration, about 8 s, goes on under a new timestamp. */
const SEGMENT_SAMPLES = 0x10000;
const NEARLY_FULL_SEGMENT = 0xf000;
const FIRST_DYNAMIC_TYPE = 96;

type EventPath = Pick<VoicePath, "address" | "eventType">;

export function isDtmf(digits: string): boolean {
  return digits !== "" && !NOT_KEY.test(digits);
}

export function keyOfEvent(code: number | undefined): string | undefined {
  return code === undefined ? undefined : KEYS[code];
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

/**
 * Reports each key press once, whichever of its packets arrive, in whatever order.
 * One timestamp should mean one press, but rtpengine has changed it within a press and sipsorcery has kept it for
 * several. So the sequence number, the marker, the end bit and the duration all have a say.
 */
export class DtmfReceiver {
  private source = -1;
  /** The timestamp at which the last press was first seen. */
  private start = 0;
  /** Of its newest packet. */
  private key = "";
  private sequence = 0;
  private timestamp = 0;
  private duration = 0;
  private wasMarked = false;
  private hasEnded = false;
  private heardAt = 0;
  /** The sequence number that would show an old press to be starting again. */
  private replay: number | undefined;

  /** Without the time of arrival, a recorded press that is played twice counts once. */
  read({ source, sequence, timestamp, marker, payload }: RtpPacket, now = 0): string | undefined {
    const key = payload.length >= 4 ? keyOfEvent(payload[0]) : undefined;
    if (key === undefined) return undefined;
    const isEnd = ((payload[1] ?? 0) & END) !== 0;
    const duration = ((payload[2] ?? 0) << 8) | (payload[3] ?? 0);
    // SIPp plays each key from a recording, with the recording's numbers. Two such packets in order are no stragglers.
    let isNew = source !== this.source || sequence === this.replay;
    const hasSettled = this.hasEnded && now - this.heardAt >= SETTLED_MS;
    this.heardAt = now;
    this.replay = undefined;
    if (!isNew) {
      const step = ((sequence - this.sequence) << 16) >> 16;
      const shift = (timestamp - this.timestamp) | 0;
      if (this.isLate(step, shift, marker, isEnd, key)) {
        if (marker && hasSettled) this.replay = (sequence + 1) & 0xffff;
        return undefined;
      }
      isNew = key !== this.key || !this.continues(step, shift, marker, isEnd, duration);
    }
    if (isNew) this.start = timestamp;
    this.source = source;
    this.key = key;
    this.sequence = sequence;
    this.timestamp = timestamp;
    this.duration = duration;
    this.wasMarked = marker;
    this.hasEnded = isEnd;
    return isNew ? key : undefined;
  }

  /** `step` and `shift` are how far the sequence number and the timestamp have moved since the newest packet. */
  private isLate(step: number, shift: number, marker: boolean, isEnd: boolean, key: string): boolean {
    if (step <= 0 && step > -LATE_PACKETS) return !(marker && shift > 0 && shift >= this.duration);
    if (marker) return false;
    // A relay that numbers packets afresh hides that they have overtaken each other.
    const sinceStart = (this.timestamp + shift - this.start) | 0;
    if (sinceStart < 0) return sinceStart > -LATE_SAMPLES;
    return step === 1 && shift === 0 && this.hasEnded && !isEnd && key === this.key;
  }

  /** Whether a newer packet for the same key belongs to the same press. */
  private continues(step: number, shift: number, marker: boolean, isEnd: boolean, duration: number): boolean {
    if (this.hasEnded && !isEnd) return false;
    // A second press cannot begin before the first is over.
    if (shift > 0 && shift < this.duration && duration >= this.duration) return true;
    if (marker && this.hasEnded) return shift === 0 && this.wasMarked && step > 0 && step < END_FRAMES;
    if (marker && shift === 0) return step < END_FRAMES || duration > this.duration;
    if (marker) return step < END_FRAMES && duration > this.duration;
    if (shift === 0) return true;
    if (!this.hasEnded && this.duration > NEARLY_FULL_SEGMENT && shift > 0 && shift <= SEGMENT_SAMPLES) return true;
    // Between two presses lie the ends of one and the start of the other. Too few packets are missing for that.
    return step > 0 && step <= (this.hasEnded ? END_FRAMES - 1 : END_FRAMES + 1) && duration >= this.duration;
  }
}

/** Why a telephone event does not count, or nothing if it does. A key can open a door, so the rule is strict. */
export function faultOfEvent(payloadType: number, from: string, path: EventPath): string | undefined {
  if (from !== path.address)
    return `keys from ${from} are dropped: the peer's SDP gives ${path.address} as its address`;
  if (payloadType === path.eventType || payloadType === EVENT_TYPE) return undefined;
  return `keys with payload type ${payloadType} are dropped: the SDP does not give it to telephone-event`;
}

/** Whether a packet that is not voice is, or looks like, a telephone event. */
export function isEvent({ payloadType, payload }: RtpPacket, path: EventPath): boolean {
  if (payloadType === path.eventType || payloadType === EVENT_TYPE) return true;
  return payloadType >= FIRST_DYNAMIC_TYPE && payload.length === 4 && keyOfEvent(payload[0]) !== undefined;
}
