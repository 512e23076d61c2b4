import { decodeG711 } from "../kernels/kernels.js";
import { JITTER_FRAMES } from "../limits.js";
import { FRAME_SAMPLES, type RtpPacket } from "./rtp.js";

export const RING_SAMPLES = JITTER_FRAMES * FRAME_SAMPLES;
/** How long the first packet of a stream waits, so that later ones may be late. */
export const DELAY_SAMPLES = 2 * FRAME_SAMPLES;
/** This many late packets in a row mean that the path has grown longer. */
const LATE_RUN = 3;

/** A ring of G.711 octets placed by timestamp, so packets may be of any size, out of order or repeated. */
export class JitterBuffer {
  private readonly ring = new Uint8Array(RING_SAMPLES);
  /** The place and timestamp of the next frame to play. */
  private head = 0;
  protected timestamp = 0;
  /** Samples from the head to the end of the newest packet. */
  private filled = 0;
  private source = -1;
  private law = 0;
  private lateRun = 0;

  push(packet: RtpPacket): void {
    const { payload } = packet;
    if (payload.length > RING_SAMPLES - DELAY_SAMPLES) return;
    let offset = (packet.timestamp - this.timestamp) | 0;
    const isSameStream = packet.source === this.source && packet.payloadType === this.law;
    if (isSameStream && offset < 0 && ++this.lateRun < LATE_RUN) return;
    if (!isSameStream || offset < 0 || offset + payload.length > RING_SAMPLES) {
      this.restart(packet);
      offset = DELAY_SAMPLES;
    }
    this.lateRun = 0;
    this.filled = Math.max(this.filled, offset + payload.length);
    const start = (this.head + offset) % RING_SAMPLES;
    const room = RING_SAMPLES - start;
    if (payload.length <= room) return this.ring.set(payload, start);
    this.ring.set(payload.subarray(0, room), start);
    this.ring.set(payload.subarray(room));
  }

  /** Fills the frame with the next 20 ms. Returns false, and leaves it alone, if there is nothing to play. */
  pull(frame: Int16Array): boolean {
    this.timestamp = (this.timestamp + FRAME_SAMPLES) | 0;
    if (this.filled <= 0) return false;
    decodeG711(this.law, this.ring, this.head, frame);
    this.ring.fill(this.silence, this.head, this.head + FRAME_SAMPLES);
    this.head = (this.head + FRAME_SAMPLES) % RING_SAMPLES;
    this.filled -= FRAME_SAMPLES;
    return true;
  }

  clear(): void {
    this.source = -1;
    this.filled = 0;
  }

  private get silence(): number {
    return this.law === 0 ? 0xff : 0xd5;
  }

  protected restart({ source, payloadType, timestamp }: RtpPacket): void {
    this.source = source;
    this.law = payloadType;
    this.timestamp = (timestamp - DELAY_SAMPLES) | 0;
    this.filled = 0;
    this.ring.fill(this.silence);
  }
}
