// The socket that the SDK's MQTT client is given. It hands over one whole packet at a time, because that client
// hides a message's retain flag, never recovers from an empty message, and throws when the send buffer is full.
import { concat, concatAll, NO_BYTES, readUint } from "../../bytes/bytes.js";
import { MQTT_PACKET_BYTES } from "../../limits.js";
import type { Endpoint, Platform, Stream, StreamReceiver } from "../../platform.js";
import { reportFault } from "./guard.js";

const CONNACK = 2;
const PUBLISH = 3;
const LONGEST_HEAD = 5;
/** The stream queues, so there is always room. */
const ROOM = 0x7fff;

export interface MqttSocketOptions extends Endpoint {
  readonly platform: Platform;
  /** What the broker's certificate must prove. Without it there is no TLS. */
  readonly tlsName: string | undefined;
  readonly owner: {
    tlsFailure: string | undefined;
    /** Whether the message that is being read was retained. */
    isRetained: boolean;
    /** The code of the last CONNACK. */
    returnCode: number;
  };
  onReadable(count: number): void;
  onWritable(count: number): void;
  onError(): void;
}

export class MqttSocket implements StreamReceiver {
  /** The client reads heads a byte at a time, as numbers. */
  format: "buffer" | "number" = "buffer";
  private stream: Stream | undefined;
  private unsent: Uint8Array[] = [];
  private unread = NO_BYTES;
  private position = 0;
  /** What is still to come of a packet that is too long. */
  private toSkip = 0;

  constructor(private readonly options: MqttSocketOptions) {
    const { platform, tlsName } = options;
    this.stream = tlsName ? platform.connectTls?.(options, tlsName, this) : platform.connectTcp(options, this);
  }

  /** The client writes a packet in many parts, which would each become a TCP segment. */
  write(bytes: Uint8Array, options?: { readonly more?: boolean }): number {
    this.unsent.push(bytes);
    if (!options?.more) {
      this.stream?.write(concatAll(this.unsent));
      this.unsent = [];
    }
    return ROOM;
  }

  read(count = 1): ArrayBufferLike | number | undefined {
    if (this.format === "number") return this.unread[this.position++];
    return this.unread.slice(this.position, (this.position += count)).buffer;
  }

  close(): void {
    this.stream?.close();
    this.stream = undefined;
  }

  onConnected(): void {
    this.options.onWritable(ROOM);
  }

  onClosed(why?: string): void {
    if (why) this.options.owner.tlsFailure = why;
    this.options.onError();
  }

  onData(bytes: Uint8Array): void {
    this.unread = this.unread.length > 0 ? concat(this.unread, bytes) : bytes;
    do {
      const skipped = Math.min(this.toSkip, this.unread.length);
      this.toSkip -= skipped;
      this.unread = skipped < this.unread.length ? this.unread.subarray(skipped) : NO_BYTES;
    } while (this.stream && this.takePacket());
  }

  /** Deals with the first packet and marks it to be skipped. Returns false if more must come first. */
  private takePacket(): boolean {
    const { unread, options } = this;
    let head = 1;
    let length = 0;
    for (let byte = 0x80; byte >= 0x80; head++) {
      if (head === LONGEST_HEAD) options.onError();
      if (head === LONGEST_HEAD || head >= unread.length) return false;
      byte = unread[head] ?? 0;
      length += (byte & 0x7f) * 128 ** (head - 1);
    }
    if (length <= MQTT_PACKET_BYTES && head + length > unread.length) return false;
    this.toSkip = head + length;
    const first = unread[0] ?? 0;
    if (length > MQTT_PACKET_BYTES) {
      options.platform.log("warning", `skipped an MQTT message of ${length} bytes`);
    } else if (first >> 4 !== PUBLISH || length > 2 + readUint(unread, head, 2) + (first & 6 ? 2 : 0)) {
      options.owner.isRetained = (first & 1) === 1;
      if (first >> 4 === CONNACK) options.owner.returnCode = unread[head + 1] ?? 0;
      this.hand(head + length);
    }
    return true;
  }

  private hand(count: number): void {
    this.position = 0;
    try {
      this.options.onReadable(count);
    } catch (error) {
      reportFault(error);
      if (this.stream) this.options.onError();
    }
  }
}
