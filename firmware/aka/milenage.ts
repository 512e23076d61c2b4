// The Milenage functions of TS 35.206, and the tokens that TS 33.102 builds from them.
import { concat, equalBytes } from "../bytes/bytes.js";
import type { Platform } from "../platform.js";

type Cipher = Pick<Platform, "encryptBlock">;

/** `a` turned left by `turn` octets, exclusive-or `b`. */
function xor(a: Uint8Array, b: Uint8Array, turn = 0): Uint8Array {
  const length = a.length;
  const result = new Uint8Array(length);
  for (let at = 0; at < length; at++) result[at] = (a[(at + turn) % length] ?? 0) ^ (b[at] ?? 0);
  return result;
}

export function deriveOpc(cipher: Cipher, k: Uint8Array, op: Uint8Array): Uint8Array {
  return xor(cipher.encryptBlock(k, op), op);
}

/** One run of the algorithm: a subscriber's keys and one RAND. */
export class Milenage {
  private readonly temp: Uint8Array;
  private readonly second: Uint8Array;

  constructor(
    private readonly cipher: Cipher,
    private readonly k: Uint8Array,
    private readonly opc: Uint8Array,
    rand: Uint8Array,
  ) {
    this.temp = cipher.encryptBlock(k, xor(rand, opc));
    this.second = this.output(0, 1);
  }

  /** f1 in the first half and f1* in the second. */
  macs(sqn: Uint8Array, amf: Uint8Array): Uint8Array {
    return this.finish(xor(xor(concat(sqn, amf, sqn, amf), this.opc), this.temp, 8));
  }

  /** f2 */
  res(): Uint8Array {
    return this.second.subarray(8);
  }

  /** f3 */
  ck(): Uint8Array {
    return this.output(4, 2);
  }

  /** f4 */
  ik(): Uint8Array {
    return this.output(8, 4);
  }

  /** f5 */
  ak(): Uint8Array {
    return this.second.subarray(0, 6);
  }

  /** f5* */
  resyncAk(): Uint8Array {
    return this.output(12, 8).subarray(0, 6);
  }

  autn(sqn: Uint8Array, amf: Uint8Array): Uint8Array {
    return concat(xor(sqn, this.ak()), amf, this.macs(sqn, amf).subarray(0, 8));
  }

  /** The sequence number in an AUTN, if its MAC holds. */
  openAutn(autn: Uint8Array): Uint8Array | undefined {
    if (autn.length !== 16) return undefined;
    const sqn = xor(autn.subarray(0, 6), this.ak());
    return equalBytes(this.macs(sqn, autn.subarray(6, 8)).subarray(0, 8), autn.subarray(8)) ? sqn : undefined;
  }

  auts(sqn: Uint8Array): Uint8Array {
    return concat(xor(sqn, this.resyncAk()), this.macs(sqn, new Uint8Array(2)).subarray(8));
  }

  /** The sequence number in an AUTS, if its MAC holds. */
  openAuts(auts: Uint8Array): Uint8Array | undefined {
    if (auts.length !== 14) return undefined;
    const sqn = xor(auts.subarray(0, 6), this.resyncAk());
    return equalBytes(this.auts(sqn), auts) ? sqn : undefined;
  }

  private output(turn: number, constant: number): Uint8Array {
    const constants = new Uint8Array(16);
    constants[15] = constant;
    return this.finish(xor(xor(this.temp, this.opc), constants, turn));
  }

  private finish(block: Uint8Array): Uint8Array {
    return xor(this.cipher.encryptBlock(this.k, block), this.opc);
  }
}
