// The part of CBOR (RFC 8949) that frames need: numbers, text, bytes, lists, maps with text keys, booleans and null.
import { copyBytes, unfilledBytes } from "../bytes/bytes.js";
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

const FIRST_ROOM = 96;

class Encoder {
  bytes = unfilledBytes(FIRST_ROOM);
  length = 0;

  value(value: Encodable): void {
    if (typeof value === "number") this.number(value);
    else if (typeof value === "string") this.counted(TEXT, encodeText(value));
    else if (value instanceof Uint8Array) this.counted(BYTES, value);
    else if (value === null || typeof value === "boolean") this.octet(value === null ? NULL : value ? TRUE : FALSE);
    else this.members(value as Readonly<Record<string, Encodable | undefined>>, Array.isArray(value));
  }

  private members(members: Readonly<Record<string, Encodable | undefined>>, isList: boolean): void {
    const keys = Object.keys(members).filter((key) => members[key] !== undefined);
    this.head(isList ? LIST : MAP, keys.length);
    for (const key of keys) {
      if (!isList) this.value(key);
      this.value(members[key] ?? null);
    }
  }

  private number(value: number): void {
    if (Number.isInteger(value) && Math.abs(value) < 2 ** 32)
      return value < 0 ? this.head(NEGATIVE, -1 - value) : this.head(UNSIGNED, value);
    this.octet(FLOAT64);
    const at = this.advance(8);
    new DataView(this.bytes.buffer, this.bytes.byteOffset).setFloat64(at, value);
  }

  private counted(major: number, content: Uint8Array): void {
    this.head(major, content.length);
    const at = this.advance(content.length);
    this.bytes.set(content, at);
  }

  private head(major: number, argument: number): void {
    if (argument < 24) return this.octet((major << 5) | argument);
    const width = argument < 0x100 ? 0 : argument < 0x10000 ? 1 : 2;
    this.octet((major << 5) | (24 + width));
    for (let shift = (8 << width) - 8; shift >= 0; shift -= 8) this.octet(argument >>> shift);
  }

  private octet(value: number): void {
    const at = this.advance(1);
    this.bytes[at] = value;
  }

  /** Makes room for so many more bytes, and returns where they go. */
  private advance(count: number): number {
    const at = this.length;
    this.length += count;
    if (this.length <= this.bytes.length) return at;
    const larger = unfilledBytes(this.length + FIRST_ROOM + (at >> 2));
    larger.set(this.bytes);
    this.bytes = larger;
    return at;
  }
}

export function encodeCbor(value: Encodable): Uint8Array {
  const encoder = new Encoder();
  encoder.value(value);
  return copyBytes(encoder.bytes.subarray(0, encoder.length));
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
