import { PHONE_CALLS } from "../limits.js";
import { RtpStream } from "../media/rtp-stream.js";
import { Voice } from "../media/voice.js";
import type { Platform } from "../platform.js";
import { PhoneCall, type CallOwner } from "./call.js";
import type { Extensions } from "./extensions-plugin.js";
import type { CallMaker } from "./streams-plugin.js";
import type { DialOptions, PhoneCallbacks, PhoneEvent, PhoneWatcher } from "./types.js";

/** Calls take even ports in turn from this many, so that late packets of one call do not reach the next. */
const RTP_PORTS = 16;

/** A phone's calls, and which of them has the microphone and the speaker. */
export class Switchboard implements CallOwner {
  readonly calls: PhoneCall[] = [];
  watchers: PhoneWatcher[] = [];
  declare maker: CallMaker | undefined;
  declare extensions: Extensions | undefined;
  private voice: Voice | undefined;
  private lastId = 0;
  private nextPort = 0;

  constructor(
    readonly platform: Platform,
    private readonly firstRtpPort: number,
    private readonly callbacks: PhoneCallbacks,
  ) {}

  get isFull(): boolean {
    return this.calls.length >= PHONE_CALLS;
  }

  /** The call that the user hears. */
  get foreground(): PhoneCall | undefined {
    return this.calls.find((call) => call.state !== "incoming" && call.leg?.holding === false);
  }

  /** The caller gives it a leg, then updates it. */
  add(direction: "incoming" | "outgoing", peer: string, options?: DialOptions): PhoneCall {
    const id = ++this.lastId;
    const call = this.maker?.newCall(id, direction, peer, options) ?? new PhoneCall(this, id, direction, peer);
    this.calls.push(call);
    return call;
  }

  /** Returns nothing if every port is taken. */
  openStream(listener: { onDigit(digit: string): void }): RtpStream | undefined {
    const stream = this.openPort((port) => new RtpStream(this.platform, port, listener));
    if (stream) this.extensions?.observe(stream);
    return stream;
  }

  openPort<Stream extends { open(): boolean }>(make: (port: number) => Stream): Stream | undefined {
    for (let tries = 0; tries < RTP_PORTS; tries++) {
      const stream = make(this.firstRtpPort + 2 * this.nextPort);
      this.nextPort = (this.nextPort + 1) % RTP_PORTS;
      if (stream.open()) return stream;
    }
    return undefined;
  }

  makeWayFor(call: PhoneCall | undefined): string | undefined {
    const other = this.foreground;
    if (!other || other === call) return undefined;
    return other.state === "connected" ? other.hold() : "another call is being set up";
  }

  onCallChanged(call: PhoneCall): void {
    const { calls } = this;
    if (call.state === "ended" && calls.includes(call)) calls.splice(calls.indexOf(call), 1);
    if (calls.some((each) => each.isAnnounced)) {
      const { foreground } = this;
      const isRinging = !foreground && calls.some((each) => each.isAnnounced && each.state === "incoming");
      const tone = isRinging ? "ring" : foreground?.state === "ringing" ? "ringback" : undefined;
      this.voice ??= new Voice(this.platform, this.extensions?.newBuffer());
      this.voice.route(foreground?.leg?.stream, foreground?.state === "connected", tone);
      if (this.maker) this.voice.mixer = foreground?.mixer;
    } else {
      this.voice?.close();
      this.voice = undefined;
    }
    this.changed();
  }

  emit(event: PhoneEvent, call?: PhoneCall): void {
    const { platform, callbacks } = this;
    if (event.event === "failed") platform.log("warning", event.reason);
    else if (event.event === "access") platform.log("state", event.access === "lte" ? "on LTE" : event.access);
    else if (event.event === "streams") platform.log("state", `streams ${event.streams.join(", ")}`);
    else if (event.event !== "dtmf" && event.event !== "text")
      platform.log("state", "by" in event && event.by === "remote" ? `${event.event} by peer` : event.event);
    for (const watcher of this.watchers) watcher.onEvent(event);
    if (event.event === "registered") callbacks.onRegistered?.();
    else if (event.event === "incoming" && call) callbacks.onIncoming?.(call);
    else if (event.event === "failed") callbacks.onFailure?.({ reason: event.reason, call });
  }

  changed(): void {
    for (const watcher of this.watchers) watcher.onChange?.();
  }
}
