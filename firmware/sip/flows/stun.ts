// As much of STUN as keeps a UDP flow alive: the binding request, and the address in its response.
import { packAddress } from "../../bytes/address.js";
import { concat, equalBytes, readUint, uintBytes } from "../../bytes/bytes.js";
import { toHex } from "../../bytes/hex.js";
import type { Endpoint } from "../../platform.js";

const HEADER_BYTES = 20;
const COOKIE = 0x2112a442;
const REQUEST = 0x0001;
const SUCCESS = 0x0101;
const XOR_MAPPED_ADDRESS = 0x0020;

export function isStun(bytes: Uint8Array): boolean {
  return (bytes[0] ?? 2) < 2 && bytes.length >= HEADER_BYTES && readUint(bytes, 4, 4) === COOKIE;
}

/** The id is 12 random octets. */
export function bindingRequest(id: Uint8Array): Uint8Array {
  return concat(uintBytes(REQUEST, 2), [0, 0], uintBytes(COOKIE, 4), id);
}

/** Returns nothing for any other message. */
export function answerBindingRequest(request: Uint8Array, source: Endpoint): Uint8Array | undefined {
  const address = packAddress(source.address);
  if (readUint(request, 0, 2) !== REQUEST || !address) return undefined;
  const port = uintBytes(source.port ^ (COOKIE >>> 16), 2);
  const masked = address.map((octet, at) => octet ^ (request[4 + at] ?? 0));
  const family = address.length === 4 ? 1 : 2;
  const attribute = concat(uintBytes(XOR_MAPPED_ADDRESS, 2), [0, 4 + address.length, 0, family], port, masked);
  return concat(uintBytes(SUCCESS, 2), uintBytes(attribute.length, 2), request.subarray(4, HEADER_BYTES), attribute);
}

/** Where the server saw the request come from, in a form fit only to compare. Nothing unless this answers the request. */
export function mappingIn(response: Uint8Array, request: Uint8Array): string | undefined {
  const isOurs = equalBytes(response.subarray(4, HEADER_BYTES), request.subarray(4));
  if (!isOurs || readUint(response, 0, 2) !== SUCCESS) return undefined;
  for (let at = HEADER_BYTES; at + 12 <= response.length; at += 4 + ((readUint(response, at + 2, 2) + 3) & ~3)) {
    if (readUint(response, at, 2) === XOR_MAPPED_ADDRESS) return toHex(response.subarray(at + 6, at + 12));
  }
  return "";
}
