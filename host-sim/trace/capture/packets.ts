// IP packets around payloads that a tap saw without them.
import { packIpv4 } from "../../../firmware/bytes/address.js";
import { concat, uintBytes } from "../../../firmware/bytes/bytes.js";
import type { Endpoint } from "../../../firmware/platform.js";

export const TcpFlag = { fin: 0x01, syn: 0x02, reset: 0x04, push: 0x08, ack: 0x10 } as const;
export const SEGMENT_BYTES = 1440;

const TCP = 6;
const UDP = 17;
const TIME_TO_LIVE = 64;
const DONT_FRAGMENT = 0x40;

function packIpv6(address: string): Uint8Array {
  const ipv4 = packIpv4(address);
  if (ipv4) return concat(new Uint8Array(10), [0xff, 0xff], ipv4);
  const url = `http://[${address.replace(/%.*/, "")}]`;
  if (!URL.canParse(url)) throw new RangeError(`cannot capture a packet of "${address}", which is not an IP address`);
  const [head = [], tail = []] = new URL(url).hostname
    .slice(1, -1)
    .split("::")
    .map((half) => half.split(":").map((group) => uintBytes(parseInt(group || "0", 16), 2)));
  const bytes = new Uint8Array(16);
  bytes.set(concat(...head));
  bytes.set(concat(...tail), 16 - 2 * tail.length);
  return bytes;
}

function checksum(bytes: Uint8Array): number {
  let sum = 0;
  for (let at = 0; at < bytes.length; at += 2) sum += ((bytes[at] ?? 0) << 8) | (bytes[at + 1] ?? 0);
  while (sum > 0xffff) sum = (sum & 0xffff) + (sum >>> 16);
  return ~sum & 0xffff;
}

/** Fills in the transport's checksum, and puts an IP header before it. */
function ipPacket(source: Endpoint, destination: Endpoint, protocol: number, transport: Uint8Array): Uint8Array {
  const from = packIpv4(source.address);
  const to = packIpv4(destination.address);
  const addresses = from && to ? concat(from, to) : concat(packIpv6(source.address), packIpv6(destination.address));
  const length = uintBytes(transport.length, 2);
  const sum = checksum(concat(addresses, [0, protocol], length, transport));
  // To UDP, a checksum of 0 means that there is none.
  if (protocol === UDP) transport.set(uintBytes(sum || 0xffff, 2), 6);
  else transport.set(uintBytes(sum, 2), 16);
  if (!from || !to) return concat([0x60, 0, 0, 0], length, [protocol, TIME_TO_LIVE], addresses, transport);

  const total = uintBytes(20 + transport.length, 2);
  const header = concat([0x45, 0], total, [0, 0, DONT_FRAGMENT, 0, TIME_TO_LIVE, protocol, 0, 0], addresses);
  header.set(uintBytes(checksum(header), 2), 10);
  return concat(header, transport);
}

const ports = (source: Endpoint, destination: Endpoint) =>
  concat(uintBytes(source.port, 2), uintBytes(destination.port, 2));

export function udpPacket(source: Endpoint, destination: Endpoint, payload: Uint8Array): Uint8Array {
  const datagram = concat(ports(source, destination), uintBytes(8 + payload.length, 2), [0, 0], payload);
  return ipPacket(source, destination, UDP, datagram);
}

export function tcpPacket(
  source: Endpoint,
  destination: Endpoint,
  { flags, sequence, acknowledged }: { flags: number; sequence: number; acknowledged: number },
  payload: Uint8Array,
): Uint8Array {
  const options = flags & TcpFlag.syn ? concat([2, 4], uintBytes(SEGMENT_BYTES, 2)) : [];
  const segment = concat(
    ports(source, destination),
    uintBytes(sequence, 4),
    uintBytes(acknowledged, 4),
    [(5 + options.length / 4) << 4, flags, 0xff, 0xff, 0, 0, 0, 0],
    options,
    payload,
  );
  return ipPacket(source, destination, TCP, segment);
}
