// A border's part of one call: pairs of ports, each sending on what the other receives.
import { readUint, uintBytes } from "../../../firmware/bytes/bytes.js";
import { decodeRtp, FRAME_MS, type RtpPacket } from "../../../firmware/media/rtp.js";
import type { DatagramSocket, Endpoint, Platform } from "../../../firmware/platform.js";
import { sameEndpoint } from "../../../firmware/bytes/address.js";
import { G722_TYPE } from "../../../firmware/sdp/voice.js";
import { Narrower } from "./narrower.js";
import { isVoice, SAMPLES_PER_MS } from "./outlet.js";

/** Joins one sender's packets to the next one's, so that the receiver, who is told nothing, sees one stream. */
class Splice {
  private last: { source: number; sequence: number; timestamp: number; at: number } | undefined;
  private input: number | undefined;
  private sequenceShift = 0;
  private timestampShift = 0;

  pass(bytes: Uint8Array, packet: RtpPacket, now: number): Uint8Array {
    const { last } = this;
    const isNewInput = last !== undefined && packet.source !== this.input;
    if (isNewInput) {
      this.sequenceShift = last.sequence + 1 - packet.sequence;
      this.timestampShift = last.timestamp + SAMPLES_PER_MS * Math.max(FRAME_MS, now - last.at) - packet.timestamp;
    }
    this.input = packet.source;
    const out = bytes.slice();
    out.set(uintBytes((packet.sequence + this.sequenceShift) & 0xffff, 2), 2);
    out.set(uintBytes((packet.timestamp + this.timestampShift) >>> 0, 4), 4);
    const source = last?.source ?? packet.source;
    out.set(uintBytes(source, 4), 8);
    if (isNewInput) out[1] = (out[1] ?? 0) | 0x80;
    const sequence = readUint(out, 2, 2);
    const isLate = last !== undefined && ((sequence - last.sequence) & 0xffff) >= 0x8000;
    if (!isLate) this.last = { source, sequence, timestamp: readUint(out, 4, 4), at: now };
    return out;
  }
}

interface Port {
  readonly socket: DatagramSocket;
  /** For what this port receives. */
  readonly splice: Splice;
  peer?: Endpoint | undefined;
  /** Where the peer was before. It may go on sending from there until it first sends from its new place. */
  former?: Endpoint | undefined;
  /** The peer's packets are SRTP, whose tag covers the header. */
  isSecure?: boolean;
  /** The law in which the peer is sent what comes for it in G.722. */
  narrowTo?: number | undefined;
  narrower?: Narrower;
}

export class RelayContext {
  /** Those at 0 and 1 are a pair, and so on. */
  readonly ports: number[] = [];
  private readonly legs: Port[] = [];

  constructor(private readonly platform: Platform) {}

  /** Returns false if the port is taken. */
  addLeg(port: number): boolean {
    const index = this.legs.length;
    const socket = this.platform.openUdp(port, { onDatagram: (bytes, source) => this.relay(index, bytes, source) });
    if (!socket) return false;
    this.legs.push({ socket, splice: new Splice() });
    this.ports.push(port);
    return true;
  }

  aim(index: number, peer: Endpoint | undefined, isSecure: boolean, narrowTo: number | undefined): void {
    const leg = this.legs[index];
    if (leg) Object.assign(leg, { isSecure, narrowTo });
    if (leg && !(peer && leg.peer && sameEndpoint(peer, leg.peer)))
      Object.assign(leg, { peer, former: leg.former ?? leg.peer });
  }

  close(): void {
    for (const { socket } of this.legs) socket.close();
  }

  private relay(index: number, bytes: Uint8Array, { address }: Endpoint): void {
    const [from, to] = [this.legs[index], this.legs[index ^ 1]];
    const packet = decodeRtp(bytes);
    if (!from || !to?.peer) return;
    if (address === from.peer?.address) from.former = undefined;
    else if (address !== from.former?.address) return;
    if (from.isSecure && to.isSecure) return to.socket.send(bytes, to.peer);
    if (!packet) return;
    const law = packet.payloadType === G722_TYPE ? (to.narrowTo ?? -1) : -1;
    const fitting = isVoice(law) ? (to.narrower ??= new Narrower()).convert(bytes, packet, law) : bytes;
    if (fitting) to.socket.send(from.splice.pass(fitting, packet, this.platform.now()), to.peer);
  }
}
