import { createCipheriv, createHmac, hash, timingSafeEqual, type Cipher } from "node:crypto";
import { equalBytes } from "../../firmware/bytes/bytes.js";
import type { Ciphers, HashName } from "../../firmware/platform.js";

/** Milenage uses one key several times running, and making a cipher costs more than using it. */
let last: { readonly key: Uint8Array; readonly cipher: Cipher } | undefined;

/** It takes as long however much of the guess is right. */
export function isSameSecret(guess: string | Uint8Array, secret: string): boolean {
  return timingSafeEqual(hash("sha256", guess, "buffer"), hash("sha256", secret, "buffer"));
}

/** The `Platform` members that every host platform takes from Node. */
export const nodeCrypto = {
  ciphers: {
    applyKeystream: (key, counter, data) => data.set(createCipheriv("aes-128-ctr", key, counter).update(data)),
    hmacSha1: (key, data) => createHmac("sha1", key).update(data).digest(),
  } satisfies Ciphers,
  hash(name: HashName, data: Uint8Array): Uint8Array {
    return new Uint8Array(hash(name === "MD5" ? "md5" : "sha256", data, "buffer"));
  },
  encryptBlock(key: Uint8Array, block: Uint8Array): Uint8Array {
    if (block.length !== 16) throw new RangeError("an AES block has 16 bytes");
    if (!last || !equalBytes(last.key, key))
      last = { key: Uint8Array.from(key), cipher: createCipheriv("aes-128-ecb", key, null).setAutoPadding(false) };
    return new Uint8Array(last.cipher.update(block));
  },
};
