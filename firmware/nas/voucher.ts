// Private. A visited transfer number with its signature, as the last element of an attach or an area update.
import { concat, readUint, uintBytes } from "../bytes/bytes.js";
import { packDigits, unpackDigits } from "../bytes/digits.js";

/** A receiver skips an unknown element with this tag (TS 24.007 11.2.4). */
export const VOUCHER_TAG = 0x4f;
export const SIGNATURE_BYTES = 16;
const SERIAL_AT = 1;
const SIGNATURE_AT = 5;
const NUMBER_AT = SIGNATURE_AT + SIGNATURE_BYTES;
const NUMBER = /^\d{1,15}$/;

export interface Voucher {
  /** Digits. */
  readonly number: string;
  /** Rises with each voucher that an anchor gives out. */
  readonly serial: number;
  readonly signature: Uint8Array;
  /** The phone gives the number up. */
  readonly isWithdrawn?: boolean;
}

/** The element's value. */
export function encodeVoucher({ number, serial, signature, isWithdrawn }: Voucher): Uint8Array {
  return concat([isWithdrawn ? 0 : 1], uintBytes(serial, SIGNATURE_AT - SERIAL_AT), signature, packDigits(number));
}

export function decodeVoucher(bytes: Uint8Array): Voucher | undefined {
  const number = unpackDigits(bytes.subarray(NUMBER_AT));
  if (!NUMBER.test(number)) return undefined;
  const serial = readUint(bytes, SERIAL_AT, SIGNATURE_AT - SERIAL_AT);
  return { number, serial, signature: bytes.subarray(SIGNATURE_AT, NUMBER_AT), isWithdrawn: bytes[0] === 0 };
}

export function voucherElement(value: Uint8Array | undefined): Uint8Array | number[] {
  return value ? concat([VOUCHER_TAG, value.length], value) : [];
}
