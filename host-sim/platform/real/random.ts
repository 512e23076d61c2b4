import { randomFillSync } from "node:crypto";

/** A call to the system's generator is dear, however few bytes it asks for. */
const stock = new Uint8Array(4096);
let used = stock.length;

export function randomBytes(length: number): Uint8Array {
  if (length > stock.length) return randomFillSync(new Uint8Array(length));
  if (used + length > stock.length) {
    randomFillSync(stock);
    used = 0;
  }
  const bytes = new Uint8Array(length);
  for (let at = 0; at < length; at++) bytes[at] = stock[used++] ?? 0;
  return bytes;
}
