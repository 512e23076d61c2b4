// Writes what a tap saw as a classic pcap of raw IP packets. A lost datagram is in it, as its sender saw it.
import { concat, concatAll, uintBytes } from "../../../firmware/bytes/bytes.js";
import { isGprs } from "../../../firmware/nas/gprs.js";
import type { Endpoint } from "../../../firmware/platform.js";
import type { TapEvent } from "../../platform/tap.js";
import { busHopOf, type BusHop } from "../decoding/bus.js";
import { announcementOf, SAP_PORT } from "./announcement.js";
import { udpPacket } from "./packets.js";
import { isGtp } from "../decoding/recognise.js";
import type { Lifeline } from "../recording.js";
import { TcpCapture } from "./tcp-capture.js";

const RAW_IP = 101;
const SNAPSHOT_BYTES = 0x40000;
const GTP_PORT = 2123;
export const GSMTAP_PORT = 4729;
export const GsmtapType = { dtap: 0x02, nas: 0x12 } as const;
export const UPLINK = 0x40;

const words = (...values: number[]) => concatAll(values.map((value) => uintBytes(value, 4)));

export class PcapWriter {
  private readonly tcp = new TcpCapture((packet) => this.record(packet));
  private now = 0;

  /** Each call of `write` gives the file's header or one whole record, so the file can be read as it grows. */
  constructor(
    private readonly lifelines: readonly Lifeline[],
    private readonly write: (bytes: Uint8Array) => void,
    private readonly startEpochMs = 0,
  ) {
    write(words(0xa1b2c3d4, 0x00020004, 0, 0, SNAPSHOT_BYTES, RAW_IP));
  }

  add(event: TapEvent): void {
    // What only a listener or a log saw must not change the capture.
    if (event.kind === "audio" || event.kind === "log" || event.kind === "delivery") return;
    this.tcp.advance(event.at);
    this.now = Math.max(this.now, event.at);
    switch (event.kind) {
      case "datagram":
        return this.datagram(event.source, event.destination, event.bytes);
      case "connect":
        return this.tcp.connect(event.source, event.destination, event.refused);
      case "segment":
        return this.tcp.segment(event.source, event.destination, event.bytes);
      case "disconnect":
        return this.tcp.disconnect(event.source, event.destination, event.at);
      case "publish":
        return this.radio(busHopOf(event, this.lifelines), event.from === "");
    }
  }

  private datagram(source: Endpoint, destination: Endpoint, bytes: Uint8Array): void {
    // Wireshark knows GTP only by its port. If neither end has it, the higher port is shown as that one.
    const ports = [source.port, destination.port];
    const replaced = isGtp(bytes) && !ports.includes(GTP_PORT) ? Math.max(...ports) : undefined;
    const shown = (end: Endpoint) => (end.port === replaced ? { address: end.address, port: GTP_PORT } : end);
    this.record(udpPacket(shown(source), shown(destination), bytes));
  }

  private radio(hop: BusHop | undefined, isFromElsewhere: boolean): void {
    const gateway = isFromElsewhere && hop?.link === "downlink" ? hop.frame.endpoint() : undefined;
    const announcer = gateway && { address: gateway.address, port: SAP_PORT };
    if (announcer) this.record(udpPacket(announcer, announcer, announcementOf(gateway)));
    const data = hop?.frame.bytes("data");
    if (!hop || !data || hop.link === "gateway") return;
    const type = hop.frame.text("kind") === "nas" && !isGprs(data) ? GsmtapType.nas : GsmtapType.dtap;
    const header = concat([2, 4, type, 0, hop.link === "uplink" ? UPLINK : 0], new Uint8Array(11));
    const end = (node: string) => ({
      address: this.lifelines.find(({ name }) => name === node)?.address || "0.0.0.0",
      port: GSMTAP_PORT,
    });
    this.record(udpPacket(end(hop.from), end(hop.to), concat(header, data)));
  }

  private record(packet: Uint8Array): void {
    const microseconds = Math.round((this.startEpochMs + this.now) * 1000);
    const header = words(Math.floor(microseconds / 1e6), microseconds % 1e6, packet.length, packet.length);
    this.write(concat(header, packet));
  }
}

export function toPcap({
  lifelines,
  events,
}: {
  lifelines: readonly Lifeline[];
  events: readonly TapEvent[];
}): Uint8Array {
  const parts: Uint8Array[] = [];
  const writer = new PcapWriter(lifelines, (bytes) => parts.push(bytes));
  for (const event of events) writer.add(event);
  return concatAll(parts);
}
