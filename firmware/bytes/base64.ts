import { decodeAscii, encodeText } from "./text.js";

const ALPHABET = encodeText("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/");
const VALUES = Int8Array.from({ length: 128 }, (_, code) => ALPHABET.indexOf(code));
const PAD = 0x3d;

export function toBase64(bytes: Uint8Array): string {
  const codes = new Uint8Array(Math.ceil(bytes.length / 3) * 4).fill(PAD);
  for (let bit = 0, out = 0; bit < bytes.length * 8; bit += 6) {
    const pair = ((bytes[bit >> 3] ?? 0) << 8) | (bytes[(bit >> 3) + 1] ?? 0);
    codes[out++] = ALPHABET[(pair >> (10 - (bit & 7))) & 0x3f] ?? 0;
  }
  return decodeAscii(codes, 0, codes.length);
}

export function fromBase64(text: string): Uint8Array | undefined {
  const codes = encodeText(text);
  let length = codes.length;
  while (codes[length - 1] === PAD) length--;
  // Four characters make three octets. Those that the last four lack count as zeros, and their octets fall off the end.
  const bytes = new Uint8Array((length * 6) >> 3);
  for (let at = 0, out = 0; at < length; at += 4, out += 3) {
    const group =
      ((VALUES[codes[at] ?? 0] ?? -1) << 18) |
      (at + 1 < length ? (VALUES[codes[at + 1] ?? 0] ?? -1) << 12 : 0) |
      (at + 2 < length ? (VALUES[codes[at + 2] ?? 0] ?? -1) << 6 : 0) |
      (at + 3 < length ? (VALUES[codes[at + 3] ?? 0] ?? -1) : 0);
    if (group < 0) return undefined;
    bytes[out] = group >> 16;
    bytes[out + 1] = group >> 8;
    bytes[out + 2] = group;
  }
  return bytes;
}
