import { bufferOf, world } from "./world.js";

export class Digest {
  constructor(name) {
    this.name = { MD5: "MD5", SHA256: "SHA-256" }[name];
    if (!this.name) throw new Error("unsupported digest");
  }

  /** What comes in several pieces is hashed by the bench, since the heap has no room for it. */
  write(data) {
    if (this.data) world.host.store("digest start", this.data);
    this.isLong ||= this.data !== undefined;
    this.data = this.isLong ? undefined : data;
    if (this.isLong) world.host.store("digest more", data);
  }

  close() {
    if (this.isLong) return bufferOf(world.host.load("digest"));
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
