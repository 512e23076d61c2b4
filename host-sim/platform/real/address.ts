import { isIP, SocketAddress } from "node:net";
import { parseHostPort } from "../../../firmware/sip/message/uri.js";

/** As sockets report it, since addresses are compared as text. Nothing unless it is one address, with no zone. */
export function canonicalAddress(text: string): string | undefined {
  const address = /^\[(.*)\]$/.exec(text)?.[1] ?? text;
  const family = address.includes("%") ? 0 : isIP(address);
  return family ? new SocketAddress({ address, family: family === 6 ? "ipv6" : "ipv4" }).address : undefined;
}

/** `ADDRESS` or `ADDRESS:PORT`. An IPv6 address needs its brackets only before a port. */
export function readEndpoint(text: string): { address: string; port: number | undefined } | undefined {
  const { host = "", port } = isIP(text) ? { host: text, port: undefined } : (parseHostPort(text) ?? {});
  const address = canonicalAddress(host);
  return address === undefined ? undefined : { address, port };
}

export function isLoopback(address: string): boolean {
  return /^127\.\d+\.\d+\.\d+$/.test(address) || address === "::1";
}
