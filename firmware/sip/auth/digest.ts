// Digest authentication: RFC 3261 22.4, with SHA-256 from RFC 8760 and AKA from RFC 3310.
import { concat, NO_BYTES } from "../../bytes/bytes.js";
import { toHex } from "../../bytes/hex.js";
import { encodeText } from "../../bytes/text.js";
import type { HashName, Platform } from "../../platform.js";
import { findValue, quote, splitList } from "../message/syntax.js";

export const AKA_ALGORITHM = "AKAv1-MD5";
const DIGEST_SCHEME = /^digest[ \t]/i;

/** The parameters of a challenge or of credentials. */
export class DigestParameters {
  /** As written. */
  readonly algorithm: string;
  readonly nonce: string;

  constructor(readonly pieces: readonly string[]) {
    this.algorithm = this.get("algorithm") ?? "MD5";
    this.nonce = this.get("nonce") ?? "";
  }

  /** The name is in lower case. */
  get(name: string): string | undefined {
    return findValue(this.pieces, name);
  }

  get isAka(): boolean {
    return this.algorithm.toUpperCase() === AKA_ALGORITHM.toUpperCase();
  }

  /** Nothing for an algorithm that we lack. */
  get hashName(): HashName | undefined {
    const algorithm = this.isAka ? "MD5" : this.algorithm.toUpperCase();
    return algorithm === "MD5" || algorithm === "SHA-256" ? algorithm : undefined;
  }
}

/** Returns nothing for another scheme. */
export function parseDigest(value: string | undefined): DigestParameters | undefined {
  return value && DIGEST_SCHEME.test(value) ? new DigestParameters(splitList(value.slice(7).trim())) : undefined;
}

type Hasher = Pick<Platform, "hash">;

/** H(A1). The password is bytes, because an AKA RES may hold any octet. */
export function hashSecret(hasher: Hasher, name: HashName, user: string, realm: string, password: Uint8Array): string {
  return toHex(hasher.hash(name, concat(encodeText(`${user}:${realm}:`), password)));
}

export interface DigestInput {
  readonly method: string;
  readonly uri: string;
  readonly nonce: string;
  /** With it come `count` and `clientNonce`. */
  readonly qop?: string | undefined;
  readonly count?: string | undefined;
  readonly clientNonce?: string | undefined;
  readonly body?: Uint8Array;
}

export function digestResponse(hasher: Hasher, name: HashName, secret: string, input: DigestInput): string {
  const { method, uri, nonce, qop, count = "", clientNonce = "", body = NO_BYTES } = input;
  const hash = (text: string) => toHex(hasher.hash(name, encodeText(text)));
  const request = hash(qop === "auth-int" ? `${method}:${uri}:${toHex(hasher.hash(name, body))}` : `${method}:${uri}`);
  return hash(qop ? `${secret}:${nonce}:${count}:${clientNonce}:${qop}:${request}` : `${secret}:${nonce}:${request}`);
}

/** An IMS REGISTER names its private identity before any challenge (TS 24.229 5.1.1.2). */
export function initialAuthorization(user: string, domain: string): string {
  return `Digest username=${quote(user)}, realm=${quote(domain)}, uri=${quote(`sip:${domain}`)}, nonce="", response=""`;
}
