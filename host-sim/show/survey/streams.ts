// Counts each RTP stream's lost packets, and measures its jitter (RFC 3550 A.1 and A.8).
import type { Leg } from "../../trace/decoding/calls.js";
import type { RtpSeen } from "../reading/traffic.js";
import { words, type Findings, type Place } from "./findings.js";

/** Less loss and jitter than this, a listener does not notice. */
const NOTABLE_LOSS = 0.01;
const NOTABLE_JITTER_MS = 30;
/** A longer jump in the sequence numbers is a new start, and not a loss. */
const LONGEST_DROPOUT = 3000;
/** How far back a packet is still told from a repeat of it. */
const WINDOW = 32;
/** A packet this far off its time follows a hold or a restart of the clock. */
const LONGEST_SWING_MS = 1000;
const IDLE_MS = 60_000;
const MOST_STREAMS = 50_000;

export class RtpStream {
  lastAt: number;
  received = 1;
  /** The sender left nothing out before the last packet, and its clock ran on: a pause there was its own silence. */
  followsSilence = false;
  private highest: number;
  /** A bit for each of the latest sequence numbers that has come, the highest in bit 0. */
  private window = 1;
  private lost = 0;
  private firstLoss: Place | undefined;
  private timestamp: number;
  private speechAt: number;
  private jitterMs = 0;
  private worst: (Place & { readonly jitterMs: number }) | undefined;
  private readonly from: string;

  constructor({ packet, at, from }: RtpSeen) {
    [this.highest, this.timestamp, this.from] = [packet.sequence, packet.timestamp, from];
    this.lastAt = this.speechAt = at;
  }

  /** `describedAt` is when its call last had SDP. What the sender left out across that went elsewhere, or was held. */
  add(seen: RtpSeen, leg: Leg | undefined, describedAt: number): void {
    const { packet, format, at } = seen;
    const step = ((packet.sequence - this.highest) << 16) >> 16;
    const isUnbroken = describedAt < this.lastAt;
    this.lastAt = at;
    this.followsSilence = false;
    if (step <= 0 && step > -WINDOW) {
      if (this.window & (1 << -step)) return;
      this.window |= 1 << -step;
      this.lost = Math.max(0, this.lost - 1);
    } else {
      if (step > 1 && step < LONGEST_DROPOUT && isUnbroken) {
        this.lost += step - 1;
        this.firstLoss ??= placeOf(seen, leg);
      }
      this.window = step > 0 && step < WINDOW ? (this.window << step) | 1 : 1;
      this.highest = packet.sequence;
    }
    this.received++;
    if (format.content !== "speech" || format.clock === undefined) return;

    const elapsedMs = at - this.speechAt;
    const swingMs = Math.abs(elapsedMs - (1000 * ((packet.timestamp - this.timestamp) | 0)) / format.clock);
    [this.timestamp, this.speechAt] = [packet.timestamp, at];
    this.followsSilence = step === 1 && swingMs < elapsedMs / 2;
    if (swingMs > LONGEST_SWING_MS) return;
    this.jitterMs += (swingMs - this.jitterMs) / 16;
    if (this.jitterMs > (this.worst?.jitterMs ?? NOTABLE_JITTER_MS))
      this.worst = { ...placeOf(seen, leg), jitterMs: this.jitterMs };
  }

  judge(findings: Findings): void {
    const { lost, firstLoss, worst } = this;
    const [from, sent] = [{ host: this.from }, lost + this.received];
    if (firstLoss && lost >= NOTABLE_LOSS * sent) {
      const share = ((100 * lost) / sent).toFixed(1);
      findings.add(
        "loss",
        firstLoss,
        words`${lost} of ${sent} packets (${share}%) from ${from} to ${{ host: firstLoss.host }} are missing`,
      );
    }
    if (worst)
      findings.add(
        "jitter",
        worst,
        words`the jitter from ${from} to ${{ host: worst.host }} reaches ${Math.round(worst.jitterMs)} ms`,
      );
  }
}

const placeOf = ({ payload, at, to }: RtpSeen, leg: Leg | undefined): Place => ({
  frame: payload.frame,
  at,
  host: to,
  leg,
});

export class RtpStreams {
  private readonly streams = new Map<string, RtpStream>();
  private nextSweep = 0;

  constructor(private readonly findings: Findings) {}

  add(seen: RtpSeen, leg: Leg | undefined, describedAt = -1): RtpStream {
    if (seen.at >= this.nextSweep || this.streams.size > MOST_STREAMS) this.sweep(seen.at);
    const key = `${seen.source} ${seen.destination} ${seen.packet.source}`;
    let stream = this.streams.get(key);
    if (stream) stream.add(seen, leg, describedAt);
    else this.streams.set(key, (stream = new RtpStream(seen)));
    return stream;
  }

  finish(): void {
    this.sweep(Infinity);
  }

  private sweep(now: number): void {
    this.nextSweep = now + IDLE_MS / 4;
    for (const [key, stream] of this.streams) {
      if (now - stream.lastAt < IDLE_MS && this.streams.size <= 0.75 * MOST_STREAMS) continue;
      this.streams.delete(key);
      stream.judge(this.findings);
    }
  }
}
