import type { Codec } from "./codec.js";
import { DELAY_SAMPLES, JitterBuffer } from "./jitter-buffer.js";
import { FRAME_SAMPLES, type RtpPacket } from "./rtp.js";

/** A stand-in for lost voice fades to silence over this many samples. */
const FADE_SAMPLES = 3 * FRAME_SAMPLES;
/** Real voice takes over from a stand-in within this many. */
const BLEND_SAMPLES = 32;
/** 200 Hz to 67 Hz. A higher voice has a multiple of its period in the range. */
const SHORTEST_PERIOD = 40;
const LONGEST_PERIOD = 120;
/** The samples that are compared, counted back from the newest. They are few, since XS interprets each step. */
const PROBES = Object.freeze([1, 2, 5, 11, 18, 28, 40]);
/** A slow clock is judged over this many packets, so that jitter is not taken for drift. */
const DRIFT_PACKETS = 50;

/** The shift at which the end of the frame is most like what came before it. */
function periodOf(frame: Int16Array): number {
  let best = LONGEST_PERIOD;
  let least = Infinity;
  for (let period = SHORTEST_PERIOD; period <= LONGEST_PERIOD; period++) {
    let difference = 0;
    for (let probe = 0; probe < PROBES.length && difference < least; probe++) {
      const at = FRAME_SAMPLES - (PROBES[probe] ?? 1);
      difference += Math.abs((frame[at] ?? 0) - (frame[at - period] ?? 0));
    }
    if (difference >= least) continue;
    least = difference;
    best = period;
  }
  return best;
}

/** Fills a lost frame by repeating the last pitch period, adds one for a slow sender, and smooths over a skipped one. */
export class ConcealingBuffer extends JitterBuffer {
  /** The last frame of real voice. */
  private readonly last = new Int16Array(FRAME_SAMPLES);
  private period = LONGEST_PERIOD;
  /** Samples made up since then. */
  private concealed = FADE_SAMPLES;
  /** A bit for each frame from the head on, set if a packet has reached into it. */
  private arrived = 0;
  private hasSkipped = false;
  /** The furthest ahead of its turn that any of the packets counted has come, in samples. */
  private greatestLead = 0;
  private counted = 0;

  override push(packet: RtpPacket, codec?: Codec): boolean {
    if (!super.push(packet, codec)) return false;
    const lead = (packet.timestamp - this.timestamp) | 0;
    const end = lead + packet.payload.length;
    this.arrived |= (1 << Math.ceil(end / FRAME_SAMPLES)) - (1 << (lead / FRAME_SAMPLES));
    if (this.counted++ === 0 || lead > this.greatestLead) this.greatestLead = lead;
    return true;
  }

  override pull(frame: Int16Array): boolean {
    if (this.counted >= DRIFT_PACKETS) {
      this.counted = 0;
      if (this.greatestLead < DELAY_SAMPLES && this.conceal(frame)) return true;
    }
    const isPlaying = super.pull(frame);
    const { hasSkipped } = this;
    this.hasSkipped = false;
    const hasArrived = this.arrived & 1;
    this.arrived >>= 1;
    if (!hasArrived || !isPlaying) return this.conceal(frame) || isPlaying;
    if (hasSkipped || (this.concealed > 0 && this.concealed < FADE_SAMPLES)) this.blend(frame);
    this.concealed = 0;
    this.last.set(frame);
    return true;
  }

  override clear(): void {
    super.clear();
    this.arrived = this.counted = 0;
    this.concealed = FADE_SAMPLES;
  }

  protected override restart(packet: RtpPacket): void {
    super.restart(packet);
    this.arrived = this.counted = 0;
  }

  protected override skip(): void {
    super.skip();
    this.arrived >>= 1;
    this.hasSkipped = true;
    if (this.concealed === 0) this.period = periodOf(this.last);
  }

  /** Returns false once the stand-in has faded. */
  private conceal(frame: Int16Array): boolean {
    const { last, concealed } = this;
    if (concealed >= FADE_SAMPLES) return false;
    if (concealed === 0) this.period = periodOf(last);
    const { period } = this;
    const start = FRAME_SAMPLES - period;
    for (let at = 0, age = concealed; at < FRAME_SAMPLES; at++, age++)
      frame[at] = ((last[start + (age % period)] ?? 0) * (FADE_SAMPLES - age)) / FADE_SAMPLES;
    this.concealed += FRAME_SAMPLES;
    return true;
  }

  private blend(frame: Int16Array): void {
    const { last, period, concealed } = this;
    const gain = 1 - concealed / FADE_SAMPLES;
    for (let at = 0; at < BLEND_SAMPLES; at++) {
      const standIn = gain * (last[FRAME_SAMPLES - period + ((concealed + at) % period)] ?? 0);
      frame[at] = standIn + (((frame[at] ?? 0) - standIn) * at) / BLEND_SAMPLES;
    }
  }
}
