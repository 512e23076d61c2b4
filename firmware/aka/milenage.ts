// The Milenage functions of TS 35.206, and the tokens that TS 33.102 builds from them.
import { concat, equalBytes } from "../bytes/bytes.js";
import { IS_XS } from "../bytes/text.js";
import type { Platform } from "../platform.js";

type Cipher = Pick<Platform, "encryptBlock">;

/** 128 bits as four words, which XS works through in a quarter of the time that octets take. */
type Block = Int32Array;

// On Node, asking a small array for its buffer costs far more than a copy through this one.
const octets = IS_XS ? undefined : new Uint8Array(16);
const words = octets && new Int32Array(octets.buffer);

const blockOf = words
  ? (bytes: Uint8Array): Block => (octets.set(bytes), words.slice())
  : (bytes: Uint8Array): Block => new Int32Array(new Uint8Array(bytes).buffer);
const bytesOf = words
  ? (block: Block) => (words.set(block), octets.slice())
  : (block: Block) => new Uint8Array(block.buffer);

/** `a` turned left by `turn` words, exclusive-or `b`. */
function xor(a: Block, b: Block, turn = 0): Block {
  const result = new Int32Array(4);
  for (let at = 0; at < 4; at++) result[at] = (a[(at + turn) & 3] ?? 0) ^ (b[at] ?? 0);
  return result;
}

/** Hides a sequence number under an anonymity key, or brings it back. */
function conceal(sqn: Uint8Array, key: Uint8Array): Uint8Array {
  const result = new Uint8Array(6);
  for (let at = 0; at < 6; at++) result[at] = (sqn[at] ?? 0) ^ (key[at] ?? 0);
  return result;
}

const constant = (lastOctet: number) =>
  blockOf(Uint8Array.from({ length: 16 }, (_, at) => (at === 15 ? lastOctet : 0)));
const C2 = constant(1);
const C3 = constant(2);
const C4 = constant(4);
const C5 = constant(8);

export function deriveOpc(cipher: Cipher, k: Uint8Array, op: Uint8Array): Uint8Array {
  return bytesOf(xor(blockOf(cipher.encryptBlock(k, op)), blockOf(op)));
}

/** One run of the algorithm: a subscriber's keys and one RAND. */
export class Milenage {
  private readonly opc: Block;
  private readonly temp: Block;
  private readonly second: Uint8Array;

  constructor(
    private readonly cipher: Cipher,
    private readonly k: Uint8Array,
    opc: Uint8Array,
    rand: Uint8Array,
  ) {
    this.opc = blockOf(opc);
    this.temp = this.encrypt(xor(blockOf(rand), this.opc));
    this.second = this.output(0, C2);
  }

  /** f1 in the first half and f1* in the second. */
  macs(sqn: Uint8Array, amf: Uint8Array): Uint8Array {
    const input = new Int32Array(concat(sqn, amf, sqn, amf).buffer);
    return this.finish(xor(xor(input, this.opc), this.temp, 2));
  }

  /** f2 */
  res(): Uint8Array {
    return this.second.subarray(8);
  }

  /** f3 */
  ck(): Uint8Array {
    return this.output(1, C3);
  }

  /** f4 */
  ik(): Uint8Array {
    return this.output(2, C4);
  }

  /** f5 */
  ak(): Uint8Array {
    return this.second.subarray(0, 6);
  }

  /** f5* */
  resyncAk(): Uint8Array {
    return this.output(3, C5).subarray(0, 6);
  }

  autn(sqn: Uint8Array, amf: Uint8Array): Uint8Array {
    return concat(conceal(sqn, this.second), amf, this.macs(sqn, amf).subarray(0, 8));
  }

  /** The sequence number in an AUTN, if its MAC holds. */
  openAutn(autn: Uint8Array): Uint8Array | undefined {
    if (autn.length !== 16) return undefined;
    const sqn = conceal(autn, this.second);
    return equalBytes(this.macs(sqn, autn.subarray(6, 8)).subarray(0, 8), autn.subarray(8)) ? sqn : undefined;
  }

  auts(sqn: Uint8Array): Uint8Array {
    return concat(conceal(sqn, this.resyncAk()), this.macs(sqn, new Uint8Array(2)).subarray(8));
  }

  /** The sequence number in an AUTS, if its MAC holds. */
  openAuts(auts: Uint8Array): Uint8Array | undefined {
    if (auts.length !== 14) return undefined;
    const sqn = conceal(auts, this.resyncAk());
    return equalBytes(this.auts(sqn), auts) ? sqn : undefined;
  }

  private output(turn: number, constant: Block): Uint8Array {
    return this.finish(xor(xor(this.temp, this.opc), constant, turn));
  }

  private finish(block: Block): Uint8Array {
    return bytesOf(xor(this.encrypt(block), this.opc));
  }

  private encrypt(block: Block): Block {
    return blockOf(this.cipher.encryptBlock(this.k, bytesOf(block)));
  }
}
