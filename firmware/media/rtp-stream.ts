import { readUint } from "../bytes/bytes.js";
import { encodeG711 } from "../kernels/kernels.js";
import type { CircuitEnd } from "../link/radio.js";
import type { DatagramReceiver, DatagramSocket, Endpoint, Platform } from "../platform.js";
import type { VoicePath } from "../sdp/voice.js";
import { A_LAW, codecOf, G711 } from "./codec.js";
import { Coder } from "./coder.js";
import { DtmfReceiver, DtmfSender, faultOfEvent, isEvent } from "./dtmf.js";
import type { JitterBuffer } from "./jitter-buffer.js";
import {
  decodeRtp,
  firstSequence,
  FRAME_MS,
  FRAME_SAMPLES,
  HEADER_BYTES,
  newRtpPacket,
  type RtpPacket,
} from "./rtp.js";
import type { PacketTransform } from "./transform.js";

/** Voice from a place that was not signalled is played only when the signalled one has been quiet this long. */
const STRANGER_AFTER_MS = 200;

/** Sees a stream's packets, and opens and closes with it. */
export interface StreamObserver {
  open(): void;
  close(): void;
  onSent(octets: number): void;
  /** `voiceAt` is the time of arrival, for a packet that is not a key press. */
  onReceived(packet: RtpPacket, voiceAt: number | undefined): void;
}

/** One voice stream, sent and received on one port. */
export class RtpStream implements DatagramReceiver {
  path: VoicePath | undefined;
  /** Where received voice goes, while this is the stream that the user hears. */
  buffer: JitterBuffer | undefined;
  /** It sends silence until the call is answered, so that early media can come back through a NAT. */
  declare opensPath: boolean | undefined;
  declare observer: StreamObserver | undefined;
  declare transform: PacketTransform | undefined;
  /** The one last sent or received, which is nearly always the next too. */
  private codec = A_LAW;
  declare private encoder: Coder | undefined;
  private socket: DatagramSocket | undefined;
  readonly source: number;
  private sequence: number;
  /** Of the last frame sent, as is `sentAt`. */
  timestamp: number;
  sentAt = -Infinity;
  /** When voice last came from the address that was signalled. */
  heardAt = -Infinity;
  /** It is still played after the peer has moved, until the first packet from the new place. */
  private heardSource: number | undefined;
  private keysOut: DtmfSender | undefined;
  private keysIn: DtmfReceiver | undefined;
  /** Dropped keys are logged once for each description of the peer's, so that a flood cannot fill the log. */
  declare private warnedOf: VoicePath | undefined;

  constructor(
    readonly platform: Platform,
    readonly port: number,
    private readonly listener: { onDigit(digit: string): void },
    readonly codecs = G711,
  ) {
    const random = platform.random(10);
    this.source = readUint(random, 0, 4);
    this.timestamp = readUint(random, 4, 4);
    this.sequence = firstSequence("phone", readUint(random, 8, 2));
  }

  get local(): CircuitEnd {
    return { address: this.platform.address, port: this.port, ...this.transform?.circuitKeys };
  }

  /** Returns false if the port is taken. A closed stream can be opened again. */
  open(): boolean {
    this.socket ??= this.platform.openUdp(this.port, this);
    if (this.socket) this.observer?.open();
    return this.socket !== undefined;
  }

  close(): void {
    this.observer?.close();
    this.socket?.close();
    this.socket = undefined;
  }

  /** Returns false if too many digits are waiting. */
  sendDigits(digits: string): boolean {
    return (this.keysOut ??= new DtmfSender()).add(digits);
  }

  /** Sends the frame that was captured at `now`, or a key press in its place. */
  send(frame: Int16Array, now: number): void {
    const { path, socket } = this;
    if (!path?.listening || !socket) return;
    const frames = Math.round((now - this.sentAt) / FRAME_MS);
    this.timestamp = (this.timestamp + (Number.isFinite(frames) ? frames : 0) * FRAME_SAMPLES) >>> 0;
    this.sentAt = now;
    this.sequence = (this.sequence + 1) & 0xffff;

    const { source, sequence, keysOut } = this;
    const event = keysOut?.next();
    let packet: Uint8Array;
    if (keysOut && event && path.eventType !== undefined) {
      const marker = keysOut.age === 0;
      if (marker) keysOut.start = this.timestamp;
      packet = newRtpPacket({ marker, payloadType: path.eventType, sequence, timestamp: keysOut.start, source }, 4);
      packet.set(event, HEADER_BYTES);
    } else {
      const { payloadType } = path;
      packet = newRtpPacket(
        { marker: frames > 1, payloadType, sequence, timestamp: this.timestamp, source },
        FRAME_SAMPLES,
      );
      if (this.codec.payloadType !== payloadType) this.select(payloadType);
      const { codec } = this;
      if (!codec.wideband && frame.length === FRAME_SAMPLES) encodeG711(payloadType, frame, packet, HEADER_BYTES);
      else
        (this.encoder = this.encoder?.codec === codec ? this.encoder : new Coder(codec)).encode(
          frame,
          packet,
          HEADER_BYTES,
        );
    }
    const bytes = this.transform ? this.transform.outgoing(packet) : packet;
    if (!bytes) return;
    socket.send(bytes, path);
    this.observer?.onSent(packet.length - HEADER_BYTES);
  }

  onDatagram(bytes: Uint8Array, source: Endpoint): void {
    const plain = this.transform ? this.transform.incoming(bytes) : bytes;
    const packet = plain && decodeRtp(plain);
    if (!packet) return;
    const { payloadType } = packet;
    const { path } = this;
    if (this.codec.payloadType === payloadType || this.select(payloadType)) {
      const isSignalled = source.address === path?.address;
      const now = this.platform.now();
      const isExpected = packet.source === this.heardSource || (isSignalled && source.port === path.port);
      if (!isExpected && now - this.heardAt <= STRANGER_AFTER_MS) return;
      if (isSignalled) {
        this.heardAt = now;
        this.heardSource = packet.source;
      }
      this.observer?.onReceived(packet, now);
      this.buffer?.push(packet, this.codec);
    } else if (path && isEvent(packet, path)) {
      this.onEvent(packet, source, path);
    }
  }

  /** Returns false if the stream has no such codec. A circuit has G.711, whatever the phone offers elsewhere. */
  private select(payloadType: number): boolean {
    const codec =
      codecOf(this.codecs, payloadType) ??
      (payloadType === this.path?.payloadType ? codecOf(G711, payloadType) : undefined);
    if (codec) this.codec = codec;
    return codec !== undefined;
  }

  private onEvent(packet: RtpPacket, source: Endpoint, path: VoicePath): void {
    const fault = faultOfEvent(packet.payloadType, source.address, path);
    if (fault) {
      if (this.warnedOf !== path) this.platform.log("warning", fault);
      this.warnedOf = path;
      return;
    }
    this.observer?.onReceived(packet, undefined);
    const digit = (this.keysIn ??= new DtmfReceiver()).read(packet, this.platform.now());
    if (digit) this.listener.onDigit(digit);
  }
}
