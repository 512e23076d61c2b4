// The signed form of a visited transfer number, which the phone carries from the anchor to the serving node.
import { createHmac, timingSafeEqual } from "node:crypto";
import { concat, uintBytes } from "../../../firmware/bytes/bytes.js";
import { encodeText } from "../../../firmware/bytes/text.js";
import { SIGNATURE_BYTES, type Voucher } from "../../../firmware/nas/voucher.js";

function signatureOf(key: Uint8Array, imsi: string, number: string, serial: number): Uint8Array {
  const signed = concat(encodeText(`${number} ${imsi} `), uintBytes(serial, 4));
  return createHmac("sha256", key).update(signed).digest().subarray(0, SIGNATURE_BYTES);
}

export function signVoucher(key: Uint8Array, imsi: string, number: string, serial: number): Voucher {
  return { number, serial, signature: signatureOf(key, imsi, number, serial) };
}

export function isSignedFor(key: Uint8Array, imsi: string, { number, serial, signature }: Voucher): boolean {
  return signature.length === SIGNATURE_BYTES && timingSafeEqual(signature, signatureOf(key, imsi, number, serial));
}
