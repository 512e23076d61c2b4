// Cuts a server's bytes into TLS records, and holds them to the order of a TLS 1.2 handshake (RFC 5246 7.3).
// The SDK's session takes messages in any order, and a key exchange with no signature.
import { readUint } from "../../bytes/bytes.js";
import { Reader } from "../../bytes/reader.js";
import { TLS_RECORD_BYTES } from "../../limits.js";
import { isSoundEcdsa } from "./certificate.js";

const HEADER_BYTES = 5;
const CHANGE_CIPHER = 20;
const ALERT = 21;
const HANDSHAKE = 22;
const DATA = 23;
const SERVER_HELLO = 2;
const CERTIFICATE = 11;
const KEY_EXCHANGE = 12;
const HELLO_DONE = 14;
/** Stages after the messages, whose numbers rise in their order. */
const CIPHER_CHANGED = 100;
const FINISHED = 101;
const RSA_SHA256 = 0x0401;
const ECDSA_SHA256 = 0x0403;
const OUT_OF_ORDER = "it does not follow the handshake of TLS 1.2";

function isSigned(keyExchange: Uint8Array): boolean {
  const reader = new Reader(keyExchange, 3);
  reader.takeCounted();
  const scheme = reader.uint(2);
  return scheme === RSA_SHA256 || (scheme === ECDSA_SHA256 && isSoundEcdsa(reader.takeCounted(2)));
}

function describeAlert(description: number | undefined): string {
  if (description === 70) return "it does not take TLS 1.2, which is all that a board has";
  if (description === 40) return "it has no cipher in common with a board, or wants a client certificate";
  return `it ended the handshake with alert ${description ?? 0}`;
}

export class Records {
  /** Why no more can be read. */
  fault: string | undefined;
  private record = new Uint8Array(HEADER_BYTES);
  private filled = 0;
  private stage = 0;

  /** Hands over each whole record that may come now. */
  read(bytes: Uint8Array, take: (record: Uint8Array) => void): void {
    for (let at = 0; at < bytes.length && this.fault === undefined;) {
      const { record } = this;
      const piece = bytes.subarray(at, at + record.length - this.filled);
      record.set(piece, this.filled);
      at += piece.length;
      this.filled += piece.length;
      if (this.filled < record.length) return;
      if (record.length === HEADER_BYTES) {
        this.fault = this.open(record);
      } else {
        this.record = new Uint8Array(HEADER_BYTES);
        this.filled = 0;
        this.fault = this.admit(record[0], record.subarray(HEADER_BYTES));
        if (this.fault === undefined) take(record);
      }
    }
  }

  private open(header: Uint8Array): string | undefined {
    const [type = 0, version] = header;
    const length = readUint(header, 3, 2);
    if (type < CHANGE_CIPHER || type > DATA || version !== 3 || length === 0)
      return "it does not speak TLS on that port";
    if (length > TLS_RECORD_BYTES) return `it sent ${length} bytes at once, and a board takes ${TLS_RECORD_BYTES}`;
    this.record = new Uint8Array(HEADER_BYTES + length);
    this.record.set(header);
    return undefined;
  }

  private admit(type: number | undefined, body: Uint8Array): string | undefined {
    const { stage } = this;
    if (stage === FINISHED) return type === DATA || type === ALERT ? undefined : "it asked for a second handshake";
    if (type === ALERT) return stage === CIPHER_CHANGED ? OUT_OF_ORDER : describeAlert(body[1]);
    if (type !== (stage === HELLO_DONE ? CHANGE_CIPHER : HANDSHAKE)) return OUT_OF_ORDER;
    if (stage >= HELLO_DONE) this.stage = stage === HELLO_DONE ? CIPHER_CHANGED : FINISHED;
    for (const messages = new Reader(body); stage < HELLO_DONE && messages.remaining > 0;) {
      const kind = messages.uint();
      const message = messages.takeCounted(3);
      if (messages.overrun) return "it split a handshake message over records, which a board cannot read";
      const needed = this.stage < SERVER_HELLO ? SERVER_HELLO : this.stage < CERTIFICATE ? CERTIFICATE : kind;
      if (kind !== needed || kind <= this.stage || kind > HELLO_DONE) return OUT_OF_ORDER;
      if (kind === SERVER_HELLO && readUint(message, 0, 2) !== 0x0303) return "it has nothing newer than TLS 1.1";
      if (kind === KEY_EXCHANGE && !isSigned(message)) return "its key exchange is not properly signed";
      this.stage = kind;
    }
    return undefined;
  }
}
