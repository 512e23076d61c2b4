// Gives a phone's calls services, further audio streams and real-time text.

import { PHONE_SERVICES } from "../../../limits.js";
import type { Outcome } from "../../../link/control.js";
import type { RtpStream } from "../../../media/rtp-stream.js";
import type { MediaSession } from "../../../media/session.js";
import { StreamSession } from "../../../media/stream-session.js";
import { isUsable } from "../../../media/track.js";
import type { Mixer } from "../../../media/voice.js";
import { parseNames, VOICE, type StreamName } from "../../../sdp/labels.js";
import type { Sdp, Stream } from "../../../sdp/sdp.js";
import { MMTEL_SERVICE } from "../../../sip/continuity.js";
import type { SipMessage } from "../../../sip/message/message.js";
import {
  isServiceName,
  lackOf,
  serviceOf,
  supportTags,
  TELEPHONY,
  type Service,
  type Support,
} from "../../../sip/transfer/service.js";
import { lackOfOffer } from "../../../sip/voice-call.js";
import type { PhoneCall } from "../../core/call.js";
import type { CoreFeature } from "../../core/feature.js";
import type { LegExtension, SipLeg } from "../../core/leg.js";
import type { Plugin, Switchboard } from "../../core/switchboard.js";
import type { Command } from "../../feature.js";
import type { Call, DialOptions } from "../../types.js";
import { CallStreams, tracksOf } from "./call-streams.js";

export interface StreamsOptions {
  /** It can show and send real-time text. */
  readonly text?: boolean | undefined;
  /** The ICSIs that it supports and registers. By default, telephony alone. */
  readonly services?: readonly string[] | undefined;
  /** The IARIs. */
  readonly applications?: readonly string[] | undefined;
}

/** Says what is wrong, if anything is. */
export function checkStreams({ services = [MMTEL_SERVICE], applications = [] }: StreamsOptions): string | undefined {
  if (services.length === 0 || services.length + applications.length > PHONE_SERVICES)
    return `a phone has at least one service, and at most ${PHONE_SERVICES} services and applications`;
  return services.concat(applications).every(isServiceName)
    ? undefined
    : `a service or an application is a URN, such as ${MMTEL_SERVICE}`;
}

/** Give the result to a phone as its `streams` option. */
export function streams(options: StreamsOptions = {}): Plugin {
  return (switchboard) => new Streams(switchboard, options);
}

export class Streams implements CoreFeature, Support {
  calls: readonly CallStreams[] = [];

  constructor(
    readonly switchboard: Switchboard,
    public options: StreamsOptions,
  ) {
    const fault = checkStreams(options);
    if (fault) throw new RangeError(`bad streams: ${fault}`);
  }

  get hasText(): boolean {
    return this.options.text ?? false;
  }

  get services(): readonly string[] {
    return this.options.services ?? [MMTEL_SERVICE];
  }

  get applications(): readonly string[] {
    return this.options.applications ?? [];
  }

  get featureTags(): string {
    return `${supportTags(this)};audio${this.hasText ? ";text" : ""}`;
  }

  of(call: Call | undefined): CallStreams | undefined {
    return this.calls.find((each) => each.call === call);
  }

  canUse(stream: Stream): boolean {
    return isUsable(stream, this.hasText, this.switchboard.codecs);
  }

  /** Says why this device cannot have such a call. */
  refusalOf(service: Service, names: readonly StreamName[]): string | undefined {
    const foreign = names.find(({ kind }) => kind !== "audio" && (kind !== "text" || !this.hasText));
    const lack = lackOf(this, service) ?? (foreign && `${foreign.kind.slice(0, 16)} streams`);
    return lack && `this device does not support ${lack}`;
  }

  checkDial(options: DialOptions): string | undefined {
    const names = parseNames(options.streams ?? VOICE.kind);
    return typeof names === "string" ? names : this.refusalOf(this.serviceFor(options), names);
  }

  checkOffer(invite: SipMessage, offer: Sdp | undefined): string | undefined {
    if (invite.bodyLength === 0 || offer?.some((stream) => this.canUse(stream)))
      return this.refusalOf(serviceOf(invite), []);
    return lackOfOffer(this.switchboard.codecs, this.hasText ? " or real-time text" : "");
  }

  onCall(call: PhoneCall, options: DialOptions | undefined): void {
    const own = new CallStreams(this.switchboard, call, this.hasText);
    const names = parseNames(options?.streams ?? VOICE.kind);
    if (options) own.service = this.serviceFor(options);
    if (typeof names !== "string") own.wanted = names;
    this.calls = this.calls.concat(own);
    const members: Partial<Call> = {
      streams: [],
      sendText: (text) => own.sendText(text),
      addStream: (stream) => own.add(stream),
      dropStream: (label) => own.drop(label),
    };
    Object.assign(call, members);
  }

  onCallChanged(call: PhoneCall): void {
    this.of(call)?.update();
    if (call.state === "ended") this.calls = this.calls.filter((each) => each.call !== call);
  }

  /** An emergency call is plain voice. */
  newMedia(call: PhoneCall, voice: RtpStream, like: SipLeg | undefined): MediaSession | undefined {
    const own = call.emergency ? undefined : this.of(call);
    return (
      own &&
      new StreamSession(own, voice, like ? tracksOf(like).map(({ label, kind }) => ({ label, kind })) : own.wanted)
    );
  }

  extendLeg({ call }: SipLeg): LegExtension | undefined {
    return call.emergency ? undefined : this.of(call);
  }

  mixerOf(call: PhoneCall): Mixer | undefined {
    return this.of(call)?.mixer;
  }

  onCommand(name: string, command: Command, call: Call | undefined): Outcome | false {
    if (name !== "type" && name !== "add" && name !== "drop") return false;
    const own = this.of(call);
    const argument = command.text(name === "type" ? "text" : "stream");
    if (!own) return `there is no call for "${name}"`;
    if (!argument) return `"${name}" needs ${name === "type" ? "text" : "a stream"}`;
    return own[name === "type" ? "sendText" : name](argument) ?? { call: own.call.id };
  }

  private serviceFor({ service: icsi = this.services[0] ?? "", application: iari }: DialOptions): Service {
    return icsi === MMTEL_SERVICE && iari === undefined ? TELEPHONY : { icsi, iari };
  }
}
