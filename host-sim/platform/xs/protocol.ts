// The messages between Node and the guest process. The build writes these names into protocol.h for the C side.
//
// A frame is a 32-bit length and then messages; a message is one of the numbers below and then its fields.
// Node sends one command and reads frames until one ends in `done`, `threw` or `aborted`. Any other frame ends in a
// question, which Node answers with a frame of bare fields.

export const COMMANDS = [
  "boot",
  "start",
  "call",
  "memory",
  "instructions",
  "timer",
  "datagram",
  "stream",
  "connected",
  "data",
  "closed",
  "resolved",
  "message",
] as const;

export const REQUESTS = [
  "done",
  "threw",
  "aborted",
  "findModule",
  "loadModule",
  "keepBytecode",
  "address",
  "now",
  "startTimer",
  "cancel",
  "random",
  // A local address, and then the `openUdp`, `listenTcp` or `connectTcp` that is to use it.
  "atAddress",
  "openUdp",
  "send",
  "listenTcp",
  "connectTcp",
  "write",
  "close",
  "resolve",
  "hash",
  "encryptBlock",
  "load",
  "store",
  "openAudio",
  "capture",
  "play",
  "publish",
  "subscribe",
  "log",
] as const;

export type Command = (typeof COMMANDS)[number];
export type Request = (typeof REQUESTS)[number];

/** A number travels as a 32-bit integer, so others are wrapped. Text and bytes have a length, which is -1 if absent. */
export type Field = number | boolean | { real: number } | string | Uint8Array | undefined;

export function protocolHeader(): string {
  const constant = (name: string) => name.replace(/[A-Z]/g, "_$&").toUpperCase();
  const list = (prefix: string, names: readonly string[]) =>
    `enum { ${names.map((name) => prefix + constant(name)).join(", ")} };\n`;
  return list("COMMAND_", COMMANDS) + list("REQUEST_", REQUESTS);
}

// XS strings end at a zero byte, so they hold U+0000 as these two bytes.
const XS_NUL = "\xc0\x80";

function encodeField(field: Field): Uint8Array[] {
  if (typeof field === "string") {
    const bytes = Buffer.from(field);
    if (!field.includes("\0")) return encodeField(bytes);
    return encodeField(Buffer.from(bytes.toString("latin1").replaceAll("\0", XS_NUL), "latin1"));
  }
  if (field instanceof Uint8Array) return [...encodeField(field.length), field];
  const bytes = Buffer.allocUnsafe(typeof field === "object" ? 8 : 4);
  if (typeof field === "object") bytes.writeDoubleLE(field.real);
  else bytes.writeInt32LE(Number(field ?? -1));
  return [bytes];
}

export function encodeFrame(fields: readonly Field[]): Buffer {
  const frame = Buffer.concat([0, ...fields].flatMap(encodeField));
  frame.writeInt32LE(frame.length - 4);
  return frame;
}

export class FrameReader {
  private at = 0;

  constructor(private readonly frame: Buffer) {}

  integer(): number {
    return this.frame.readInt32LE((this.at += 4) - 4);
  }

  real(): number {
    return this.frame.readDoubleLE((this.at += 8) - 8);
  }

  /** A copy, with a buffer of its own. */
  bytes(): Uint8Array<ArrayBuffer> {
    return new Uint8Array(this.span());
  }

  text(): string {
    const bytes = this.span();
    if (!bytes.includes(0xc0)) return bytes.toString();
    return Buffer.from(bytes.toString("latin1").replaceAll(XS_NUL, "\0"), "latin1").toString();
  }

  private span(): Buffer {
    const length = this.integer();
    return this.frame.subarray(this.at, (this.at += length));
  }
}
