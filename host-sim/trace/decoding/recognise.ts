// Tells protocols apart by their first bytes, since on real sockets ports say nothing.
import { readUint } from "../../../firmware/bytes/bytes.js";

/** The version, and a length below 64 KiB. No SIP message starts so. */
export function isDiameter(bytes: Uint8Array): boolean {
  return bytes[0] === 1 && (bytes[1] ?? 0) === 0;
}

export function isGtp(bytes: Uint8Array): boolean {
  return bytes.length >= 8 && (bytes[0] ?? 0) >> 5 === 2 && readUint(bytes, 2, 2) === bytes.length - 4;
}
