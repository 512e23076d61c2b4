import { concat, readUint, uintBytes } from "../bytes/bytes.js";
import { toHex } from "../bytes/hex.js";
import { encodeText } from "../bytes/text.js";
import type { Platform } from "../platform.js";
import { Milenage } from "./milenage.js";
import { unseal } from "./seal.js";

export type AkaResult =
  | { readonly outcome: "accepted"; readonly res: Uint8Array }
  | { readonly outcome: "resynchronise"; readonly auts: Uint8Array }
  /** The network does not know this card's keys. */
  | { readonly outcome: "forged" }
  | { readonly outcome: "storage-failed" };

/** The stored record is this version, then the highest accepted sequence number in six octets. */
const RECORD_VERSION = 1;

/** A card in software. It accepts each sequence number once, even across a power cut. */
export class Usim {
  private readonly storageKey: string;

  constructor(
    private readonly platform: Platform,
    imsi: string,
    private readonly k: Uint8Array,
    private readonly opc: Uint8Array,
  ) {
    // Each card has its own record, so changing to another card and back forgets nothing.
    this.storageKey = `sqn${toHex(platform.hash("MD5", encodeText(imsi)).subarray(0, 6))}`;
  }

  /** Returns nothing unless the card's operator has sealed it. */
  unseal(purpose: string, sealed: string): ReturnType<typeof unseal> {
    return unseal(this.platform, this.k, purpose, sealed);
  }

  authenticate(rand: Uint8Array, autn: Uint8Array): AkaResult {
    const milenage = new Milenage(this.platform, this.k, this.opc, rand);
    const sqn = milenage.openAutn(autn);
    if (!sqn) return { outcome: "forged" };
    const record = this.platform.load(this.storageKey);
    const highest = record ? readUint(record, 1, 6) : 0;
    if (readUint(sqn) <= highest) return { outcome: "resynchronise", auts: milenage.auts(uintBytes(highest, 6)) };
    // Stored before RES leaves the card.
    if (!this.platform.store(this.storageKey, concat([RECORD_VERSION], sqn))) return { outcome: "storage-failed" };
    return { outcome: "accepted", res: milenage.res() };
  }
}
