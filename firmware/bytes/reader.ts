import { NO_BYTES, readUint } from "./bytes.js";

/** Walks a binary message. Reading past the end gives zeros and sets `overrun`, so a decoder checks once. */
export class Reader {
  overrun = false;

  constructor(
    private readonly bytes: Uint8Array,
    private at = 0,
  ) {}

  get remaining(): number {
    return this.bytes.length - this.at;
  }

  uint(length = 1): number {
    return this.advance(length) ? readUint(this.bytes, this.at - length, length) : 0;
  }

  take(length: number): Uint8Array {
    return this.advance(length) ? this.bytes.subarray(this.at - length, this.at) : NO_BYTES;
  }

  /** A value that follows its own length. */
  takeCounted(lengthOctets = 1): Uint8Array {
    return this.take(this.uint(lengthOctets));
  }

  private advance(length: number): boolean {
    if (length > this.remaining) this.overrun = true;
    this.at = this.overrun ? this.bytes.length : this.at + length;
    return !this.overrun;
  }
}
