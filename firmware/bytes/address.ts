import type { Endpoint } from "../platform.js";
import { parseDecimal } from "./text.js";

/** The four octets of a dotted IPv4 address. */
export function packIpv4(address: string): Uint8Array | undefined {
  const octets = address.split(".", 5).map((part) => parseDecimal(part, 255) ?? -1);
  return octets.length === 4 && !octets.includes(-1) ? Uint8Array.from(octets) : undefined;
}

const NOT_IPV4 = /[^0-9.]/;

/** Tells an address from a host name, whose last label cannot be all digits. */
export function isNumericAddress(host: string): boolean {
  return !NOT_IPV4.test(host) || host.includes(":");
}

export function sameEndpoint(a: Endpoint, b: Endpoint): boolean {
  return a.port === b.port && a.address === b.address;
}

export function formatEndpoint({ address, port }: Endpoint): string {
  return address.includes(":") ? `[${address}]:${port}` : address + ":" + String(port);
}
