// A capture as the messages that Baton knows, each between two hosts.
import { formatEndpoint } from "../../../firmware/bytes/address.js";
import type { Frame } from "../../../firmware/link/frame.js";
import { isCircuitKind } from "../../../firmware/link/radio.js";
import { decodeRtp, type RtpPacket } from "../../../firmware/media/rtp.js";
import type { Sdp } from "../../../firmware/sdp/sdp.js";
import { sdpOf } from "../../../firmware/sip/message/body.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import { parseMessage } from "../../../firmware/sip/message/parse.js";
import { decodeSv, type SvMessage } from "../../../firmware/sv/codec.js";
import { decodeDiameter, type DiameterMessage } from "../../diameter/message.js";
import type { Hop } from "../../trace/decoding/calls.js";
import { SIP_LIMITS } from "../../trace/decoding/framing.js";
import { isGtp } from "../../trace/decoding/recognise.js";
import { Recent } from "../../trace/recent.js";
import { radioFrameIn } from "./gsmtap.js";
import type { Hosts } from "./hosts.js";
import { canonicalAddress } from "./ip.js";
import { MediaPorts, type Format } from "./media-ports.js";
import type { Payload } from "./payloads.js";
import { looksLikeDiameter, looksLikeSip } from "./recognise.js";

/** Where no SDP has named its port, a stream is taken for RTP once this many packets in a row count up. */
const PACKETS_TO_BELIEVE = 3;
const FIRST_FREE_PORT = 1024;

interface Seen extends Hop {
  readonly payload: Payload;
}

export interface SipSeen extends Seen {
  readonly kind: "sip";
  readonly message: SipMessage;
  readonly sdp: Sdp | undefined;
  /** The sender wrote the SDP, and did not just pass it on. */
  readonly isOwnSdp: boolean;
}

export interface RtpSeen extends Seen {
  readonly kind: "rtp";
  readonly packet: RtpPacket;
  /** Both ends, as `formatEndpoint` writes them. */
  readonly source: string;
  readonly destination: string;
  readonly format: Format;
}

export type Message =
  | SipSeen
  | RtpSeen
  | (Seen & { readonly kind: "rtcp" })
  | (Seen & { readonly kind: "diameter"; readonly message: DiameterMessage | undefined })
  | (Seen & { readonly kind: "sv"; readonly message: SvMessage })
  | (Seen & { readonly kind: "radio"; readonly frame: Frame; readonly isUplink: boolean });

export class TrafficReader {
  private readonly ports = new MediaPorts();
  private readonly candidates = new Recent<{ source: number; sequence: number; inRow: number }>();

  constructor(private readonly hosts: Hosts) {}

  read(payload: Payload): Message | undefined {
    const { bytes, transport } = payload;
    if (looksLikeSip(bytes)) return this.readSip(payload);
    if (transport !== "UDP") return looksLikeDiameter(bytes) ? this.readDiameter(payload) : undefined;
    const radio = radioFrameIn(payload);
    if (radio) return this.readRadio(payload, radio);
    const sv = isGtp(bytes) && decodeSv(bytes);
    return sv ? { kind: "sv", message: sv, ...this.hopOf(payload) } : this.readRtp(payload);
  }

  private hopOf(payload: Payload): Seen {
    return { at: payload.at, from: this.hosts.of(payload.source), to: this.hosts.of(payload.destination), payload };
  }

  /** GSMTAP has one port, so where the MME and the MSC share an address only the message tells them apart. */
  private readRadio(payload: Payload, { frame, isUplink }: { frame: Frame; isUplink: boolean }): Message {
    const hop = this.hopOf(payload);
    const [end, { address }] = isUplink ? (["to", payload.destination] as const) : (["from", payload.source] as const);
    const isCircuit = isCircuitKind(frame.text("kind"));
    const node = isCircuit || hop[end] === address ? hop[end] : `${hop[end]} (LTE)`;
    return { kind: "radio", frame, isUplink, ...hop, [end]: node };
  }

  private readSip(payload: Payload): SipSeen {
    const message = parseMessage(payload.bytes, SIP_LIMITS);
    this.hosts.learnFromSip(message, payload);
    const { at, from, to } = this.hopOf(payload);
    const sdp = message.bodyLength > 0 ? sdpOf(message) : undefined;
    let isOwnSdp = false;
    for (const stream of sdp ?? []) {
      stream.address = canonicalAddress(stream.address);
      if (stream.port === 0 || !this.ports.add(stream, from, to)) continue;
      isOwnSdp = true;
      this.hosts.learnMedia(stream, payload.source);
    }
    return { kind: "sip", message, sdp, isOwnSdp, at, from, to, payload };
  }

  private readDiameter(payload: Payload): Message {
    const message = decodeDiameter(payload.bytes);
    this.hosts.learnFromDiameter(message?.avps.text("Origin-Host") ?? "", payload);
    return { kind: "diameter", message, ...this.hopOf(payload) };
  }

  private readRtp(payload: Payload): Message | undefined {
    const packet = decodeRtp(payload.bytes);
    if (!packet) return undefined;
    const { payloadType } = packet;
    if (payloadType >= 72 && payloadType <= 79) {
      const ends = [payload.source, payload.destination];
      const isKnown = ends.some(({ address, port }) => this.ports.has(formatEndpoint({ address, port: port & ~1 })));
      return isKnown ? { kind: "rtcp", ...this.hopOf(payload) } : undefined;
    }
    const [source, destination] = [formatEndpoint(payload.source), formatEndpoint(payload.destination)];
    const isSignalled = this.ports.has(destination) || this.ports.has(source);
    if (!isSignalled && !this.countsUp(payload, packet, `${source} ${destination}`)) return undefined;
    const { at, from, to } = this.hopOf(payload);
    const format = this.ports.formatOf(payloadType, destination, source);
    return { kind: "rtp", packet, source, destination, format, at, from, to, payload };
  }

  private countsUp(payload: Payload, { source, sequence }: RtpPacket, key: string): boolean {
    if (payload.source.port < FIRST_FREE_PORT || payload.destination.port < FIRST_FREE_PORT) return false;
    const last = this.candidates.get(key);
    if (last?.source === source && last.inRow >= PACKETS_TO_BELIEVE) return true;
    const inRow = last?.source === source && sequence === ((last.sequence + 1) & 0xffff) ? last.inRow + 1 : 1;
    this.candidates.set(key, { source, sequence, inRow });
    return inRow >= PACKETS_TO_BELIEVE;
  }
}
