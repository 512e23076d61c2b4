// Gives a phone's calls services, further audio streams and real-time text.
import { PHONE_SERVICES } from "../../limits.js";
import type { Outcome } from "../../link/control.js";
import type { Frame } from "../../link/frame.js";
import type { RtpStream } from "../../media/rtp-stream.js";
import { parseNames, VOICE, type StreamName } from "../../sdp/labels.js";
import { MMTEL_SERVICE } from "../../sip/continuity.js";
import type { Capabilities } from "../../sip/dialog/user-agent.js";
import { sdpOf } from "../../sip/message/body.js";
import type { Incoming } from "../../sip/transaction/server.js";
import {
  type Service,
  type Support,
  TELEPHONY,
  isServiceName,
  lackOf,
  serviceOf,
  supportTags,
} from "../../sip/transfer/service.js";
import type { PhoneCall } from "../call.js";
import { SipLeg } from "../sip-leg.js";
import type { SipLine } from "../sip-line.js";
import type { CallMaker, StreamsPlugin } from "../streams-plugin.js";
import type { Switchboard } from "../switchboard.js";
import type { Call, DialOptions, Transfers } from "../types.js";
import { StreamCall, type StreamHost } from "./stream-call.js";
import { StreamLeg } from "./stream-leg.js";
import { isUsable } from "./track.js";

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
export function streams(options: StreamsOptions = {}): StreamsPlugin {
  return { start: (switchboard) => new Streams(switchboard, options) };
}

export class Streams implements CallMaker, StreamHost, Support {
  featureTags: string;
  capabilities: Capabilities | undefined;
  transfers: Transfers | undefined;
  lines: readonly SipLine[] = [];
  readonly hasText: boolean;
  readonly services: readonly string[];
  readonly applications: readonly string[];

  constructor(
    readonly switchboard: Switchboard,
    options: StreamsOptions,
  ) {
    const fault = checkStreams(options);
    if (fault) throw new RangeError(`bad streams: ${fault}`);
    this.hasText = options.text ?? false;
    this.services = options.services ?? [MMTEL_SERVICE];
    this.applications = options.applications ?? [];
    this.featureTags = `${supportTags(this)};audio${this.hasText ? ";text" : ""}`;
  }

  get calls(): StreamCall[] {
    return this.switchboard.calls.filter((call) => call instanceof StreamCall);
  }

  attach(lines: readonly SipLine[]): void {
    this.lines = lines;
  }

  /** Says why this device cannot have such a call. */
  refusalOf(service: Service, names: readonly StreamName[]): string | undefined {
    const foreign = names.find(({ kind }) => kind !== "audio" && (kind !== "text" || !this.hasText));
    const lack = lackOf(this, service) ?? (foreign && `${foreign.kind.slice(0, 16)} streams`);
    return lack && `this device does not support ${lack}`;
  }

  obstacleTo(options: DialOptions): string | undefined {
    const names = parseNames(options.streams ?? VOICE.kind);
    return typeof names === "string" ? names : this.refusalOf(this.serviceFor(options), names);
  }

  newCall(id: number, direction: Call["direction"], peer: string, options: DialOptions | undefined): StreamCall {
    const call = new StreamCall(this, id, direction, peer);
    const names = parseNames(options?.streams ?? VOICE.kind);
    if (options) call.service = this.serviceFor(options);
    if (typeof names !== "string") call.wanted = names;
    return call;
  }

  newLeg(line: SipLine, call: PhoneCall, stream: RtpStream): SipLeg {
    const isOwn = call instanceof StreamCall && !call.emergency;
    return isOwn ? new StreamLeg(line, call, stream, call.wanted) : new SipLeg(line.agent, call, stream);
  }

  takes(_line: SipLine, invite: Incoming): boolean {
    const { message } = invite;
    const hasMedia = message.bodyLength === 0 || sdpOf(message)?.some((stream) => isUsable(stream, this.hasText));
    const refusal = hasMedia
      ? this.refusalOf(serviceOf(message), [])
      : `the offer has no G.711 audio${this.hasText ? " or real-time text" : ""} over RTP/AVP`;
    if (refusal) invite.reply(488, refusal);
    return refusal !== undefined;
  }

  onDialogRequest(_leg: StreamLeg, incoming: Incoming): void {
    incoming.reply(489);
  }

  onCommand(command: string, frame: Frame, call: Call | undefined): Outcome | false {
    if (command !== "type" && command !== "add" && command !== "drop") return false;
    const argument = frame.text(command === "type" ? "text" : "stream");
    if (!(call instanceof StreamCall)) return `there is no call for "${command}"`;
    if (!argument) return `"${command}" needs ${command === "type" ? "text" : "a stream"}`;
    const refusal =
      command === "type"
        ? call.sendText(argument)
        : command === "add"
          ? call.addStream(argument)
          : call.dropStream(argument);
    return refusal ?? { call: call.id };
  }

  close(): void {
    // Its calls end with the phone's.
  }

  private serviceFor({ service: icsi = this.services[0] ?? "", application: iari }: DialOptions): Service {
    return icsi === MMTEL_SERVICE && iari === undefined ? TELEPHONY : { icsi, iari };
  }
}
