// Cuts a pcap or pcapng file into frames, as its bytes come.
import { concat, NO_BYTES } from "../../../firmware/bytes/bytes.js";

const SECTION_HEADER = 0x0a0d0d0a;
const BYTE_ORDER_MAGIC = 0x1a2b3c4d;
const Block = { interface: 1, oldPacket: 2, simplePacket: 3, packet: 6 } as const;
const Option = { end: 0, resolution: 9, offset: 14 } as const;
/** By magic number: the ticks in a second, and the length of a record's header. */
const PCAP_FORMS = new Map([
  [0xa1b2c3d4, { ticks: 1e6, headerBytes: 16 }],
  [0xa1b23c4d, { ticks: 1e9, headerBytes: 16 }],
  [0xa1b2cd34, { ticks: 1e6, headerBytes: 24 }],
]);
const PCAP_HEADER_BYTES = 24;
/** Wireshark's own limit. A longer one is taken for damage. */
const MOST_RECORD_BYTES = 16 * 2 ** 20;
const MOST_INTERFACES = 4096;

export interface CapturedFrame {
  /** From 1, as Wireshark counts. */
  readonly number: number;
  /** Milliseconds since the first frame. */
  readonly at: number;
  readonly linkType: number;
  /** They are good only until the next frame. */
  readonly bytes: Uint8Array;
}

interface Interface {
  readonly linkType: number;
  readonly ticks: number;
  readonly offsetSeconds: number;
}

export class FrameReader {
  count = 0;
  /** Nothing until the file's first bytes have shown it to be a capture. */
  format: "pcap" | "pcapng" | undefined;
  /** Why the rest cannot be read. */
  private damage: string | undefined;
  private rest: Uint8Array = NO_BYTES;
  private isLittleEndian = false;
  private recordHeaderBytes = 0;
  private interfaces: Interface[] = [];
  private origin: { seconds: number; ms: number } | undefined;
  private lastAt = 0;

  constructor(private readonly onFrame: (frame: CapturedFrame) => void) {}

  push(chunk: Uint8Array): void {
    if (this.damage) return;
    const bytes = this.rest.length > 0 ? concat(this.rest, chunk) : chunk;
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    let at = 0;
    for (let length; (length = this.readNext(bytes, view, at)) > 0;) at += length;
    this.rest = bytes.subarray(at);
  }

  /** What is wrong with the file's end, if anything. */
  finish(): string | undefined {
    return this.damage ?? (this.rest.length > 0 ? "it is cut short" : undefined);
  }

  /** Returns how many bytes it took: none if it needs more, or cannot go on. */
  private readNext(bytes: Uint8Array, view: DataView, at: number): number {
    const available = bytes.length - at;
    if (available < 12) return 0;
    if (this.format === "pcap") return this.readRecord(bytes, view, at);
    if (this.format === "pcapng" || view.getUint32(at) === SECTION_HEADER) return this.readBlock(bytes, view, at);
    this.isLittleEndian = PCAP_FORMS.has(view.getUint32(at, true));
    const form = PCAP_FORMS.get(view.getUint32(at, this.isLittleEndian));
    if (!form) return this.giveUp("it is not a capture");
    if (available < PCAP_HEADER_BYTES) return 0;
    this.format = "pcap";
    this.recordHeaderBytes = form.headerBytes;
    const linkType = view.getUint32(at + 20, this.isLittleEndian) & 0xffff;
    this.interfaces = [{ linkType, ticks: form.ticks, offsetSeconds: 0 }];
    return PCAP_HEADER_BYTES;
  }

  private readRecord(bytes: Uint8Array, view: DataView, at: number): number {
    const { isLittleEndian, recordHeaderBytes } = this;
    const length = recordHeaderBytes + view.getUint32(at + 8, isLittleEndian);
    if (length > MOST_RECORD_BYTES) return this.giveUp("the next record has an impossible length");
    const [source] = this.interfaces;
    if (at + length > bytes.length || !source) return 0;
    const time = this.timeOf(source, view.getUint32(at, isLittleEndian), view.getUint32(at + 4, isLittleEndian));
    this.emit(source, time, bytes.subarray(at + recordHeaderBytes, at + length));
    return length;
  }

  private readBlock(bytes: Uint8Array, view: DataView, at: number): number {
    const isSection = view.getUint32(at) === SECTION_HEADER;
    if (isSection) this.isLittleEndian = view.getUint32(at + 8, true) === BYTE_ORDER_MAGIC;
    const word = (offset: number) => view.getUint32(at + offset, this.isLittleEndian);
    if (isSection && word(8) !== BYTE_ORDER_MAGIC) return this.giveUp("a section's header is damaged");
    this.format = "pcapng";
    const [type, length] = [word(0), word(4)];
    if (length < 12 || length % 4 !== 0 || length > MOST_RECORD_BYTES)
      return this.giveUp("the next block has an impossible length");
    if (at + length > bytes.length) return 0;
    if (word(length - 4) !== length) return this.giveUp("the next block's two lengths differ");

    if (isSection) this.interfaces = [];
    else if (type === Block.interface && length >= 20 && this.interfaces.length < MOST_INTERFACES)
      this.interfaces.push(this.readInterface(view, at + 8, at + length - 4));
    else if (type === Block.packet || type === Block.oldPacket || type === Block.simplePacket) {
      const isSimple = type === Block.simplePacket;
      const start = isSimple ? 12 : 28;
      const number = isSimple ? 0 : type === Block.packet ? word(8) : view.getUint16(at + 8, this.isLittleEndian);
      const source = this.interfaces[number];
      if (!source || length < start + 4) return this.giveUp("the next packet's header is damaged");
      const end = Math.min(start + word(isSimple ? 8 : 20), length - 4);
      this.emit(
        source,
        isSimple ? this.lastAt : this.blockTimeOf(source, word(12), word(16)),
        bytes.subarray(at + start, at + end),
      );
    }
    return length;
  }

  private readInterface(view: DataView, start: number, end: number): Interface {
    const { isLittleEndian } = this;
    let [ticks, offsetSeconds] = [1e6, 0];
    for (let at = start + 8; at + 4 <= end;) {
      const [code, length] = [view.getUint16(at, isLittleEndian), view.getUint16(at + 2, isLittleEndian)];
      if (code === Option.end || at + 4 + length > end) break;
      if (code === Option.offset && length === 8) offsetSeconds = Number(view.getBigInt64(at + 4, isLittleEndian));
      if (code === Option.resolution && length === 1) {
        const resolution = view.getUint8(at + 4);
        ticks = resolution & 0x80 ? 2 ** (resolution & 0x7f) : 10 ** resolution;
      }
      at += 4 + Math.ceil(length / 4) * 4;
    }
    return { linkType: view.getUint16(start, isLittleEndian), ticks, offsetSeconds };
  }

  /** Nanoseconds since 1970 are more than a number holds exactly. */
  private blockTimeOf(source: Interface, high: number, low: number): number {
    const [whole, ticks] = [(BigInt(high) << 32n) + BigInt(low), BigInt(source.ticks)];
    return this.timeOf(source, Number(whole / ticks), Number(whole % ticks));
  }

  private timeOf(source: Interface, wholeSeconds: number, ticks: number): number {
    const [seconds, ms] = [wholeSeconds + source.offsetSeconds, (1000 * ticks) / source.ticks];
    this.origin ??= { seconds, ms };
    return Math.max(0, 1000 * (seconds - this.origin.seconds) + ms - this.origin.ms);
  }

  private emit({ linkType }: Interface, at: number, bytes: Uint8Array): void {
    this.lastAt = at;
    this.onFrame({ number: ++this.count, at, linkType, bytes });
  }

  private giveUp(damage: string): 0 {
    this.damage = damage;
    return 0;
  }
}
