// One phone's circuit, and the IMS legs that can be joined to it.
import { sameEndpoint } from "../../../firmware/bytes/address.js";
import { encodeG711 } from "../../../firmware/kernels/kernels.js";
import type { LegMode } from "../../../firmware/link/gateway.js";
import { DtmfSender, faultOfEvent, isEvent } from "../../../firmware/media/dtmf.js";
import { decodeRtp, FRAME_MS, FRAME_SAMPLES } from "../../../firmware/media/rtp.js";
import type { DatagramSocket, Endpoint, Platform, Timer } from "../../../firmware/platform.js";
import { EVENT_TYPE, PCMA } from "../../../firmware/sdp/voice.js";
import { isVoice, Outlet } from "./outlet.js";
import type { KeyPair } from "./sealing.js";

/** One second on, four off, as in much of Europe. */
export const RINGBACK_HERTZ = 425;
const RINGBACK_ON_MS = 1000;
const RINGBACK_PERIOD_MS = 5000;
const RINGBACK_PEAK = 6000;

interface Leg {
  readonly socket: DatagramSocket;
  readonly outlet: Outlet;
  readonly keys: DtmfSender;
  mode: LegMode;
  /** Frames of ringback sent, and the timestamp of the first. */
  toneFrames: number;
  toneStart: number;
  keyStart: number;
  /** The last frame went to a key. Between two keys the voice passes. */
  isPressing?: boolean;
  /** The path for which dropped keys have been logged. */
  warnedOf?: Outlet["path"];
}

export class GatewayContext {
  readonly ports: number[] = [];
  private readonly legs: Leg[] = [];
  private circuit: Outlet | undefined;
  private timer: Timer | undefined;
  private due = 0;

  constructor(
    private readonly platform: Platform,
    private phone: Endpoint | undefined,
    private circuitKeys: KeyPair | undefined,
  ) {}

  /** Returns false if the port is taken. The first leg's port serves the circuit too. */
  addLeg(port: number): boolean {
    const { platform, legs } = this;
    const index = legs.length;
    const socket = platform.openUdp(port, {
      onDatagram: (bytes, source) => this.onDatagram(legs[index], bytes, source),
    });
    if (!socket) return false;
    legs.push({
      socket,
      outlet: new Outlet(platform, socket),
      keys: new DtmfSender(),
      mode: "idle",
      toneFrames: 0,
      toneStart: 0,
      keyStart: 0,
    });
    this.ports.push(port);
    this.circuit ??= new Outlet(platform, socket);
    this.aimCircuit(this.phone, this.circuitKeys);
    return true;
  }

  aimCircuit(phone: Endpoint | undefined, keys: KeyPair | undefined): void {
    this.phone = phone;
    this.circuitKeys = keys;
    this.circuit?.sealing.use(keys);
    if (this.circuit)
      this.circuit.path = phone && {
        address: phone.address,
        port: phone.port,
        payloadType: PCMA,
        eventType: EVENT_TYPE,
      };
  }

  set(index: number, mode: LegMode, path: Outlet["path"], keys: KeyPair | undefined): void {
    const leg = this.legs[index];
    if (!leg) return;
    if (mode !== leg.mode) Object.assign(leg, { mode, toneFrames: 0, toneStart: leg.outlet.timestamp });
    leg.outlet.path = path;
    leg.outlet.sealing.use(keys);
    this.tickSoon();
  }

  press(index: number, digit: string): void {
    this.legs[index]?.keys.add(digit);
    this.tickSoon();
  }

  close(): void {
    this.timer?.cancel();
    for (const { socket } of this.legs) socket.close();
  }

  onTimer(): void {
    for (const leg of this.legs) {
      if (leg.mode === "ringback") this.sendRingback(leg);
      const event = leg.keys.next();
      leg.isPressing = event !== undefined;
      if (leg.keys.age === 0) leg.keyStart = leg.outlet.timestamp;
      if (event) leg.outlet.send(leg.outlet.path?.eventType, leg.keyStart, leg.keys.age === 0, event);
    }
    this.due += FRAME_MS;
    this.timer = this.hasTones
      ? this.platform.startTimer(this, "frame", Math.max(0, this.due - this.platform.now()))
      : undefined;
  }

  private get hasTones(): boolean {
    return this.legs.some((leg) => leg.mode === "ringback" || leg.keys.isBusy);
  }

  private tickSoon(): void {
    if (this.timer || !this.hasTones) return;
    this.due = this.platform.now();
    this.timer = this.platform.startTimer(this, "frame", 0);
  }

  private onDatagram(leg: Leg | undefined, bytes: Uint8Array, source: Endpoint): void {
    const isFromPhone = this.phone !== undefined && sameEndpoint(source, this.phone);
    const plain = (isFromPhone ? this.circuit : leg?.outlet)?.sealing.open(bytes);
    const packet = plain && decodeRtp(plain);
    if (!packet || !leg) return;
    if (isFromPhone) {
      const joined = this.legs.find(({ mode }) => mode === "through");
      if (isVoice(packet.payloadType) && joined && !joined.isPressing) joined.outlet.relay(packet);
    } else if (leg.mode === "through" || leg.mode === "listen") {
      const { path } = leg.outlet;
      if (isVoice(packet.payloadType)) return this.circuit?.relay(packet);
      if (!path || !isEvent(packet, path)) return;
      const fault = faultOfEvent(packet.payloadType, source.address, path);
      if (!fault) return this.circuit?.relay(packet);
      if (leg.warnedOf !== path) this.platform.log("warning", fault);
      leg.warnedOf = path;
    }
  }

  private sendRingback(leg: Leg): void {
    const law = leg.outlet.path?.payloadType;
    if (law === undefined) return;
    const first = leg.toneFrames * FRAME_SAMPLES;
    const peak = (leg.toneFrames++ * FRAME_MS) % RINGBACK_PERIOD_MS < RINGBACK_ON_MS ? RINGBACK_PEAK : 0;
    const samples = Int16Array.from(
      { length: FRAME_SAMPLES },
      (_, at) => peak * Math.sin((2 * Math.PI * RINGBACK_HERTZ * (first + at)) / 8000),
    );
    const payload = new Uint8Array(FRAME_SAMPLES);
    encodeG711(law, samples, payload, 0);
    leg.outlet.send(law, leg.toneStart + first, first === 0, payload);
  }
}
