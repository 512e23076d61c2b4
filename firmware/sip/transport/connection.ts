import { concat, NO_BYTES } from "../../bytes/bytes.js";
import type { Platform, Stream, StreamReceiver, Timer } from "../../platform.js";
import { measureMessage, type ParseLimits } from "../message/parse.js";
import type { Hop } from "./hop.js";
import { bytesToGather, bytesToHold } from "./room.js";

const CR = 13;
const LF = 10;
/** A peer behind a NAT or a firewall neither accepts nor refuses. */
const CONNECT_MS = 4000;
/** A board takes seconds over a handshake. */
export const HANDSHAKE_MS = 15_000;
const PARTIAL_MESSAGE_MS = 32_000;

export interface ConnectionOwner {
  readonly platform: Platform;
  readonly limits: ParseLimits;
  readonly link: "up" | "paused" | "down";
  readonly flowWatcher: { onBlankLine?(source: Hop): boolean } | undefined;
  /** Of all its connections. */
  readonly unfinishedBytes: number;
  dial(connection: Connection): Stream | undefined;
  onFramed(bytes: Uint8Array, connection: Connection): void;
  onConnectionLost(connection: Connection, why: string | undefined): void;
}

/** One TCP or TLS connection, cut into messages by Content-Length (RFC 3261 18.3). */
export class Connection implements StreamReceiver {
  isConnected: boolean;
  readonly localAddress: string;
  private stream: Stream | undefined;
  private timer: Timer | undefined;
  private buffer = NO_BYTES;
  /** The length of the message that is arriving, once its head has told. */
  private awaited = 0;
  /** What is left of a message too large to keep. */
  private unwanted = 0;
  private blankLines = 0;

  /** This side has opened it. */
  isOwn: boolean | undefined;

  /** Without a stream that the peer opened, it dials. */
  constructor(
    private readonly owner: ConnectionOwner,
    readonly hop: Hop,
    stream?: Stream,
  ) {
    this.localAddress = owner.platform.address;
    this.isConnected = stream !== undefined;
    this.stream = stream ?? owner.dial(this);
    if (stream) return;
    this.isOwn = true;
    this.timer = owner.platform.startTimer(this, "connect", hop.transport === "TLS" ? HANDSHAKE_MS : CONNECT_MS);
  }

  get unfinishedBytes(): number {
    return this.buffer.length;
  }

  write(bytes: Uint8Array): void {
    this.stream?.write(bytes);
  }

  onConnected(): void {
    this.isConnected = true;
    this.stopTimer();
  }

  onData(bytes: Uint8Array): void {
    const { link, limits } = this.owner;
    if (link === "down") return;
    const skipped = Math.min(this.unwanted, bytes.length);
    this.unwanted -= skipped;
    if (skipped > 0 && this.unwanted === 0) this.stopTimer();
    const fresh = skipped > 0 ? bytes.subarray(skipped) : bytes;
    if (this.owner.platform.hasRoomFor?.(bytesToGather(this.buffer.length + fresh.length)) === false)
      return this.onClosed();
    this.buffer = this.buffer.length === 0 ? fresh : concat(this.buffer, fresh);
    if (link === "up") this.drain();
    else if (this.buffer.length > limits.messageBytes) this.onClosed();
    const { length } = this.buffer;
    if (length > 0 && this.owner.platform.hasRoomFor?.(bytesToHold(length, this.owner.unfinishedBytes)) === false)
      this.onClosed();
  }

  /** Hands over each whole message that has arrived. */
  drain(): void {
    const { owner } = this;
    while (this.stream && this.skipBlankLines() && this.buffer.length >= this.awaited) {
      const size = measureMessage(this.buffer, owner.limits);
      if (!size && this.buffer.length <= owner.limits.messageBytes) break;
      if (!size || size.total < 0) {
        // The head earns its sender an error response, but no later message can be found.
        owner.onFramed(this.buffer.subarray(0, size?.head), this);
        return this.onClosed();
      }
      const kept = size.total > owner.limits.messageBytes ? size.head : size.total;
      this.awaited = kept;
      if (this.buffer.length < kept) break;
      const message = kept === this.buffer.length ? this.buffer : this.buffer.slice(0, kept);
      this.unwanted = Math.max(0, size.total - this.buffer.length);
      this.buffer = size.total < this.buffer.length ? this.buffer.subarray(size.total) : NO_BYTES;
      this.awaited = this.blankLines = 0;
      this.stopTimer();
      owner.onFramed(message, this);
    }
    // A false Content-Length would otherwise swallow what follows, perhaps for hours.
    const isMidMessage = this.stream && (this.buffer.length > 0 || this.unwanted > 0);
    if (isMidMessage) this.timer ??= owner.platform.startTimer(this, "partial", PARTIAL_MESSAGE_MS);
  }

  onTimer(): void {
    this.onClosed();
  }

  onClosed(why?: string): void {
    if (!this.stream) return;
    this.close();
    this.owner.onConnectionLost(this, why);
  }

  close(): void {
    this.stopTimer();
    this.stream?.close();
    this.stream = undefined;
    this.buffer = NO_BYTES;
  }

  /** Answers a double CRLF with a single one (RFC 5626 3.5.1). Returns whether anything else is waiting. */
  private skipBlankLines(): boolean {
    const { buffer } = this;
    let at = 0;
    for (; buffer[at] === CR || buffer[at] === LF; at++) if (buffer[at] === LF) this.blankLines++;
    if (at > 0 && this.blankLines > 0 && this.owner.flowWatcher?.onBlankLine?.(this.hop)) this.blankLines--;
    if (this.blankLines >= 2) {
      this.blankLines = 0;
      this.write(concat([CR, LF]));
    }
    if (at > 0) this.buffer = at < buffer.length ? buffer.subarray(at) : NO_BYTES;
    return this.buffer.length > 0;
  }

  private stopTimer(): void {
    this.timer?.cancel();
    this.timer = undefined;
  }
}
