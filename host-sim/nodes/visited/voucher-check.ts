// A serving node's judgement of the vouchers that phones bring.
import { decodeVoucher } from "../../../firmware/nas/voucher.js";
import { isSignedFor } from "./voucher.js";

export type Verdict = { readonly number: string | undefined } | { readonly alarm: string };

export class VoucherCheck {
  /** By IMSI. It outlives an attachment, or attaching again would open the way to a replay. */
  private readonly newest = new Map<string, { readonly serial: number; readonly isWithdrawn: boolean }>();

  constructor(private readonly key: Uint8Array) {}

  /** The newest voucher may come again, to be withdrawn or in an attach, where the node has lost the number. */
  judge(imsi: string, element: Uint8Array, isInAttach: boolean): Verdict {
    const voucher = decodeVoucher(element);
    if (!voucher) return { alarm: `${imsi} sent a visited transfer number that cannot be read` };
    const { number, serial, isWithdrawn = false } = voucher;
    if (!isSignedFor(this.key, imsi, voucher))
      return { alarm: `${imsi} sent +${number} with a signature that does not hold: forged, or another subscriber's` };
    const last = this.newest.get(imsi);
    const mayRepeat = serial === last?.serial && !last.isWithdrawn && (isInAttach || isWithdrawn);
    if (last && serial <= last.serial && !mayRepeat) return { alarm: `${imsi} sent +${number} again: replayed` };
    this.newest.set(imsi, { serial, isWithdrawn });
    return { number: isWithdrawn ? undefined : number };
  }
}
