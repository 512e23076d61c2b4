import type { Endpoint } from "../platform.js";
import { parseDecimal } from "./text.js";

/** The four octets of a dotted IPv4 address. */
export function packIpv4(address: string): Uint8Array | undefined {
  const octets = address.split(".", 5).map((part) => parseDecimal(part, 255) ?? -1);
  return octets.length === 4 && !octets.includes(-1) ? Uint8Array.from(octets) : undefined;
}

const GROUP = /^[0-9a-f]{1,4}$/i;

/** The 4 octets of an IPv4 address, or the 16 of an IPv6 one that is written in hex. */
export function packAddress(address: string): Uint8Array | undefined {
  if (!address.includes(":")) return packIpv4(address);
  const halves = address.split("::", 3).map((half) => (half === "" ? [] : half.split(":", 9)));
  const [head = [], tail] = halves;
  const gap = 8 - head.length - (tail?.length ?? 0);
  if (halves.length > 2 || (tail ? gap < 1 : gap !== 0)) return undefined;
  const groups = head.concat(new Array<string>(gap).fill("0"), tail ?? []);
  if (!groups.every((group) => GROUP.test(group))) return undefined;
  return new Uint8Array(16).map((_, at) => parseInt(groups[at >> 1] ?? "", 16) >> (at & 1 ? 0 : 8));
}

const NOT_IPV4 = /[^0-9.]/;

/** Tells an address from a host name, whose last label cannot be all digits. */
/** Returns nothing unless there are 4 or 16 octets. */
export function unpackAddress(octets: Uint8Array): string | undefined {
  if (octets.length !== 16) return octets.length === 4 ? octets.join(".") : undefined;
  const groups: string[] = [];
  for (let at = 0; at < 16; at += 2) groups.push((256 * (octets[at] ?? 0) + (octets[at + 1] ?? 0)).toString(16));
  return groups.join(":");
}

export function isNumericAddress(host: string): boolean {
  return !NOT_IPV4.test(host) || host.includes(":");
}

/** An IPv6 address can be written in several ways. */
export function isSameHost({ address: a }: Endpoint, { address: b }: Endpoint): boolean {
  return a === b || (a.includes(":") && packAddress(a)?.join() === packAddress(b)?.join());
}

export function sameEndpoint(a: Endpoint, b: Endpoint): boolean {
  return a.port === b.port && a.address === b.address;
}

/** As a URI or a Warning writes it. */
export function formatHost(address: string): string {
  return address.includes(":") ? `[${address}]` : address;
}

export function formatEndpoint({ address, port }: Endpoint): string {
  return address.includes(":") ? `[${address}]:${port}` : address + ":" + String(port);
}
