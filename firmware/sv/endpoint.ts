// Reliable delivery for Sv (TS 29.274 7.6): a request is repeated until answered, and a repeat gets the same answer.
import { formatEndpoint, isSameHost } from "../bytes/address.js";
import { readUint } from "../bytes/bytes.js";
import type { DatagramReceiver, DatagramSocket, Endpoint, Platform, Timer } from "../platform.js";
import {
  answerEcho,
  decodeSv,
  encodeSv,
  responseTypeOf,
  type SvElements,
  type SvMessage,
  type SvType,
} from "./codec.js";

const T3_RESPONSE_MS = 500;
const N3_REQUESTS = 8;

/** What is needed to answer a request, now or later. */
export interface SvTicket {
  readonly key: string;
  readonly type: SvType;
  readonly sequence: number;
  readonly source: Endpoint;
}

export interface SvHandler {
  onSvRequest(request: SvMessage, ticket: SvTicket): void;
}

/** Gets the response, or nothing if the peer never sent one. */
export type SvCallback = (response: SvMessage | undefined) => void;

interface Pending {
  readonly bytes: Uint8Array;
  readonly expected: SvType | undefined;
  readonly destination: Endpoint;
  readonly done: SvCallback | undefined;
  tries: number;
  sentAt: number;
}

export class SvEndpoint implements DatagramReceiver {
  private readonly socket: DatagramSocket;
  private readonly pending = new Map<number, Pending>();
  /** By peer and sequence number. A request still being served has no bytes yet. */
  private readonly responses = new Map<string, { readonly at: number; bytes?: Uint8Array }>();
  /** Nothing is stored, so it is drawn at each start. */
  private readonly restartCounter: number;
  private sequence: number;
  private timer: Timer | undefined;

  constructor(
    private readonly platform: Platform,
    port: number,
    private readonly keptResponses: number,
    private readonly handler: SvHandler,
  ) {
    const socket = platform.openUdp(port, this);
    if (!socket) throw new Error(`UDP port ${port}, for Sv, is in use`);
    this.socket = socket;
    this.sequence = readUint(platform.random(2));
    this.restartCounter = this.sequence & 0xff;
  }

  request(destination: Endpoint, type: SvType, tunnel: number, elements: SvElements, done?: SvCallback): void {
    const sequence = (this.sequence = (this.sequence + 1) & 0x7fffff);
    const bytes = encodeSv(Object.assign({}, elements, { type, tunnel, sequence }));
    const sentAt = this.platform.now();
    this.pending.set(sequence, { bytes, expected: responseTypeOf(type), destination, done, tries: 1, sentAt });
    this.socket.send(bytes, destination);
    this.watch();
  }

  respond({ key, type, sequence, source }: SvTicket, tunnel: number, elements: SvElements): void {
    const bytes = encodeSv(Object.assign({}, elements, { type, tunnel, sequence }));
    const kept = this.responses.get(key);
    if (kept) kept.bytes = bytes;
    this.socket.send(bytes, source);
  }

  onDatagram(bytes: Uint8Array, source: Endpoint): void {
    const echo = answerEcho(bytes, this.restartCounter);
    if (echo) return this.socket.send(echo, source);
    const message = decodeSv(bytes);
    if (!message) return this.platform.log("warning", `dropped a broken Sv message from ${formatEndpoint(source)}`);
    const { sequence } = message;
    const type = responseTypeOf(message.type);
    if (!type) {
      const pending = this.pending.get(sequence);
      if (pending?.expected !== message.type || !isSameHost(pending.destination, source)) return;
      this.pending.delete(sequence);
      return pending.done?.(message);
    }
    const key = `${formatEndpoint(source)} ${sequence}`;
    const kept = this.responses.get(key);
    if (kept) return kept.bytes && this.socket.send(kept.bytes, source);
    for (const oldest of this.responses.keys()) {
      if (this.responses.size < this.keptResponses) break;
      this.responses.delete(oldest);
    }
    this.responses.set(key, { at: this.platform.now() });
    this.watch();
    this.handler.onSvRequest(message, { key, type, sequence, source });
  }

  /** One timer serves every request, so a repeat comes between one and two T3 after the last. */
  onTimer(): void {
    this.timer = undefined;
    const now = this.platform.now();
    for (const [key, { at }] of this.responses) {
      if (now - at > 2 * N3_REQUESTS * T3_RESPONSE_MS) this.responses.delete(key);
    }
    for (const [sequence, pending] of this.pending) {
      if (now - pending.sentAt < T3_RESPONSE_MS) continue;
      pending.sentAt = now;
      if (pending.tries++ < N3_REQUESTS) {
        this.socket.send(pending.bytes, pending.destination);
      } else {
        this.pending.delete(sequence);
        this.platform.log("warning", `timeout: no Sv response from ${formatEndpoint(pending.destination)}`);
        pending.done?.(undefined);
      }
    }
    this.watch();
  }

  close(): void {
    this.timer?.cancel();
    this.socket.close();
  }

  private watch(): void {
    if (this.pending.size + this.responses.size === 0) return;
    this.timer ??= this.platform.startTimer(this, "T3-RESPONSE", T3_RESPONSE_MS);
  }
}
