export const NO_BYTES: Uint8Array = Object.freeze(new Uint8Array(0));

type Slab = Uint8Array & { utf8Write(text: string, offset: number, most: number): number };

const NodeBuffer = (globalThis as unknown as { Buffer?: { allocUnsafeSlow(length: number): Slab } }).Buffer;
/** V8 keeps up to this many bytes inside the array itself. */
const SMALL_BYTES = 64;
const SLAB_BYTES = 12 * 1024;
const LONGEST_CHARACTER = 4;
/** Up to here a loop is quicker than a call into Node. */
const SHORT_TEXT = 24;

/** On Node, arrays that share a buffer cost far less than arrays with their own. One that lives on keeps it all. */
class Pool {
  private slab: Slab;
  private buffer: ArrayBufferLike;
  private used = 0;

  constructor(private readonly source: NonNullable<typeof NodeBuffer>) {
    this.slab = source.allocUnsafeSlow(0);
    this.buffer = this.slab.buffer;
  }

  take(length: number): Uint8Array {
    if (!this.makeRoom(length)) return new Uint8Array(length);
    this.used += length;
    return new Uint8Array(this.buffer, this.used - length, length);
  }

  takeAscii(text: string, tail: Uint8Array): Uint8Array | undefined {
    const { length } = text;
    if (!this.makeRoom(length + tail.length + LONGEST_CHARACTER)) return undefined;
    const { slab, used } = this;
    if (length <= SHORT_TEXT) {
      let bits = 0;
      for (let at = 0; at < length; at++) bits |= slab[used + at] = text.charCodeAt(at);
      if (bits >= 0x80) return undefined;
    } else if (slab.utf8Write(text, used, length + LONGEST_CHARACTER) !== length) return undefined;
    if (tail.length > 0) slab.set(tail, used + length);
    return this.take(length + tail.length);
  }

  private makeRoom(length: number): boolean {
    if (this.used + length <= this.slab.length) return true;
    if (length > SLAB_BYTES >> 2) return false;
    this.slab = this.source.allocUnsafeSlow(SLAB_BYTES);
    this.buffer = this.slab.buffer;
    this.used = 0;
    return true;
  }
}

const passing = NodeBuffer && new Pool(NodeBuffer);
const lasting = NodeBuffer && new Pool(NodeBuffer);

/** Bytes for the caller to fill. */
export function unfilledBytes(length: number): Uint8Array {
  return passing && length > SMALL_BYTES ? passing.take(length) : new Uint8Array(length);
}

/** The text and then the tail, in one step. Returns nothing except on Node, for ASCII of a message's size. */
export function pooledAscii(text: string, tail = NO_BYTES): Uint8Array | undefined {
  return passing?.takeAscii(text, tail);
}

function copyInto(pool: Pool, bytes: Uint8Array): Uint8Array {
  const copy = pool.take(bytes.length);
  copy.set(bytes);
  return copy;
}

/** For a message on its way. */
export function copyBytes(bytes: Uint8Array): Uint8Array {
  return passing ? copyInto(passing, bytes) : bytes.slice();
}

/** The same bytes, to keep for some seconds. On Node they move, so as not to keep a pool of passing ones alive. */
export function lastingBytes(bytes: Uint8Array): Uint8Array {
  return lasting && bytes.length > 0 ? copyInto(lasting, bytes) : bytes;
}

/** Joins byte arrays and lists of octets. */
export function concat(...parts: readonly (Uint8Array | readonly number[])[]): Uint8Array {
  return concatAll(parts);
}

/** As `concat`, for a list too long to spread on XS's small stack. */
export function concatAll(parts: readonly (Uint8Array | readonly number[])[]): Uint8Array {
  const count = parts.length;
  let length = 0;
  for (let next = 0; next < count; next++) length += parts[next]?.length ?? 0;
  const whole = NodeBuffer ? unfilledBytes(length) : new Uint8Array(length);
  for (let next = 0, at = 0; next < count; next++) {
    const part = parts[next] ?? NO_BYTES;
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

/** Compares in a time that does not depend on where the arrays differ. */
export function equalBytes(a: Uint8Array, b: Uint8Array): boolean {
  let difference = a.length ^ b.length;
  for (let at = 0, length = a.length; at < length; at++) difference |= (a[at] ?? 0) ^ (b[at] ?? 0);
  return difference === 0;
}

/** A big-endian integer of up to 6 octets. */
export function readUint(bytes: Uint8Array, start = 0, length = bytes.length - start): number {
  let value = 0;
  for (let at = start; at < start + length; at++) value = value * 256 + (bytes[at] ?? 0);
  return value;
}

/** A big-endian integer of up to 6 octets. */
export function uintBytes(value: number, length: number): Uint8Array {
  const bytes = new Uint8Array(length);
  for (let at = length - 1, rest = value; at >= 0; at--, rest = Math.floor(rest / 256)) bytes[at] = rest % 256;
  return bytes;
}
