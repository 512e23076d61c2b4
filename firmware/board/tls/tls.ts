// TLS 1.2 for a board: the SDK's session, which does the cryptography, between our checks and our TCP stream.
// The SDK's own TLS socket is not used, since there a failed handshake throws where nothing can catch it.
import cache from "ssl/cache";
import Session from "ssl/session";
import { isNumericAddress } from "../../bytes/address.js";
import { fromBase64 } from "../../bytes/base64.js";
import { concat, NO_BYTES } from "../../bytes/bytes.js";
import { STREAM_QUEUE_BYTES, STREAM_READ_BYTES, TLS_CERTIFICATES } from "../../limits.js";
import type { Endpoint, Platform, Stream, StreamReceiver } from "../../platform.js";
import { parseHostPort } from "../../sip/message/uri.js";
import type { TlsPlugin } from "../platform/board.js";
import { readCertificate } from "./certificate.js";
import { checkChain } from "./chain.js";
import { askDate } from "./date.js";
import type { Judge } from "./manager.js";
import { Records } from "./records.js";
import { isSignedBy } from "./signature.js";

const TLS_1_2 = 0x303;
// No session is resumed, and frozen the SDK's cache of them takes no RAM.
Object.freeze(cache);

export interface TlsOptions {
  /** The certificates to trust, each in base64 on one line: an authority's, or a server's own. */
  readonly ca: readonly string[];
  /** `HOST` or `HOST:PORT` of an NTP server, or `none` to take a certificate whatever its dates. */
  readonly timeServer: string;
}

const decode = (text: string) => fromBase64(text) ?? NO_BYTES;

/** @internal */
export function checkAuthorities(ca: readonly string[]): string | undefined {
  const isGood = ca.length > 0 && ca.length <= TLS_CERTIFICATES && ca.every((each) => readCertificate(decode(each)));
  return isGood ? undefined : `ca must be 1 to ${TLS_CERTIFICATES} certificates in base64`;
}

/** Give the result to a board as its `tls` option. */
export function tls(options: TlsOptions): TlsPlugin {
  const { ca, timeServer } = options;
  const fault = checkAuthorities(ca);
  if (fault) throw new RangeError(fault);
  if (!parseHostPort(timeServer)) throw new RangeError("timeServer must be HOST, HOST:PORT or none");
  return new Client(options);
}

class Client implements TlsPlugin {
  /** The date when the platform's clock was 0. */
  startedAt: number | undefined;

  constructor(readonly options: TlsOptions) {}

  connect(platform: Platform, destination: Endpoint, name: string, receiver: StreamReceiver): Stream {
    const stream = new TlsStream(platform, this, name, receiver);
    const { timeServer } = this.options;
    const server = timeServer === "none" || this.startedAt !== undefined ? undefined : parseHostPort(timeServer);
    if (!server) return stream.dial(destination);
    askDate(platform, server, (now) => {
      if (now === undefined) return stream.onClosed(`the time server ${timeServer} gave no date to check it by`);
      this.startedAt = now - platform.now();
      stream.dial(destination);
    });
    return stream;
  }
}

/** The socket as the session sees it: one whole record to read, and room for all that it writes. */
class Wire {
  readable = 0;
  writable = 0;
  private record = NO_BYTES;

  constructor(readonly stream: Stream) {}

  offer(record: Uint8Array): void {
    this.record = record;
    this.readable = record.length;
  }

  read(into: Uint8Array): void {
    into.set(this.record.subarray(0, into.length));
    this.record = into.length < this.record.length ? this.record.subarray(into.length) : NO_BYTES;
  }

  write(bytes: Uint8Array): number {
    this.stream.write(bytes);
    return 0;
  }
}

class TlsStream implements Stream, StreamReceiver, Judge {
  private readonly records = new Records();
  private wire: Wire | undefined;
  private session: Session | undefined;
  /** What has been written, until the server has proved itself. */
  private early: Uint8Array | undefined = NO_BYTES;

  constructor(
    private readonly platform: Platform,
    private readonly client: Client,
    private readonly name: string,
    private receiver: StreamReceiver | undefined,
  ) {}

  dial(destination: Endpoint): this {
    if (this.receiver) this.wire = new Wire(this.platform.connectTcp(destination, this));
    return this;
  }

  write(bytes: Uint8Array): void {
    const { early, session, wire } = this;
    if (early && early.length + bytes.length > STREAM_QUEUE_BYTES) this.platform.startTimer(this, "overflow", 0);
    else if (early) this.early = concat(early, bytes);
    // In pieces, since the session makes two copies of each.
    for (let at = 0; !early && wire && at < bytes.length; at += STREAM_READ_BYTES)
      session?.write(wire, bytes.subarray(at, at + STREAM_READ_BYTES));
  }

  close(): void {
    const { wire } = this;
    if (wire && !this.early) this.session?.close(wire);
    wire?.stream.close();
    this.records.fault ??= "";
    this.receiver = this.session = this.wire = this.early = undefined;
  }

  onTimer(): void {
    this.onClosed();
  }

  onConnected(): void {
    const { name, wire } = this;
    const common = { protocolVersion: TLS_1_2, cache: false, judge: this };
    const session = (this.session = new Session(isNumericAddress(name) ? common : { ...common, serverName: name }));
    session.initiateHandshake();
    if (wire) session.handshake(wire);
  }

  onData(bytes: Uint8Array): void {
    const { records } = this;
    records.read(bytes, (record) => {
      this.wire?.offer(record);
      const data = this.advance();
      if (data) this.receiver?.onData(data);
    });
    if (records.fault !== undefined) this.onClosed(records.fault || undefined);
  }

  onClosed(why?: string): void {
    const { receiver } = this;
    const wasCutOff = this.session && this.early;
    this.session = undefined;
    this.close();
    receiver?.onClosed(
      why ?? (wasCutOff && "it closed the connection in the handshake; is that its port for TLS 1.2?"),
    );
  }

  accepts(certificates: readonly Uint8Array[]): boolean {
    const { options, startedAt } = this.client;
    const now = startedAt === undefined ? undefined : startedAt + this.platform.now();
    this.records.fault = checkChain(certificates, this.name, { authorities: options.ca.map(decode), now, isSignedBy });
    return this.records.fault === undefined;
  }

  /** Gives the session the record on the wire. Returns what it held for the receiver. */
  private advance(): Uint8Array | undefined {
    const { session, wire, early, records } = this;
    if (!session || !wire) return undefined;
    try {
      if (!early) {
        const data = session.read(wire);
        if (data === null) records.fault = "";
        return data ?? undefined;
      }
      // The first call reads, and the second answers.
      const isOver = session.handshake(wire) || session.handshake(wire);
      if (isOver && session.alert) records.fault = "it ended the handshake";
      if (!isOver || session.alert) return undefined;
    } catch (error) {
      records.fault ??= `the SDK's TLS gave up: ${error instanceof Error ? error.message : ""}`;
      return undefined;
    }
    this.early = undefined;
    this.write(early);
    this.receiver?.onConnected();
    return undefined;
  }
}
