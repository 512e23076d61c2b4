// The elements that EPS and GPRS signalling share (TS 24.008 10.5).
import { concat } from "../bytes/bytes.js";
import { packDigits, unpackDigits } from "../bytes/digits.js";
import type { Reader } from "../bytes/reader.js";

export const NETWORK_CAPABILITY = 0x31;
const SRVCC_BIT = 0x08;

/** With its length. The first nibble says "an IMSI", and whether it has an odd count of digits. */
export function imsiElement(imsi: string): Uint8Array {
  const identity = packDigits((imsi.length % 2 === 1 ? "9" : "1") + imsi);
  return concat([identity.length], identity);
}

export function readImsi(identity: Uint8Array): string | undefined {
  return ((identity[0] ?? 0) & 7) === 1 && identity.length <= 8 ? unpackDigits(identity).slice(1) : undefined;
}

/** With its length. */
export function capabilityElement(srvccCapable: boolean): number[] {
  return [3, 0xe5, 0xe0, srvccCapable ? 0x04 | SRVCC_BIT : 0x04];
}

export const saysSrvcc = (capability: Uint8Array | undefined) => ((capability?.[2] ?? 0) & SRVCC_BIT) !== 0;

export function readPlmn(bytes: Uint8Array): string {
  const third = unpackDigits(bytes.subarray(1, 2));
  return unpackDigits(bytes.subarray(0, 1)) + third.charAt(0) + unpackDigits(bytes.subarray(2, 3)) + third.charAt(1);
}

/**
 * Reads the rest of a message, and keeps the elements with the wanted tags. `fixed` gives the length of each that
 * has no length octet. One of a single octet is kept under its upper half.
 */
export function readOptional(
  reader: Reader,
  fixed: ReadonlyMap<number, number>,
  wanted: readonly number[],
): Map<number, Uint8Array> {
  const elements = new Map<number, Uint8Array>();
  while (reader.remaining > 0) {
    const first = reader.uint();
    const tag = first >= 0x80 ? first & 0xf0 : first;
    const length = fixed.get(tag);
    const value =
      tag >= 0x80 ? Uint8Array.of(first & 0xf) : length ? reader.take(length) : reader.takeCounted(tag >= 0x78 ? 2 : 1);
    if (wanted.includes(tag)) elements.set(tag, value);
  }
  return elements;
}
