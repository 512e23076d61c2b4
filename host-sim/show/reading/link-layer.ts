// Finds the IP packet in a frame.
import { uint16At } from "./octets.js";

const IP_TYPES = [0x0800, 0x86dd];
const VLAN_TYPES = [0x8100, 0x88a8, 0x9100];
const PPPOE_SESSION = 0x8864;
const PPP_IP_TYPES = [0x0021, 0x0057];

/** By tcpdump's link type: the length of its header, and where in it the EtherType is, if it has one. */
const LINKS = new Map<number, { readonly length: number; readonly typeAt?: number }>([
  [0, { length: 4 }], // BSD loopback
  [1, { length: 14, typeAt: 12 }], // Ethernet
  [12, { length: 0 }], // Raw IP, by its older numbers
  [14, { length: 0 }],
  [101, { length: 0 }], // Raw IP
  [108, { length: 4 }], // OpenBSD loopback
  [113, { length: 16, typeAt: 14 }], // Linux cooked
  [228, { length: 0 }], // IPv4
  [229, { length: 0 }], // IPv6
  [276, { length: 20, typeAt: 0 }], // Linux cooked, version 2
]);

export const isKnownLink = (linkType: number) => LINKS.has(linkType);

export function ipPacketIn(linkType: number, frame: Uint8Array): Uint8Array | undefined {
  const link = LINKS.get(linkType);
  if (link?.typeAt === undefined) return link && frame.subarray(link.length);
  let [type, start] = [uint16At(frame, link.typeAt), link.length];
  for (; VLAN_TYPES.includes(type); start += 4) type = uint16At(frame, start + 2);
  if (type === PPPOE_SESSION && PPP_IP_TYPES.includes(uint16At(frame, start + 6))) return frame.subarray(start + 8);
  return IP_TYPES.includes(type) ? frame.subarray(start) : undefined;
}
