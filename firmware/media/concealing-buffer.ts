import { findPeriod, repeatPeriod } from "../kernels/kernels.js";
import { FADE_FRAMES } from "../kernels/sizes.js";
import type { Codec } from "./codec.js";
import { DELAY_SAMPLES, JitterBuffer } from "./jitter-buffer.js";
import { FRAME_SAMPLES, type RtpPacket } from "./rtp.js";

/** A slow clock is judged over this many packets, so that jitter is not taken for drift. */
const DRIFT_PACKETS = 50;

/** Fills a lost frame by repeating the last pitch period, adds one for a slow sender, and smooths over a skipped one. */
export class ConcealingBuffer extends JitterBuffer {
  /** The last frame of real voice. */
  private readonly last: Int16Array;
  private period = FRAME_SAMPLES;
  /** Frames made up since then. */
  private concealed = FADE_FRAMES;
  /** A bit for each frame from the head on, set if a packet has reached into it. */
  private arrived = 0;
  private hasSkipped = false;
  /** The furthest ahead of its turn that any of the packets counted has come, in samples. */
  private greatestLead = 0;
  private counted = 0;

  constructor(frameSamples = FRAME_SAMPLES) {
    super();
    this.last = new Int16Array(frameSamples);
  }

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
    if ((hasSkipped || this.concealed > 0) && this.concealed < FADE_FRAMES)
      repeatPeriod(this.last, frame, this.period, this.concealed, true);
    this.concealed = 0;
    this.last.set(frame);
    return true;
  }

  override clear(): void {
    super.clear();
    this.arrived = this.counted = 0;
    this.concealed = FADE_FRAMES;
  }

  protected override restart(packet: RtpPacket): void {
    super.restart(packet);
    this.arrived = this.counted = 0;
  }

  protected override skip(): void {
    super.skip();
    this.arrived >>= 1;
    this.hasSkipped = true;
    if (this.concealed === 0) this.period = findPeriod(this.last);
  }

  /** Returns false once the stand-in has faded. */
  private conceal(frame: Int16Array): boolean {
    const { last, concealed } = this;
    if (concealed >= FADE_FRAMES) return false;
    if (concealed === 0) this.period = findPeriod(last);
    repeatPeriod(last, frame, this.period, this.concealed++, false);
    return true;
  }
}
