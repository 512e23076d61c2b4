// Text to bytes and back, with the same result on XS and on Node.

interface Engine {
  String: { fromArrayBuffer?: (buffer: ArrayBufferLike, offset: number, length: number) => string };
  ArrayBuffer: { fromString: (text: string) => ArrayBuffer };
  TextDecoder: new () => { decode(bytes: Uint8Array): string };
  TextEncoder: new () => { encode(text: string): Uint8Array };
}

const engine = globalThis as unknown as Engine;
const fromArrayBuffer = engine.String.fromArrayBuffer;
const decoder = fromArrayBuffer ? undefined : new engine.TextDecoder();
const encoder = fromArrayBuffer ? undefined : new engine.TextEncoder();

/** Decodes bytes that are known to be ASCII without NUL. */
export function decodeAscii(bytes: Uint8Array, start: number, end: number): string {
  if (fromArrayBuffer) return fromArrayBuffer(bytes.buffer, bytes.byteOffset + start, end - start);
  return decoder?.decode(bytes.subarray(start, end)) ?? "";
}

/** Decodes UTF-8. Bytes that are not UTF-8 are read as Latin-1, which real peers send. Never throws. */
export function decodeText(bytes: Uint8Array, start = 0, end = bytes.length): string {
  try {
    // The engines disagree on NUL and on bad sequences, so only a result with a character for each byte is trusted.
    const text = decodeAscii(bytes, start, end);
    if (text.length === end - start && !text.includes("\ufffd")) return text;
  } catch {
    // XS refuses what is not UTF-8.
  }
  return decodeSlowly(bytes, start, end, true) ?? decodeSlowly(bytes, start, end, false) ?? "";
}

const CHARACTERS_PER_PIECE = 32;

/** Returns nothing when asked for UTF-8 that is not there. */
function decodeSlowly(bytes: Uint8Array, start: number, end: number, utf8: boolean): string | undefined {
  const pieces: string[] = [];
  let piece = "";
  for (let at = start, count = 1; at < end; count++) {
    let point = bytes[at++] ?? 0;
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
  return pieces.join("") + piece;
}

/** Encodes as UTF-8. */
export function encodeText(text: string): Uint8Array {
  return encoder ? encoder.encode(text) : new Uint8Array(engine.ArrayBuffer.fromString(text));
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
