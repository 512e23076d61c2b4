// Puts one direction of a TCP connection in order, and cuts it into SIP and Diameter messages.
import { concat, NO_BYTES } from "../../../firmware/bytes/bytes.js";
import { firstLength, isLineEnd } from "../../trace/decoding/framing.js";
import { looksLikeDiameter, looksLikeSip, mayBecomeSip } from "./recognise.js";

/** Past this, the capture is taken to have missed the segment that they wait for. */
const MOST_EARLY_SEGMENTS = 64;
const DIAMETER_HEADER_BYTES = 20;

/** From `b` to `a`, on the circle of sequence numbers. */
const distance = (a: number, b: number) => (a - b) | 0;

export class TcpStream {
  private next: number | undefined;
  private first: number | undefined;
  private unread: Uint8Array = NO_BYTES;
  /** By sequence number, the segments that came before their turn. */
  private readonly early = new Map<number, Uint8Array>();

  constructor(private readonly onMessage: (bytes: Uint8Array) => void) {}

  get heldBytes(): number {
    let bytes = this.unread.length;
    for (const segment of this.early.values()) bytes += segment.length;
    return bytes;
  }

  /** A SYN, which may be a repeat, or a new connection on the same ports. */
  open(sequence: number): void {
    if (sequence === this.first) return;
    this.flush();
    [this.first, this.next, this.unread] = [sequence, (sequence + 1) >>> 0, NO_BYTES];
  }

  add(sequence: number, bytes: Uint8Array): void {
    this.next ??= sequence;
    if (distance(sequence, this.next) > 0) {
      if (bytes.length > (this.early.get(sequence)?.length ?? 0)) this.early.set(sequence, bytes.slice());
      if (this.early.size > MOST_EARLY_SEGMENTS) this.skipHole();
    } else {
      this.take(sequence, bytes);
      this.takeEarly();
    }
  }

  /** The receiver has what the capture lacks, so it will not be sent again. */
  acknowledge(sequence: number): void {
    while (this.early.size > 0 && distance(sequence, this.firstEarly()) >= 0) this.skipHole();
  }

  flush(): void {
    while (this.early.size > 0) this.skipHole();
  }

  private firstEarly(): number {
    const next = this.next ?? 0;
    return [...this.early.keys()].reduce((a, b) => (distance(a, next) < distance(b, next) ? a : b));
  }

  private skipHole(): void {
    [this.next, this.unread] = [this.firstEarly(), NO_BYTES];
    this.takeEarly();
  }

  private takeEarly(): void {
    while (this.early.size > 0) {
      const sequence = this.firstEarly();
      if (distance(sequence, this.next ?? 0) > 0) return;
      const bytes = this.early.get(sequence) ?? NO_BYTES;
      this.early.delete(sequence);
      this.take(sequence, bytes);
    }
  }

  private take(sequence: number, bytes: Uint8Array): void {
    const fresh = bytes.subarray(distance(this.next ?? 0, sequence));
    if (fresh.length === 0) return;
    this.next = (sequence + bytes.length) >>> 0;
    let rest = this.unread.length > 0 ? concat(this.unread, fresh) : fresh;
    for (let length; rest.length > 0 && (length = this.cut(rest)) > 0;) rest = rest.subarray(length);
    this.unread = rest.length > 0 ? rest.slice() : NO_BYTES;
  }

  /** Returns how many bytes it has dealt with. What starts no message is passed over, a line at a time. */
  private cut(bytes: Uint8Array): number {
    if (isLineEnd(bytes[0] ?? 0)) return 1;
    if (looksLikeSip(bytes) || looksLikeDiameter(bytes)) {
      const length = firstLength(bytes) ?? Infinity;
      if (length > bytes.length) return 0;
      this.onMessage(bytes.subarray(0, length));
      return length;
    }
    if (bytes[0] === 1 && bytes.length < DIAMETER_HEADER_BYTES) return 0;
    return bytes.indexOf(0x0a) + 1 || (mayBecomeSip(bytes) ? 0 : bytes.length);
  }
}
