// Text to bytes and back, with the same result on XS and on Node.
import { ODD_TEXT_BYTES } from "../limits.js";
import { pooledAscii } from "./bytes.js";

interface Engine {
  String: { fromArrayBuffer?: (buffer: ArrayBufferLike, offset: number, length: number) => string };
  ArrayBuffer: { fromString: (text: string) => ArrayBuffer };
  Buffer?: { prototype: { latin1Slice?: (this: Uint8Array, start: number, end: number) => string } };
  TextDecoder: new () => { decode(bytes: Uint8Array): string };
  TextEncoder: new () => { encode(text: string): Uint8Array };
}

const engine = globalThis as unknown as Engine;
const fromArrayBuffer = engine.String.fromArrayBuffer;
const decoder = fromArrayBuffer ? undefined : new engine.TextDecoder();
const encoder = fromArrayBuffer ? undefined : new engine.TextEncoder();
const latin1Slice = engine.Buffer?.prototype.latin1Slice;

/** For choosing between two ways to the same result, where what is quick on one engine is slow on the other. */
export const IS_XS = fromArrayBuffer !== undefined;

type Decode = (bytes: Uint8Array, start: number, end: number) => string;

const decodeUtf8: Decode = fromArrayBuffer
  ? (bytes, start, end) => fromArrayBuffer(bytes.buffer, bytes.byteOffset + start, end - start)
  : (bytes, start, end) => decoder?.decode(bytes.subarray(start, end)) ?? "";

/** Decodes bytes that are known to be ASCII without NUL. */
export const decodeAscii: Decode = latin1Slice
  ? (bytes, start, end) => latin1Slice.call(bytes, start, end)
  : decodeUtf8;

const NOT_PLAIN = /[^\t-~]/;

/**
 * Decodes UTF-8. Bytes that are not UTF-8 are read as Latin-1, which real peers send. Never throws.
 * `whole` is the size of the head or body that they are a part of.
 */
export function decodeText(bytes: Uint8Array, start = 0, end = bytes.length, whole = end - start): string {
  try {
    const plain = latin1Slice?.call(bytes, start, end);
    if (plain !== undefined && !NOT_PLAIN.test(plain)) return plain;
    // The engines disagree on NUL and on bad sequences, so only a result with a character for each byte is trusted.
    const text = decodeUtf8(bytes, start, end);
    if (text.length === end - start && !text.includes("\ufffd") && !(decoder && text.includes("\0"))) return text;
  } catch {
    // XS refuses what is not UTF-8.
  }
  const isLong = whole > ODD_TEXT_BYTES;
  return decodeSlowly(bytes, start, end, true, isLong) ?? decodeSlowly(bytes, start, end, false, isLong) ?? "";
}

const CHARACTERS_PER_PIECE = 64;
const QUESTION_MARK = 0x3f;

/** Returns nothing when asked for UTF-8 that is not there. */
function decodeSlowly(
  bytes: Uint8Array,
  start: number,
  end: number,
  utf8: boolean,
  isLong: boolean,
): string | undefined {
  const pieces: string[] = [];
  let piece = "";
  for (let at = start, count = 1; at < end; count++) {
    let point = bytes[at++] ?? 0;
    if (isLong && (point === 0 || (!utf8 && point >= 0x80))) point = QUESTION_MARK;
    if (utf8 && point >= 0x80) {
      const trailing = point >= 0xf0 ? 3 : point >= 0xe0 ? 2 : 1;
      if (point < 0xc2 || point > 0xf4 || at + trailing > end) return undefined;
      point &= 0x3f >> trailing;
      for (const stop = at + trailing; at < stop; at++) {
        const next = bytes[at] ?? 0;
        if ((next & 0xc0) !== 0x80) return undefined;
        point = (point << 6) | (next & 0x3f);
      }
      const least = trailing === 3 ? 0x10000 : trailing === 2 ? 0x800 : 0x80;
      if (point < least || point > 0x10ffff || (point >= 0xd800 && point < 0xe000)) return undefined;
    }
    piece += String.fromCodePoint(point);
    if (count % CHARACTERS_PER_PIECE === 0) {
      pieces.push(piece);
      piece = "";
    }
  }
  pieces.push(piece);
  return pieces.join("");
}

/** Words with a space between each, for a table that keeps them. On Node a sum of texts would keep all that they were cut from. */
export function joinKey(...words: readonly (string | number)[]): string {
  return words.join(" ");
}

/** Encodes as UTF-8. */
export function encodeText(text: string): Uint8Array {
  if (!encoder) return new Uint8Array((globalThis as unknown as Engine).ArrayBuffer.fromString(text));
  return pooledAscii(text) ?? encoder.encode(text);
}

const REPLACED_AT_ONCE = 128;

/**
 * As `replaceAll`, for text from the wire: on XS that takes two slots for each match, which a peer could make thousands.
 * `search` has one character or two, and if two, `replacement` does not end with the first of them.
 */
export function replaceEvery(text: string, search: string, replacement: string): string {
  if (!text.includes(search)) return text;
  const length = text.length;
  if (length <= REPLACED_AT_ONCE) return text.replaceAll(search, replacement);
  const left = replaceEvery(text.slice(0, length >> 1), search, replacement);
  const straddles = search.length > 1 && left.endsWith(search.charAt(0));
  const right = replaceEvery(text.slice((length >> 1) - Number(straddles)), search, replacement);
  return (straddles ? left.slice(0, -1) : left) + right;
}

const NOT_DIGIT = /[^0-9]/;

export function isDigits(text: string): boolean {
  return text !== "" && !NOT_DIGIT.test(text);
}

/** Reads a decimal number from 0 to `max`. */
export function parseDecimal(text: string | undefined, max: number): number | undefined {
  if (text === undefined || !isDigits(text)) return undefined;
  const value = Number(text);
  return value <= max ? value : undefined;
}
