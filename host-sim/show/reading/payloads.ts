// Goes from frames, through any tunnels, to what the applications sent: datagrams, and whole messages of streams.
import type { Endpoint } from "../../../firmware/platform.js";
import { TcpFlag } from "../../trace/capture/packets.js";
import { Recent } from "../../trace/recent.js";
import { openEsp, type EspKey } from "./esp.js";
import type { CapturedFrame } from "./frames.js";
import { IpProtocol, IpReader, type IpPacket } from "./ip.js";
import { ipPacketIn, isKnownLink } from "./link-layer.js";
import { octetAt, uint16At, uint32At } from "./octets.js";
import { SctpReader } from "./sctp.js";
import { TcpStream } from "./tcp.js";

const GTP_USER_PORT = 2152;
const GTP_USER_DATA = 0xff;
const ESP_IN_UDP_PORT = 4500;
const DEEPEST_TUNNEL = 8;
/** Of all TCP streams together. */
const MOST_HELD_BYTES = 64 * 2 ** 20;

export interface Payload {
  /** The frame that completed it, and that frame's time. */
  readonly frame: number;
  readonly at: number;
  readonly transport: "UDP" | "TCP" | "SCTP";
  readonly source: Endpoint;
  readonly destination: Endpoint;
  /** They are good only until the next payload. */
  readonly bytes: Uint8Array;
  /** The capture kept only its start. */
  readonly isCut: boolean;
}

/** The packet in a GTP-U datagram (TS 29.281), after any extension headers. */
function gtpContentOf(bytes: Uint8Array): Uint8Array | undefined {
  const flags = octetAt(bytes, 0);
  if (flags >> 4 !== 3 || octetAt(bytes, 1) !== GTP_USER_DATA) return undefined;
  let start = flags & 7 ? 12 : 8;
  while (flags & 4 && octetAt(bytes, start - 1) !== 0 && octetAt(bytes, start) !== 0)
    start += 4 * octetAt(bytes, start);
  return bytes.subarray(start);
}

export class PayloadReader {
  /** What could not be read, in frames. */
  readonly unread = { encrypted: 0, cut: 0, byLinkType: new Map<number, number>() };
  private readonly ip = new IpReader();
  private readonly sctp = new SctpReader();
  private readonly streams = new Recent<TcpStream>();
  /** At most this much has been added to what the streams hold since it was last counted. */
  private heldBytes = 0;
  private frame = 0;
  private at = 0;

  constructor(
    private readonly espKeys: readonly EspKey[],
    private readonly onPayload: (payload: Payload) => void,
  ) {}

  get lastAt(): number {
    return this.at;
  }

  add({ number, at, linkType, bytes }: CapturedFrame): void {
    [this.frame, this.at] = [number, at];
    const { byLinkType } = this.unread;
    if (!isKnownLink(linkType)) byLinkType.set(linkType, (byLinkType.get(linkType) ?? 0) + 1);
    this.readIp(ipPacketIn(linkType, bytes), 0);
  }

  /** Gives up waiting for the segments that the capture missed. */
  finish(): void {
    for (const stream of this.streams.values()) stream.flush();
  }

  private readIp(bytes: Uint8Array | undefined, depth: number): void {
    const packet = bytes && this.ip.read(bytes, this.at);
    if (packet && packet.missing > 0 && depth === 0) this.unread.cut++;
    if (packet) this.readTransport(packet, depth);
  }

  private readTransport(packet: IpPacket, depth: number): void {
    if (depth > DEEPEST_TUNNEL) return;
    switch (packet.protocol) {
      case IpProtocol.udp:
        return this.readUdp(packet, depth);
      case IpProtocol.tcp:
        return this.readTcp(packet);
      case IpProtocol.sctp:
        return this.sctp.read(packet.payload).forEach((bytes) => this.emit("SCTP", endsOf(packet), bytes));
      case IpProtocol.ipv4:
      case IpProtocol.ipv6:
        return this.readIp(packet.payload, depth + 1);
      case IpProtocol.esp: {
        const content = openEsp(packet, this.espKeys);
        if (content) this.readTransport(content, depth + 1);
        else this.unread.encrypted++;
      }
    }
  }

  private readUdp(packet: IpPacket, depth: number): void {
    const ends = endsOf(packet);
    const length = uint16At(packet.payload, 4);
    const bytes = packet.payload.subarray(8, length >= 8 ? length : undefined);
    const uses = (port: number) => ends.source.port === port || ends.destination.port === port;
    const tunnelled = uses(GTP_USER_PORT) && gtpContentOf(bytes);
    if (tunnelled) return this.readIp(tunnelled, depth + 1);
    // Key exchange on the same port starts with four zeros (RFC 3948).
    if (uses(ESP_IN_UDP_PORT) && bytes.length > 8 && uint32At(bytes, 0) !== 0) {
      const content = openEsp({ ...packet, payload: bytes }, this.espKeys);
      if (content) return this.readTransport(content, depth + 1);
      if (ends.source.port === ends.destination.port) this.unread.encrypted++;
    }
    if (bytes.length > 0) this.emit("UDP", ends, bytes, packet.missing > 0);
  }

  private readTcp(packet: IpPacket): void {
    const { payload } = packet;
    const start = 4 * (octetAt(payload, 12) >> 4);
    if (start < 20 || start > payload.length) return;
    const ends = endsOf(packet);
    const [from, to] = [`${packet.source} ${ends.source.port}`, `${packet.destination} ${ends.destination.port}`];
    const [flags, sequence] = [octetAt(payload, 13), uint32At(payload, 4)];
    if (flags & TcpFlag.ack) this.streams.get(`${to} ${from}`)?.acknowledge(uint32At(payload, 8));
    const isSyn = (flags & TcpFlag.syn) !== 0;
    if (flags & TcpFlag.reset || (!isSyn && start === payload.length)) return;

    const stream = this.streams.get(`${from} ${to}`) ?? new TcpStream((bytes) => this.emit("TCP", ends, bytes));
    this.streams.set(`${from} ${to}`, stream);
    if (isSyn) stream.open(sequence);
    stream.add((sequence + Number(isSyn)) >>> 0, payload.subarray(start));
    if ((this.heldBytes += payload.length) > MOST_HELD_BYTES) this.dropWaitingStreams();
  }

  /** The streams that were used longest ago go, until the rest hold half the limit. */
  private dropWaitingStreams(): void {
    this.heldBytes = 0;
    for (const [key, stream] of [...this.streams].reverse()) {
      if (this.heldBytes + stream.heldBytes <= MOST_HELD_BYTES / 2) this.heldBytes += stream.heldBytes;
      else this.streams.delete(key);
    }
  }

  private emit(transport: Payload["transport"], { source, destination }: Ends, bytes: Uint8Array, isCut = false): void {
    this.onPayload({ frame: this.frame, at: this.at, transport, source, destination, bytes, isCut });
  }
}

type Ends = Pick<Payload, "source" | "destination">;

const endsOf = ({ source, destination, payload }: IpPacket): Ends => ({
  source: { address: source, port: uint16At(payload, 0) },
  destination: { address: destination, port: uint16At(payload, 2) },
});
