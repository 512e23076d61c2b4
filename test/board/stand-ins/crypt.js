import { bufferOf, world } from "./world.js";

export class Digest {
  constructor(name) {
    this.name = { MD5: "MD5", SHA256: "SHA-256" }[name];
    if (!this.name) throw new Error("unsupported digest");
  }

  write(data) {
    this.data = data;
  }

  close() {
    return bufferOf(world.host.hash(this.name, this.data));
  }
}

function whole(buffer) {
  if (!(buffer instanceof ArrayBuffer) || buffer.byteLength !== 16) throw new TypeError("not a buffer of 16 bytes");
  return new Uint8Array(buffer);
}

export class BlockCipher {
  constructor(_name, key) {
    this.key = whole(key);
  }

  encrypt(block) {
    return bufferOf(world.host.encryptBlock(this.key, whole(block)));
  }
}
