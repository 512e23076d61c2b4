// Telephone numbers and network codes as 3GPP packs them.

const SYMBOLS = "0123456789*#abc";
const FILLER = 0xf;

/** Two digits to the octet, the earlier one in the low nibble (TBCD). */
export function packDigits(digits: string): Uint8Array {
  const nibble = (at: number) => (at < digits.length ? SYMBOLS.indexOf(digits.charAt(at)) & 0xf : FILLER);
  return Uint8Array.from({ length: (digits.length + 1) >> 1 }, (_, at) => nibble(at * 2) | (nibble(at * 2 + 1) << 4));
}

export function unpackDigits(bytes: Uint8Array): string {
  let digits = "";
  for (const octet of bytes) digits += SYMBOLS.charAt(octet & 0xf) + SYMBOLS.charAt(octet >> 4);
  return digits;
}

/** Packs a country code followed by a network code of two or three digits, such as `00101`. */
export function packPlmn(plmn: string): Uint8Array {
  return packDigits(plmn.slice(0, 3) + (plmn.charAt(5) || "f") + plmn.slice(3, 5));
}
