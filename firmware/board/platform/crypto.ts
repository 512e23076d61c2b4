import { BlockCipher, Digest } from "crypt";
import type { HashName } from "../../platform.js";

export function hash(name: HashName, data: Uint8Array): Uint8Array {
  const digest = new Digest(name === "MD5" ? name : "SHA256");
  digest.write(data);
  return new Uint8Array(digest.close());
}

export function encryptBlock(key: Uint8Array, block: Uint8Array): Uint8Array {
  // The cipher takes whole buffers, and no views.
  return new Uint8Array(new BlockCipher("AES", key.slice().buffer).encrypt(block.slice().buffer));
}
