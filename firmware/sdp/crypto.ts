// The crypto attribute, in which a description gives the key that its author sends SRTP with (RFC 4568).
import { isPlainRtp, type Stream } from "./sdp.js";

/** `optional` offers and takes SRTP, and goes on in the clear with a peer that has none. */
export const SRTP_POLICIES = Object.freeze(["off", "optional", "required"] as const);
export type SrtpPolicy = (typeof SRTP_POLICIES)[number];

export const LONG_TAG_SUITE = "AES_CM_128_HMAC_SHA1_80";
export const SHORT_TAG_SUITE = "AES_CM_128_HMAC_SHA1_32";

export interface Crypto {
  /** The line's number, which the answer repeats. */
  readonly tag: string;
  /** `SUITE inline:BASE64`, and then `|VALUE:LENGTH` if its packets carry a master key identifier. */
  readonly key: string;
}

/** One key. Any session parameter rules the line out, but a window size and those marked as optional. */
const USABLE =
  /^a=crypto:(\d{1,9}) +(AES_CM_128_HMAC_SHA1_(?:80|32)) +(inline:[A-Za-z0-9+/]{40})(?:\|(?:2\^)?\d{1,20})?(\|\d{1,20}:[1-9]\d?)?(?: +(?:WSH=\d+|-\S+))*$/;
/** On XS a pattern takes memory for each letter that it matches. */
const LONGEST_LINE = 200;

export const isCryptoLine = (line: string) => line.startsWith("a=crypto:");
export const suiteOf = (key: string) => key.slice(0, LONG_TAG_SUITE.length);
export const cryptoLine = (tag: string, key: string) => `a=crypto:${tag} ${key}`;

/** Returns nothing for any other line, and for a key that we cannot use. */
export function readCrypto(line: string): Crypto | undefined {
  const match = isCryptoLine(line) && line.length <= LONGEST_LINE ? USABLE.exec(line) : null;
  return match ? { tag: match[1] ?? "", key: `${match[2] ?? ""} ${match[3] ?? ""}${match[4] ?? ""}` } : undefined;
}

/** The first that we can use. */
export function cryptoOf({ lines }: Stream): Crypto | undefined {
  for (const line of lines) {
    const crypto = readCrypto(line);
    if (crypto) return crypto;
  }
  return undefined;
}

/** How a stream of the peer's is to be used: under its key, or in the clear. Returns false if the policy rules it out. */
export function protectionOf(stream: Stream, policy: SrtpPolicy = "off"): Crypto | "clear" | false {
  const crypto = policy === "off" ? undefined : cryptoOf(stream);
  return crypto ?? (policy !== "required" && isPlainRtp(stream.protocol) && "clear");
}
