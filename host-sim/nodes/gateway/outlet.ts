import { readUint } from "../../../firmware/bytes/bytes.js";
import { decodeG711, encodeG711 } from "../../../firmware/kernels/kernels.js";
import { firstSequence, HEADER_BYTES, newRtpPacket, type RtpPacket } from "../../../firmware/media/rtp.js";
import type { DatagramSocket, Platform } from "../../../firmware/platform.js";
import { PCMA, PCMU, type VoicePath } from "../../../firmware/sdp/voice.js";
import { Sealing } from "./sealing.js";

export const SAMPLES_PER_MS = 8;

/** An input whose sequence number moves further than this has started counting again. */
const LONGEST_STEP = 3000;

export const isVoice = (payloadType: number) => payloadType === PCMA || payloadType === PCMU;

type Payload = Uint8Array | number[];

/** Sends whatever it is given as one stream of its own, so that the receiver sees no change of source. */
export class Outlet {
  path: Omit<VoicePath, "listening"> | undefined;
  readonly sealing: Sealing;
  private readonly source: number;
  private readonly random: number;
  /** The highest that has been sent. */
  private sequence: number | undefined;
  /** What is added to the input's sequence numbers, so that the receiver still sees its losses, repeats and order. */
  private sequenceShift: number | undefined;
  /** The input's source, and what is added to its timestamps. */
  private input: number | undefined;
  private offset = 0;

  constructor(
    private readonly platform: Platform,
    private readonly socket: DatagramSocket,
  ) {
    this.sealing = new Sealing(platform);
    this.source = readUint(platform.random(4));
    this.random = readUint(platform.random(2));
  }

  /** The stream's clock. */
  get timestamp(): number {
    return this.platform.now() * SAMPLES_PER_MS + this.source;
  }

  /** Passes on voice, in the law that the receiver wants, or a telephone event. */
  relay(packet: RtpPacket): void {
    const { path } = this;
    if (!path) return;
    const highest = this.sequence ?? firstSequence("relay", this.random);
    const isNewInput = packet.source !== this.input;
    if (isNewInput) this.offset = this.timestamp - packet.timestamp;
    this.input = packet.source;
    let step = ((packet.sequence + (this.sequenceShift ?? 0) - highest) << 16) >> 16;
    if (isNewInput || this.sequenceShift === undefined || Math.abs(step) > LONGEST_STEP) {
      this.sequenceShift = highest + 1 - packet.sequence;
      step = 1;
    }
    this.sequence = Math.max(highest, highest + step);
    let { payload } = packet;
    if (isVoice(packet.payloadType) && packet.payloadType !== path.payloadType) {
      const samples = new Int16Array(payload.length);
      decodeG711(packet.payloadType, payload, 0, samples);
      encodeG711(path.payloadType, samples, (payload = new Uint8Array(payload.length)), 0);
    }
    const payloadType = isVoice(packet.payloadType) ? path.payloadType : path.eventType;
    this.write(payloadType, highest + step, packet.timestamp + this.offset, packet.marker || isNewInput, payload);
  }

  /** Sends a packet of the gateway's own. */
  send(payloadType: number | undefined, timestamp: number, marker: boolean, payload: Payload): void {
    if (!this.path || payloadType === undefined) return;
    this.sequence = (this.sequence ?? firstSequence("tone", this.random)) + 1;
    this.sequenceShift = undefined;
    this.write(payloadType, this.sequence, timestamp, marker, payload);
  }

  private write(
    payloadType: number | undefined,
    sequence: number,
    timestamp: number,
    marker: boolean,
    payload: Payload,
  ): void {
    const { path, source } = this;
    if (!path || payloadType === undefined) return;
    const bytes = newRtpPacket({ marker, payloadType, sequence, timestamp, source }, payload.length);
    bytes.set(payload, HEADER_BYTES);
    const sealed = this.sealing.seal(bytes);
    if (sealed) this.socket.send(sealed, path);
  }
}
