// The part of CBOR (RFC 8949) that frames need: numbers, text, bytes, lists, maps with text keys, booleans and null.
import { concatAll, uintBytes } from "../bytes/bytes.js";
import { Reader } from "../bytes/reader.js";
import { decodeText, encodeText } from "../bytes/text.js";
import { CBOR_DEPTH, CBOR_ITEMS } from "../limits.js";

type Scalar = number | string | boolean | null | Uint8Array;
/** A member whose value is undefined is left out. */
export type Encodable = Scalar | readonly Encodable[] | { readonly [key: string]: Encodable | undefined };
/** Maps decode to `Map`, since on XS a property name from the wire would never be freed. */
export type Decoded = Scalar | Decoded[] | Map<string, Decoded>;

const UNSIGNED = 0;
const NEGATIVE = 1;
const BYTES = 2;
const TEXT = 3;
const LIST = 4;
const MAP = 5;
const TAG = 6;
const FALSE = 0xf4;
const TRUE = 0xf5;
const NULL = 0xf6;
const UNDEFINED = 0xf7;
const FLOAT16 = 0xf9;
const FLOAT32 = 0xfa;
const FLOAT64 = 0xfb;
/** Tags that leave the value as it is: Uint8Array, Map and "this is CBOR". */
const PLAIN_TAGS = Object.freeze([64, 259, 55799]);

function head(major: number, argument: number): Uint8Array {
  if (argument < 24) return uintBytes((major << 5) | argument, 1);
  const width = argument < 0x100 ? 0 : argument < 0x10000 ? 1 : 2;
  const bytes = uintBytes(argument, 1 + (1 << width));
  bytes[0] = (major << 5) | (24 + width);
  return bytes;
}

function numberBytes(value: number): Uint8Array {
  if (Number.isInteger(value) && Math.abs(value) < 2 ** 32) {
    return value < 0 ? head(NEGATIVE, -1 - value) : head(UNSIGNED, value);
  }
  const bytes = new Uint8Array(9).fill(FLOAT64);
  new DataView(bytes.buffer).setFloat64(1, value);
  return bytes;
}

function write(parts: Uint8Array[], value: Encodable): void {
  if (typeof value === "number") {
    parts.push(numberBytes(value));
  } else if (typeof value === "string" || value instanceof Uint8Array) {
    const bytes = typeof value === "string" ? encodeText(value) : value;
    parts.push(head(typeof value === "string" ? TEXT : BYTES, bytes.length), bytes);
  } else if (value === null || typeof value === "boolean") {
    parts.push(uintBytes(value === null ? NULL : value ? TRUE : FALSE, 1));
  } else {
    const isList = Array.isArray(value);
    const members = value as Readonly<Record<string, Encodable | undefined>>;
    const keys = Object.keys(members).filter((key) => members[key] !== undefined);
    parts.push(head(isList ? LIST : MAP, keys.length));
    for (const key of keys) {
      // Joining each member at once keeps few small arrays alive, which matters on XS.
      const member: Uint8Array[] = [];
      if (!isList) write(member, key);
      write(member, members[key] ?? null);
      parts.push(concatAll(member));
    }
  }
}

export function encodeCbor(value: Encodable): Uint8Array {
  const parts: Uint8Array[] = [];
  write(parts, value);
  return concatAll(parts);
}

function halfFloat(bits: number): number {
  const exponent = (bits >> 10) & 0x1f;
  const fraction = bits & 0x3ff;
  const finite = exponent === 0 ? fraction * 2 ** -24 : (fraction + 0x400) * 2 ** (exponent - 25);
  const magnitude = exponent < 0x1f ? finite : fraction === 0 ? Infinity : NaN;
  return bits & 0x8000 ? -magnitude : magnitude;
}

class Decoder extends Reader {
  private items = 0;

  value(depth: number): Decoded | undefined {
    if (depth > CBOR_DEPTH || ++this.items > CBOR_ITEMS) return undefined;
    let initial = this.uint();
    for (; initial >> 5 === TAG; initial = this.uint()) {
      if (!PLAIN_TAGS.includes(this.argument(initial))) return undefined;
    }
    if (initial >= 0xe0) return this.simple(initial);
    const argument = this.argument(initial);
    if (argument > Number.MAX_SAFE_INTEGER || this.overrun) return undefined;
    switch (initial >> 5) {
      case UNSIGNED:
        return argument;
      case NEGATIVE:
        return -1 - argument;
      case BYTES:
        return this.take(argument);
      case TEXT:
        return decodeText(this.take(argument));
      case LIST:
        return this.list(argument, depth + 1);
      default:
        return this.map(argument, depth + 1);
    }
  }

  private argument(initial: number): number {
    const info = initial & 0x1f;
    return info < 24 ? info : info < 28 ? this.uint(1 << (info - 24)) : Infinity;
  }

  private simple(initial: number): Decoded | undefined {
    if (initial === FALSE || initial === TRUE) return initial === TRUE;
    if (initial === NULL || initial === UNDEFINED) return null;
    if (initial === FLOAT16) return halfFloat(this.uint(2));
    if (initial !== FLOAT32 && initial !== FLOAT64) return undefined;
    const bytes = this.take(initial === FLOAT32 ? 4 : 8);
    if (this.overrun) return undefined;
    const view = new DataView(bytes.buffer, bytes.byteOffset);
    return initial === FLOAT32 ? view.getFloat32(0) : view.getFloat64(0);
  }

  private list(length: number, depth: number): Decoded[] | undefined {
    const list: Decoded[] = [];
    while (list.length < length) {
      const item = this.value(depth);
      if (item === undefined) return undefined;
      list.push(item);
    }
    return list;
  }

  private map(size: number, depth: number): Map<string, Decoded> | undefined {
    const map = new Map<string, Decoded>();
    for (let count = 0; count < size; count++) {
      const key = this.value(depth);
      const member = this.value(depth);
      if (typeof key !== "string" || member === undefined) return undefined;
      map.set(key, member);
    }
    return map;
  }
}

/** Returns nothing for what is broken, outside the subset or past a limit. */
export function decodeCbor(bytes: Uint8Array): Decoded | undefined {
  const decoder = new Decoder(bytes);
  const value = decoder.value(0);
  return decoder.overrun || decoder.remaining > 0 ? undefined : value;
}
