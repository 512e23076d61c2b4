// Reads IPv4 and IPv6, and puts their fragments together.
import { SocketAddress } from "node:net";
import { Recent } from "../../trace/recent.js";
import { octetAt, uint16At, uint32At } from "./octets.js";

export const IpProtocol = { ipv4: 4, tcp: 6, udp: 17, ipv6: 41, esp: 50, sctp: 132 } as const;
const [FRAGMENT, AUTHENTICATION] = [44, 51];
/** Hop-by-hop options, routing and destination options. */
const EXTENSIONS = [0, 43, 60];
const MOST_PACKET_BYTES = 0xffff;
const MOST_UNFINISHED = 1000;
const MOST_FRAGMENTS = 128;
/** Identifications come round again, so an old fragment must not be taken for part of a new packet. */
const FRAGMENT_LIFE_MS = 30_000;

export interface IpPacket {
  readonly source: string;
  readonly destination: string;
  readonly protocol: number;
  readonly payload: Uint8Array;
  /** How many bytes of it the capture left out. */
  readonly missing: number;
}

interface Fragment {
  readonly id: number;
  readonly offset: number;
  readonly hasMore: boolean;
}

interface Unfinished {
  readonly at: number;
  readonly pieces: Map<number, Uint8Array>;
  bytes: number;
  length?: number;
}

function joined({ pieces, length }: Unfinished): Uint8Array | undefined {
  let covered = 0;
  const inOrder = [...pieces].sort(([a], [b]) => a - b);
  for (const [offset, piece] of inOrder) if (offset <= covered) covered = Math.max(covered, offset + piece.length);
  if (length === undefined || covered < length) return undefined;
  const whole = new Uint8Array(length);
  for (const [offset, piece] of inOrder) if (offset < length) whole.set(piece.subarray(0, length - offset), offset);
  return whole;
}

/** As a socket writes it, so that two spellings of one address are equal. */
export function canonicalAddress(address: string): string {
  if (!address.includes(":")) return address;
  try {
    return new SocketAddress({ address, family: "ipv6" }).address;
  } catch {
    return address;
  }
}

export class IpReader {
  private readonly unfinished = new Recent<Unfinished>(MOST_UNFINISHED);
  private readonly addresses = new Recent<string, string | number>();

  /** Nothing for what is not IP, and for a fragment that does not finish its packet. */
  read(bytes: Uint8Array, at: number): IpPacket | undefined {
    const version = octetAt(bytes, 0) >> 4;
    if (version === 4 && bytes.length >= 20) return this.readIpv4(bytes, at);
    return version === 6 && bytes.length >= 40 ? this.readIpv6(bytes, at) : undefined;
  }

  private readIpv4(bytes: Uint8Array, at: number): IpPacket | undefined {
    const start = 4 * (octetAt(bytes, 0) & 0xf);
    // A card that cuts segments itself leaves the length at 0.
    const end = uint16At(bytes, 2) || bytes.length;
    if (start < 20 || start > end) return undefined;
    const packet = {
      source: this.ipv4At(bytes, 12),
      destination: this.ipv4At(bytes, 16),
      protocol: octetAt(bytes, 9),
      payload: bytes.subarray(start, end),
      missing: Math.max(0, end - bytes.length),
    };
    const flags = uint16At(bytes, 6) & 0x3fff;
    if (flags === 0) return pastExtensions(packet);
    return this.addFragment(
      packet,
      { id: uint16At(bytes, 4), offset: 8 * (flags & 0x1fff), hasMore: flags > 0x1fff },
      at,
    );
  }

  private readIpv6(bytes: Uint8Array, at: number): IpPacket | undefined {
    const end = 40 + (uint16At(bytes, 4) || bytes.length - 40);
    const packet = pastExtensions({
      source: this.ipv6At(bytes, 8),
      destination: this.ipv6At(bytes, 24),
      protocol: octetAt(bytes, 6),
      payload: bytes.subarray(40, end),
      missing: Math.max(0, end - bytes.length),
    });
    if (packet.protocol !== FRAGMENT) return packet;
    const { payload } = packet;
    const flags = uint16At(payload, 2);
    const piece = { ...packet, protocol: octetAt(payload, 0), payload: payload.subarray(8) };
    return this.addFragment(piece, { id: uint32At(payload, 4), offset: flags & ~7, hasMore: (flags & 1) === 1 }, at);
  }

  private addFragment(packet: IpPacket, { id, offset, hasMore }: Fragment, at: number): IpPacket | undefined {
    const { source, destination, protocol, payload, missing } = packet;
    if (missing > 0) return offset === 0 ? pastExtensions(packet) : undefined;
    if (offset + payload.length > MOST_PACKET_BYTES) return undefined;
    const key = `${source} ${destination} ${protocol} ${id}`;
    let whole = this.unfinished.get(key);
    if (!whole || at - whole.at > FRAGMENT_LIFE_MS)
      this.unfinished.set(key, (whole = { at, pieces: new Map(), bytes: 0 }));
    if (whole.pieces.has(offset) || whole.pieces.size >= MOST_FRAGMENTS || whole.bytes > MOST_PACKET_BYTES)
      return undefined;
    whole.pieces.set(offset, payload.slice());
    whole.bytes += payload.length;
    if (!hasMore) whole.length = offset + payload.length;
    const all = joined(whole);
    if (!all) return undefined;
    this.unfinished.delete(key);
    return pastExtensions({ ...packet, payload: all });
  }

  private ipv4At(bytes: Uint8Array, at: number): string {
    const key = uint32At(bytes, at) | 0;
    return this.addresses.get(key) ?? this.remember(key, bytes.subarray(at, at + 4).join("."));
  }

  private ipv6At(bytes: Uint8Array, at: number): string {
    const key = Buffer.from(bytes.buffer, bytes.byteOffset + at, 16).toString("hex");
    return this.addresses.get(key) ?? this.remember(key, canonicalAddress(key.replace(/.{4}(?=.)/g, "$&:")));
  }

  private remember(key: string | number, address: string): string {
    this.addresses.set(key, address);
    return address;
  }
}

function pastExtensions(packet: IpPacket): IpPacket {
  let { protocol, payload } = packet;
  while (payload.length > 0 && (protocol === AUTHENTICATION || EXTENSIONS.includes(protocol))) {
    const length = protocol === AUTHENTICATION ? 4 * (octetAt(payload, 1) + 2) : 8 * (octetAt(payload, 1) + 1);
    [protocol, payload] = [octetAt(payload, 0), payload.subarray(length)];
  }
  return payload === packet.payload ? packet : { ...packet, protocol, payload };
}
