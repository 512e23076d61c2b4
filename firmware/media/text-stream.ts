// Real-time text over RTP (RFC 4103). Each packet repeats the two before it (RFC 2198).
import { concatAll, NO_BYTES, readUint, uintBytes } from "../bytes/bytes.js";
import { decodeText, encodeText, replaceEvery } from "../bytes/text.js";
import { TEXT_BYTES, TEXT_SOURCES } from "../limits.js";
import type { DatagramReceiver, DatagramSocket, Endpoint, Platform, Timer } from "../platform.js";
import type { SrtpPolicy } from "../sdp/crypto.js";
import { OFFERED_TEXT_TYPES, type TextPath } from "../sdp/text.js";
import { decodeRtp, firstSequence, HEADER_BYTES, newRtpPacket } from "./rtp.js";
import type { PacketTransform } from "./transform.js";

const BUFFER_MS = 300;
const LONGEST_OFFSET = 0x3fff;
/** Shows nothing: senders use it to keep a path open. */
export const ZERO_WIDTH = "\ufeff";
const LOST = "\ufffd";

export interface TextListener {
  /** The last sequence number of each source. A call's streams share it, so that a move repeats no text. */
  readonly textSources: Map<number, number>;
  onTextReceived(text: string): void;
}

interface Block {
  readonly bytes: Uint8Array;
  readonly timestamp: number;
}

const NO_BLOCK: Block = Object.freeze({ bytes: NO_BYTES, timestamp: 0 });

/** The oldest first. Returns nothing if the lengths do not add up. */
function redundantBlocks(payload: Uint8Array): Uint8Array[] | undefined {
  const lengths: number[] = [];
  let at = 0;
  for (; (payload[at] ?? 0) >= 0x80 && lengths.length < 8; at += 4) lengths.push(readUint(payload, at + 2, 2) & 0x3ff);
  at++;
  const blocks = lengths.map((length) => payload.subarray(at, (at += length)));
  return at <= payload.length ? [...blocks, payload.subarray(at)] : undefined;
}

export class TextStream implements DatagramReceiver {
  path: TextPath | undefined;
  private socket: DatagramSocket | undefined;
  private readonly source: number;
  private readonly epoch: number;
  private sequence: number;
  private waiting = "";
  private older = NO_BLOCK;
  private newer = NO_BLOCK;
  /** It runs until the last text has been repeated twice. */
  private timer: Timer | undefined;

  constructor(
    private readonly platform: Platform,
    readonly port: number,
    private readonly listener: TextListener,
    readonly srtp?: SrtpPolicy,
    readonly transform?: PacketTransform,
  ) {
    const random = platform.random(9);
    this.source = readUint(random, 0, 4);
    this.epoch = readUint(random, 4, 3) - platform.now();
    this.sequence = firstSequence("phone", readUint(random, 7, 2));
  }

  get local(): Endpoint {
    return { address: this.platform.address, port: this.port };
  }

  /** Returns false if the port is taken. */
  open(): boolean {
    this.socket ??= this.platform.openUdp(this.port, this);
    return this.socket !== undefined;
  }

  /** What still waits is sent first. */
  close(): void {
    if (this.waiting !== "") this.transmit(false);
    this.timer?.cancel();
    this.socket?.close();
    this.socket = this.timer = undefined;
  }

  /** Returns false if too much is waiting. */
  send(text: string): boolean {
    if (encodeText(this.waiting + text).length > TEXT_BYTES) return false;
    this.waiting += text;
    if (!this.timer) this.onTimer("first");
    return true;
  }

  onTimer(name: string): void {
    this.transmit(name === "first");
    const isIdle = this.older.bytes.length + this.newer.bytes.length === 0;
    this.timer = isIdle ? undefined : this.platform.startTimer(this, "next", BUFFER_MS);
  }

  onDatagram(bytes: Uint8Array, { address }: Endpoint): void {
    const plain = this.transform ? this.transform.incoming(bytes) : bytes;
    const packet = plain && decodeRtp(plain);
    const { path, listener } = this;
    const { textSources } = listener;
    const last = packet && textSources.get(packet.source);
    // After a move, a sender that is known may reach the new port before its answer does.
    if (!packet || (last === undefined && address !== path?.address)) return;
    const { payloadType: type, payload, sequence, source } = packet;
    const isRedundant =
      type === path?.redundantType || (type !== path?.textType && type === OFFERED_TEXT_TYPES.redundantType);
    if (!isRedundant && type !== path?.textType && type !== OFFERED_TEXT_TYPES.textType) return;
    const blocks = isRedundant ? redundantBlocks(payload) : [payload];
    const news = last === undefined ? (blocks?.length ?? 0) : (sequence - last) & 0xffff;
    if (!blocks || news === 0 || news > 0x7fff) return;
    textSources.delete(source);
    textSources.set(source, sequence);
    for (const oldest of textSources.keys()) if (textSources.size > TEXT_SOURCES) textSources.delete(oldest);
    const text = replaceEvery(decodeText(concatAll(blocks.slice(-news))), ZERO_WIDTH, "");
    if (text !== "" || news > blocks.length) listener.onTextReceived(news > blocks.length ? LOST + text : text);
  }

  private transmit(marker: boolean): void {
    const { path, socket, older, newer, source } = this;
    const timestamp = (this.epoch + this.platform.now()) >>> 0;
    const bytes = encodeText(this.waiting);
    this.waiting = "";
    this.older = newer;
    this.newer = { bytes, timestamp };
    if (!path || !socket) return;
    const { textType, redundantType } = path;
    const header = (block: Block) => {
      const offset = Math.min((timestamp - block.timestamp) >>> 0, LONGEST_OFFSET);
      return concatAll([[0x80 | textType], uintBytes(offset * 1024 + block.bytes.length, 3)]);
    };
    const payload =
      redundantType === undefined
        ? bytes
        : concatAll([header(older), header(newer), [textType], older.bytes, newer.bytes, bytes]);
    const sequence = (this.sequence = (this.sequence + 1) & 0xffff);
    const payloadType = redundantType ?? textType;
    const packet = newRtpPacket({ marker, payloadType, sequence, timestamp, source }, payload.length);
    packet.set(payload, HEADER_BYTES);
    const sent = this.transform ? this.transform.outgoing(packet) : packet;
    if (sent) socket.send(sent, path);
  }
}
