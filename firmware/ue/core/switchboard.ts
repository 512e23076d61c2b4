// The phone's core: its lines, its calls, which call has the microphone and the speaker, and the features that it asks.

import { Cause } from "../../cs/causes.js";
import { PHONE_CALLS } from "../../limits.js";
import { G711, type Codecs } from "../../media/codec.js";
import { RtpStream } from "../../media/rtp-stream.js";
import { VoiceSession } from "../../media/session.js";
import { frameSamplesOf, Voice } from "../../media/voice.js";
import type { Platform } from "../../platform.js";
import { SDP_TYPE, type Sdp } from "../../sdp/sdp.js";
import { MMTEL_SERVICE } from "../../sip/continuity.js";
import { mergeCapabilities, type Capabilities, type Offering } from "../../sip/dialog/capabilities.js";
import type { Headers } from "../../sip/dialog/dialog.js";
import { endingOf, type Ending } from "../../sip/dialog/ending.js";
import { DTMF_RELAY_TYPE, DTMF_TYPE } from "../../sip/dtmf-info.js";
import { sdpOf } from "../../sip/message/body.js";
import type { SipMessage } from "../../sip/message/message.js";
import { ANONYMOUS_PARTY } from "../../sip/privacy.js";
import type { Incoming } from "../../sip/transaction/server.js";
import { faultOfVoiceOffer } from "../../sip/voice-call.js";
import type { DialOptions, PhoneCallbacks, PhoneEvent, PhoneWatcher } from "../types.js";
import { NOT_AN_ADDRESS, senderOf } from "./addresses.js";
import { PhoneCall, type CallOwner } from "./call.js";
import type { CoreFeature } from "./feature.js";
import { SipLeg, sipLegsOf, type LegOwner } from "./leg.js";
import { SipLine, type LineOptions, type LineOwner } from "./line.js";

/** Calls take even ports in turn from this many, so that late packets of one call do not reach the next. */
const RTP_PORTS = 16;

const BASIC_CALL: Offering = Object.freeze({
  methods: Object.freeze(["INVITE", "ACK", "CANCEL", "BYE", "OPTIONS", "PRACK", "UPDATE", "INFO"]),
  optionTags: Object.freeze(["100rel"]),
  bodyTypes: Object.freeze([SDP_TYPE, DTMF_RELAY_TYPE, DTMF_TYPE]),
});

/** What `extensions()`, `emergency()` and the like return: the features for one phone. */
export type Plugin = (switchboard: Switchboard) => CoreFeature | readonly CoreFeature[];

export interface SwitchboardOptions extends PhoneCallbacks {
  readonly rtpPort: number;
  readonly ringDelayMs: number;
}

export class Switchboard implements CallOwner, LineOwner, LegOwner {
  /** In the order in which they are asked. One list for every hook takes far less heap than a list for each. */
  features: readonly CoreFeature[] = [];
  lines: readonly SipLine[] = [];
  readonly calls: PhoneCall[] = [];
  readonly watchers: PhoneWatcher[] = [];
  /** The device's, for the network to find an emergency call by. */
  declare imei: string | undefined;
  declare isClosing: boolean | undefined;
  declare private front: PhoneCall | undefined;
  private voice: Voice | undefined;
  private lastId = 0;
  private nextPort = 0;

  constructor(
    readonly platform: Platform,
    private readonly options: SwitchboardOptions,
  ) {}

  get capabilities(): Capabilities {
    const merged = this.lines[0]?.agent.options.capabilities;
    return (
      merged ?? mergeCapabilities([BASIC_CALL, ...this.features.flatMap(({ capabilities }) => capabilities ?? [])])
    );
  }

  get codecs(): Codecs {
    const line = this.lines[0];
    if (line) return (line.agent.options.formats as Codecs | undefined) ?? G711;
    return this.features.reduce((codecs, feature) => feature.amendCodecs?.(codecs) ?? codecs, G711);
  }

  get ringDelayMs(): number {
    return this.options.ringDelayMs;
  }

  get isFull(): boolean {
    return this.calls.length >= PHONE_CALLS;
  }

  /** The call that the user hears. It stays so while it is not held, even if the network undoes another's hold. */
  get foreground(): PhoneCall | undefined {
    const isHeard = (call: PhoneCall | undefined) => call?.state !== "incoming" && call?.leg?.holding === false;
    return isHeard(this.front) ? this.front : this.calls.find(isHeard);
  }

  /** The first that is registered. */
  get outgoingLine(): SipLine {
    return (this.lines.find((line) => line.isRegistered) ?? this.lines[0]) as SipLine;
  }

  /** Throws if a port is taken, and then leaves nothing open. */
  openLines(first: LineOptions): void {
    const { features } = this;
    const featureTags = features.map((feature) => feature.featureTags ?? "").join("");
    try {
      for (const options of features.reduce<readonly LineOptions[]>(
        (all, each) => each.planLines?.(all) ?? all,
        [first],
      ))
        this.lines = this.lines.concat(new SipLine(this, options, featureTags));
    } catch (error) {
      for (const line of this.lines) line.agent.close();
      throw error;
    }
    for (const feature of features) {
      feature.onLines?.(this.lines);
      if (feature.onRegister)
        for (const line of this.lines)
          line.registration?.extensions.push({ onRegister: (request) => feature.onRegister?.(request) });
    }
  }

  callsOn(line: SipLine): PhoneCall[] {
    return this.calls.filter((call) => sipLegsOf(call, line).length > 0);
  }

  /** Returns the reason if the call cannot be made. */
  dial(target: string, options: DialOptions): PhoneCall | string {
    const line = this.outgoingLine;
    const { bearer } = line;
    const taken = this.isClosing ? undefined : this.ask((feature) => feature.takeDial?.(target, line));
    if (taken) return taken;
    const uri = line.uriToDial(target);
    const checker = this.features.find((feature) => "checkDial" in feature);
    const isPlain = ![options.streams, options.service, options.application].some(Boolean);
    let refusal = this.isClosing
      ? "the phone is closed"
      : this.isFull
        ? "the phone has no room for another call"
        : undefined;
    refusal ??= uri ? (bearer.obstacleTo ? bearer.obstacleTo(uri) : line.obstacle) : NOT_AN_ADDRESS;
    refusal ??= checker || isPlain ? checker?.checkDial?.(options) : "this phone makes only plain calls";
    if (!options.together || this.foreground?.state === "connected") refusal ??= this.makeWayFor(undefined);
    if (refusal !== undefined || !uri) {
      const reason = `cannot call: ${refusal ?? ""}`;
      this.emit({ event: "failed", reason });
      return reason;
    }
    const call = this.add("outgoing", uri, options);
    if (options.privacy) call.isWithheld = true;
    if (!bearer.dial?.(call)) {
      let headers: Headers = { "P-Preferred-Service": line.isIms ? MMTEL_SERVICE : undefined };
      if (call.isWithheld)
        headers = { ...headers, Privacy: "id", "P-Preferred-Identity": line.registration && `<${line.identity}>` };
      for (const feature of this.features) headers = { ...headers, ...feature.onDial?.(call) };
      const from = call.isWithheld && ANONYMOUS_PARTY;
      if (call.state !== "ended") this.firstLeg(line, call)?.dial(line.startDialog(uri, uri, from), headers);
    }
    call.update();
    return call;
  }

  onRequest(incoming: Incoming, line: SipLine): void {
    const request = incoming.message;
    const isSameInvite = ({ callId, session }: SipLeg) => callId === request.callId && session?.isCaller === false;
    // By a second path (RFC 3261 8.2.2.2).
    if (this.calls.some((call) => sipLegsOf(call).some(isSameInvite)))
      return incoming.reply(482, "this call has already arrived");
    if (this.isClosing) return incoming.reply(480, "the phone is closing");
    const offer = request.method === "INVITE" ? sdpOf(request) : undefined;
    if (this.offerRequest(incoming, line, offer)) return;
    if (request.method !== "INVITE") return incoming.reply(501, "no feature of this phone has taken it");
    const checker = this.features.find((feature) => "checkOffer" in feature);
    const refusal = checker ? checker.checkOffer?.(request, offer) : faultOfVoiceOffer(request, offer, this.codecs);
    if (this.isFull) return incoming.reply(486, "the phone has no room for another call");
    if (refusal !== undefined) return incoming.reply(488, refusal);
    const leg = this.firstLeg(line, this.add("incoming", senderOf(request)));
    if (leg) leg.receive(incoming, offer);
    else incoming.reply(503, "no RTP port is free");
  }

  offerRequest(incoming: Incoming, line: SipLine, offer: Sdp | undefined, leg?: SipLeg): boolean {
    return this.features.some((feature) => feature.onRequest?.(incoming, line, offer, leg));
  }

  offerCall(call: PhoneCall, invite?: SipMessage): void {
    for (const feature of this.features) if (call.state === "incoming") feature.onIncoming?.(call, invite);
  }

  /** While another line is registered, what happens to this one is no news to the program. */
  onRegistration(line: SipLine, failure?: string): void {
    const name = `flow ${this.lines.indexOf(line) + 1}`;
    if (this.lines.some((other) => other !== line && other.isRegistered))
      this.platform.log(failure ? "warning" : "state", failure ? `${name}: ${failure}` : `${name} registered`);
    else if (failure) this.emit({ event: "failed", reason: `registration failed: ${failure}` });
    else this.emit({ event: "registered", identity: line.identity });
  }

  onRefreshed(line: SipLine, isRegistered: boolean): void {
    if (this.calls.length > 0) for (const feature of this.features) feature.onRefreshed?.(line, isRegistered);
  }

  /** The caller gives it a leg, then updates it. */
  add(direction: "incoming" | "outgoing", peer: string, options?: DialOptions): PhoneCall {
    const call = new PhoneCall(this, ++this.lastId, direction, peer);
    this.calls.push(call);
    for (const feature of this.features) feature.onCall?.(call, options);
    return call;
  }

  /** A leg that is not yet the call's. Returns nothing if no RTP port is free. */
  newLeg(line: SipLine, call: PhoneCall, like?: SipLeg): SipLeg | undefined {
    const voice = this.openStream(call, line.bearer.platform);
    if (!voice) return undefined;
    const leg = new SipLeg(
      this,
      line,
      call,
      this.ask((feature) => feature.newMedia?.(call, voice, like)) ?? new VoiceSession(voice),
    );
    for (const feature of this.features) {
      const extension = feature.extendLeg?.(leg);
      if (extension) leg.extensions = leg.extensions.concat(extension);
    }
    return leg;
  }

  /** Ends the call, and returns nothing, if no RTP port is free. */
  firstLeg(line: SipLine, call: PhoneCall): SipLeg | undefined {
    const leg = this.newLeg(line, call);
    if (leg) return (call.leg = leg);
    call.isAnnounced = call.direction === "outgoing";
    call.finish(endingOf(Cause.noCircuit, "no RTP port is free"), "remote");
    return undefined;
  }

  /** Returns nothing if every port is taken. */
  openStream(listener: { onDigit(digit: string): void }, platform: Platform): RtpStream | undefined {
    const stream = this.openPort((port) => new RtpStream(platform, port, listener, this.codecs));
    if (!stream) return undefined;
    const transform = this.codecs.srtp && this.ask((each) => each.newTransform?.(!(listener instanceof PhoneCall)));
    if (transform) stream.transform = transform;
    for (const feature of this.features) feature.onStream?.(stream);
    return stream;
  }

  openPort<Stream extends { open(): boolean }>(make: (port: number) => Stream): Stream | undefined {
    for (let tries = 0; tries < RTP_PORTS; tries++) {
      const stream = make(this.options.rtpPort + 2 * this.nextPort);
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

  isInBackground(call: PhoneCall): boolean {
    return (this.foreground ?? call) !== call;
  }

  rescues(call: PhoneCall, ending: Ending): boolean {
    return this.features.some((feature) => feature.rescues?.(call, ending));
  }

  onCallChanged(call: PhoneCall): void {
    const { calls } = this;
    if (call.state === "ended" && calls.includes(call)) calls.splice(calls.indexOf(call), 1);
    for (const feature of this.features) feature.onCallChanged?.(call);
    const foreground = (this.front = this.foreground);
    if (calls.some((each) => each.isAnnounced)) {
      const isRinging = !foreground && calls.some((each) => each.isAnnounced && each.state === "incoming");
      const tone = isRinging ? "ring" : foreground?.state === "ringing" ? "ringback" : undefined;
      this.voice ??= new Voice(
        this.platform,
        this.ask((feature) => feature.newBuffer?.(frameSamplesOf(this.platform))),
      );
      this.voice.route(foreground?.leg?.stream, foreground?.state === "connected", tone);
      const mixer = foreground && this.ask((feature) => feature.mixerOf?.(foreground));
      if (mixer ?? this.voice.mixer) this.voice.mixer = mixer;
    } else {
      this.voice?.close();
      this.voice = undefined;
    }
    this.changed();
  }

  emit(event: PhoneEvent, call?: PhoneCall): void {
    const { platform, options } = this;
    if (event.event === "failed") platform.log("warning", event.reason);
    else if (event.event === "access") platform.log("state", event.access === "lte" ? "on LTE" : event.access);
    else if (event.event === "streams") platform.log("state", `streams ${event.streams.join(", ")}`);
    else if (event.event !== "dtmf" && event.event !== "text")
      platform.log("state", "by" in event && event.by === "remote" ? `${event.event} by peer` : event.event);
    for (const watcher of this.watchers) watcher.onEvent(event);
    for (const feature of this.features) feature.onEvent?.(event);
    if (event.event === "registered") options.onRegistered?.();
    else if (event.event === "incoming" && call) options.onIncoming?.(call);
    else if (event.event === "failed") options.onFailure?.({ reason: event.reason, call });
  }

  changed(): void {
    for (const watcher of this.watchers) watcher.onChange?.();
  }

  /** The first answer that any feature gives. */
  ask<Answer>(question: (feature: CoreFeature) => Answer | undefined): Answer | undefined {
    for (let at = 0; at < this.features.length; at++) {
      const answer = question(this.features[at] as CoreFeature);
      if (answer !== undefined) return answer;
    }
    return undefined;
  }
}
