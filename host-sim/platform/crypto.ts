import { createCipheriv, createHash } from "node:crypto";
import type { HashName } from "../../firmware/platform.js";

/** The `Platform` members that every host platform takes from Node. */
export const nodeCrypto = {
  hash(name: HashName, data: Uint8Array): Uint8Array {
    return new Uint8Array(
      createHash(name === "MD5" ? "md5" : "sha256")
        .update(data)
        .digest(),
    );
  },
  encryptBlock(key: Uint8Array, block: Uint8Array): Uint8Array {
    return new Uint8Array(createCipheriv("aes-128-ecb", key, null).setAutoPadding(false).update(block));
  },
};
