// Private. What only a card's operator can write, whoever carries it: `SERIAL;TEXT;TAG`, where the tag needs the card's key.
import { concat } from "../bytes/bytes.js";
import { toHex } from "../bytes/hex.js";
import { encodeText, parseDecimal } from "../bytes/text.js";
import type { Platform } from "../platform.js";

type Hasher = Pick<Platform, "hash">;

/** `purpose` keeps what was sealed for one use from serving for another. The hash is cut, so it cannot be extended. */
export function seal(platform: Hasher, k: Uint8Array, purpose: string, serial: number, text: string): string {
  const content = `${serial};${text}`;
  return `${content};${toHex(platform.hash("SHA-256", concat(k, encodeText(`${purpose};${content}`))).subarray(0, 16))}`;
}

/** Returns nothing unless it was sealed with that key. */
export function unseal(platform: Hasher, k: Uint8Array, purpose: string, sealed: string) {
  const [written, text = ""] = sealed.split(";", 2);
  const serial = parseDecimal(written, 2 ** 32) ?? 0;
  // Hashes are compared, so that the time taken says nothing of the tag.
  const [expected, given] = [seal(platform, k, purpose, serial, text), sealed].map((each) =>
    toHex(platform.hash("SHA-256", concat(k, encodeText(each)))),
  );
  return expected === given ? { serial, text } : undefined;
}

/** The table of other networks for emergency calls: `HOST:PORT` with commas. */
export const EMERGENCY_TABLE = "emergency networks";
