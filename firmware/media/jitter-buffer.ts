import { decodeG711 } from "../kernels/kernels.js";
import { JITTER_FRAMES, JITTER_MOST_FRAMES } from "../limits.js";
import { A_LAW } from "./codec.js";
import { Coder } from "./coder.js";
import { FRAME_SAMPLES, type RtpPacket } from "./rtp.js";

const USUAL_SAMPLES = JITTER_FRAMES * FRAME_SAMPLES;
const MOST_SAMPLES = JITTER_MOST_FRAMES * FRAME_SAMPLES;
/** How long the first packet of a stream waits, so that later ones may be late. */
export const DELAY_SAMPLES = 2 * FRAME_SAMPLES;
/** This many late packets in a row mean that the path has grown longer. */
const LATE_RUN = 3;
/** Delay and memory that have not been needed for 3 s are given up. */
const REVIEW_FRAMES = 150;
/** Delay is given up by skipping one frame after every so many. */
const SKIP_EVERY_FRAMES = 5;

/**
 * A ring of a codec's octets placed by timestamp, so packets may be of any size, out of order or repeated.
 * It grows for long packets and for bursts, and shrinks again when they stop.
 */
export class JitterBuffer {
  private ring = new Uint8Array(USUAL_SAMPLES);
  /** The ring's length, which is dear to read on XS. */
  private size = USUAL_SAMPLES;
  /** The place and timestamp of the next frame to play. */
  private head = 0;
  protected timestamp = 0;
  /** Samples from the head to the end of the newest packet. Below zero once the buffer has run dry. */
  private filled = 0;
  private source = -1;
  private codec = A_LAW;
  declare private decoder: Coder | undefined;
  private lateRun = 0;
  private framesToReview = REVIEW_FRAMES;
  /** Since the last review: the shortest wait of any packet, in samples, and whether the usual ring was too small. */
  private leastLead = Infinity;
  private wasDeep = false;

  /** Returns false if the packet is dropped. */
  push(packet: RtpPacket, codec = A_LAW): boolean {
    const { payload } = packet;
    const { length } = payload;
    if (length > MOST_SAMPLES - DELAY_SAMPLES) return false;
    let lead = (packet.timestamp - this.timestamp) | 0;
    const isSameStream = packet.source === this.source && codec === this.codec;
    // A late packet that nothing has overtaken ends a stall, and the rest of the burst is right behind it.
    if (isSameStream && lead < 0 && lead < this.filled && ++this.lateRun < LATE_RUN) return false;
    const isJump = lead + length > this.size && lead - this.filled > USUAL_SAMPLES;
    if (!isSameStream || lead < 0 || isJump || lead + length > MOST_SAMPLES) {
      if (!isSameStream && this.decoder) this.decoder = undefined;
      this.codec = codec;
      this.restart(packet);
      lead = DELAY_SAMPLES;
    }
    this.lateRun = 0;
    const end = lead + length;
    if (end > USUAL_SAMPLES) this.deepen(end);
    if (end > this.filled) this.filled = end;
    if (lead < this.leastLead) this.leastLead = lead;
    const start = (this.head + lead) % this.size;
    const room = this.size - start;
    this.ring.set(length <= room ? payload : payload.subarray(0, room), start);
    if (length > room) this.ring.set(payload.subarray(room));
    return true;
  }

  /** Fills the frame with the next 20 ms, at 8 or 16 kHz. Returns false, and leaves it alone, if there is nothing to play. */
  pull(frame: Int16Array): boolean {
    if (--this.framesToReview === 0) this.review();
    const isPlaying = this.filled > 0;
    if (isPlaying) {
      const { codec, ring, head } = this;
      if (!codec.wideband && frame.length === FRAME_SAMPLES) decodeG711(codec.payloadType, ring, head, frame);
      else (this.decoder ??= new Coder(codec)).decode(ring, head, frame);
    }
    this.advance();
    return isPlaying;
  }

  clear(): void {
    this.source = -1;
    this.filled = 0;
  }

  protected restart({ source, timestamp }: RtpPacket): void {
    this.source = source;
    this.timestamp = (timestamp - DELAY_SAMPLES) | 0;
    this.filled = 0;
    this.framesToReview = REVIEW_FRAMES;
    // A stream that keeps starting again is never reviewed, so its memory is given up here.
    if (this.size > USUAL_SAMPLES) this.resize(USUAL_SAMPLES);
    else this.ring.fill(this.codec.silence);
  }

  /** Leaves out a frame, to shorten the delay. */
  protected skip(): void {
    this.advance();
  }

  private advance(): void {
    const { head } = this;
    if (this.filled > 0) {
      this.ring.fill(this.codec.silence, head, head + FRAME_SAMPLES);
      this.head = (head + FRAME_SAMPLES) % this.size;
    }
    this.timestamp = (this.timestamp + FRAME_SAMPLES) | 0;
    this.filled -= FRAME_SAMPLES;
  }

  private deepen(end: number): void {
    this.wasDeep = true;
    if (end > this.size) this.resize(Math.min(MOST_SAMPLES, USUAL_SAMPLES * Math.ceil(end / USUAL_SAMPLES)));
  }

  private review(): void {
    if (this.leastLead >= DELAY_SAMPLES + FRAME_SAMPLES && this.leastLead < Infinity) {
      this.leastLead -= FRAME_SAMPLES;
      this.framesToReview = SKIP_EVERY_FRAMES;
      return this.skip();
    }
    if (!this.wasDeep && this.size > USUAL_SAMPLES) this.resize(USUAL_SAMPLES);
    this.framesToReview = REVIEW_FRAMES;
    this.leastLead = Infinity;
    this.wasDeep = false;
  }

  /** What waits to be played must fit. */
  private resize(size: number): void {
    const { ring, head } = this;
    const waiting = Math.max(0, this.filled);
    const beforeWrap = Math.min(waiting, this.size - head);
    this.ring = new Uint8Array(size).fill(this.codec.silence);
    this.ring.set(ring.subarray(head, head + beforeWrap));
    this.ring.set(ring.subarray(0, waiting - beforeWrap), beforeWrap);
    this.size = size;
    this.head = 0;
  }
}
