import { BlockCipher, Digest } from "crypt";
import type { Ciphers, HashName } from "../../platform.js";
import { applyKeystream, writeHmacSha1 } from "../native/ciphers.js";

export const CIPHERS: Ciphers = Object.freeze({
  applyKeystream,
  hmacSha1(key: Uint8Array, data: Uint8Array) {
    const digest = new Uint8Array(20);
    writeHmacSha1(key, data, digest);
    return digest;
  },
});

export function hash(name: HashName, data: Uint8Array): Uint8Array {
  const digest = new Digest(name === "MD5" ? name : "SHA256");
  digest.write(data);
  return new Uint8Array(digest.close());
}

export function encryptBlock(key: Uint8Array, block: Uint8Array): Uint8Array {
  // The cipher takes whole buffers, and no views.
  return new Uint8Array(new BlockCipher("AES", key.slice().buffer).encrypt(block.slice().buffer));
}
