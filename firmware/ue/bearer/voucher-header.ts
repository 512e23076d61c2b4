// Private. The header of a REGISTER's 200 in which a visited anchor gives a phone its transfer number.

import { fromHex, toHex } from "../../bytes/hex.js";
import { parseDecimal } from "../../bytes/text.js";
import { SIGNATURE_BYTES, type Voucher } from "../../nas/voucher.js";
import { parameter } from "../../sip/message/syntax.js";
import { uriOf } from "../../sip/message/uri.js";

export const VISITED_NUMBER_HEADER = "Baton-Visited-STN";
const NUMBER_URI = /^tel:\+\d{1,15}$/;

export function formatVoucher({ number, serial, signature }: Voucher): string {
  return `<tel:+${number}>;serial=${serial};signature=${toHex(signature)}`;
}

export function parseVoucher(header: string | undefined): Voucher | undefined {
  const uri = uriOf(header) ?? "";
  const serial = parseDecimal(parameter(header, "serial"), 0xffffffff);
  const signature = fromHex(parameter(header, "signature") ?? "");
  if (!NUMBER_URI.test(uri) || serial === undefined || signature?.length !== SIGNATURE_BYTES) return undefined;
  return { number: uri.slice("tel:+".length), serial, signature };
}
