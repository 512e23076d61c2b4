/** A seeded generator (sfc32). Each name has a sequence of its own, so one node's draws never shift another's. */
export class SeededRandom {
  private a: number;
  private b = 0x811c9dc5;
  private c: number;
  private counter = 1;

  constructor(seed: number, name: string) {
    this.a = seed | 0;
    this.c = Math.floor(seed / 2 ** 32) ^ 0x9e3779b9;
    for (let at = 0; at < name.length; at++) this.b = Math.imul(this.b ^ name.charCodeAt(at), 0x01000193);
    for (let round = 0; round < 15; round++) this.next();
  }

  /** From 0 up to, but not including, 1. */
  next(): number {
    const result = (this.a + this.b + this.counter++) | 0;
    this.a = this.b ^ (this.b >>> 9);
    this.b = (this.c + (this.c << 3)) | 0;
    this.c = (((this.c << 21) | (this.c >>> 11)) + result) | 0;
    return (result >>> 0) / 2 ** 32;
  }

  /** A whole number from 0 to `most`. */
  upTo(most: number): number {
    return Math.floor(this.next() * (most + 1));
  }

  pick<Choice>(choices: readonly Choice[]): Choice {
    return choices[this.upTo(choices.length - 1)] as Choice;
  }

  chance(probability: number): boolean {
    return probability > 0 && this.next() < probability;
  }

  bytes(length: number): Uint8Array {
    const bytes = new Uint8Array(length);
    for (let at = 0; at < length; at++) bytes[at] = this.upTo(255);
    return bytes;
  }
}
