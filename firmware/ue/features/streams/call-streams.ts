// The streams of one call, which may travel on several legs.

import { Cause } from "../../../cs/causes.js";
import { JitterBuffer } from "../../../media/jitter-buffer.js";
import { RtpStream } from "../../../media/rtp-stream.js";
import { StreamSession, type StreamSource } from "../../../media/stream-session.js";
import { TextStream, type TextListener } from "../../../media/text-stream.js";
import type { Track } from "../../../media/track.js";
import type { Mixer } from "../../../media/voice.js";
import { formatName, parseNames, VOICE, type StreamName } from "../../../sdp/labels.js";
import type { Dialog, Headers } from "../../../sip/dialog/dialog.js";
import { endingOf, type Ending } from "../../../sip/dialog/ending.js";
import type { SipMessage } from "../../../sip/message/message.js";
import { SESSION_HEADER } from "../../../sip/transfer/replaces.js";
import { serviceHeaders, serviceOf, TELEPHONY } from "../../../sip/transfer/service.js";
import type { PhoneCall } from "../../core/call.js";
import { SipLeg, sipLegsOf, type LegExtension } from "../../core/leg.js";
import type { Switchboard } from "../../core/switchboard.js";

/** Any cause but normal clearing tells an anchor that only this leg goes, and not the call. */
const DROPPED = Object.freeze(endingOf(Cause.unspecified, "its last stream has been dropped"));

export const tracksOf = ({ media }: SipLeg): Track[] => (media instanceof StreamSession ? media.tracks : []);

export class CallStreams implements StreamSource, TextListener, Mixer, LegExtension {
  service = TELEPHONY;
  /** What the first offer of its next leg has. */
  wanted: readonly StreamName[] = [VOICE];
  /** Its name across dialogs and devices. A call that began on the circuit has none. */
  session: string | undefined;
  readonly textSources = new Map<number, number>();
  /** The circuit has no labels, so its voice keeps the one that it had. */
  private voiceLabel = VOICE.label;
  private announced = formatName(VOICE);
  /** The audio besides the voice, and room for one frame of it. */
  private further: Track[] = [];
  private frame: Int16Array | undefined;

  constructor(
    private readonly switchboard: Switchboard,
    readonly call: PhoneCall,
    readonly hasText: boolean,
  ) {}

  get mixer(): Mixer | undefined {
    return this.call.state === "connected" && this.further.length > 0 ? this : undefined;
  }

  /** While a stream moves it is on two legs, and is named once. */
  get names(): StreamName[] {
    const all = this.call.legs.flatMap((leg): StreamName[] =>
      leg instanceof SipLeg && leg.media instanceof StreamSession
        ? leg.media.tracks
        : [{ label: this.voiceLabel, kind: "audio" }],
    );
    return all.filter(({ label }, at) => all.findIndex((each) => each.label === label) === at);
  }

  onDial(_leg: SipLeg, dialog: Dialog): Headers | undefined {
    this.session ??= dialog.callId;
    return this.service === TELEPHONY ? undefined : serviceHeaders(this.service);
  }

  onInvited(_leg: SipLeg, invite: SipMessage): void {
    if (this.session !== undefined) return;
    this.session = invite.callId;
    this.service = serviceOf(invite);
  }

  onInviteResponse(_leg: SipLeg, response: SipMessage): void {
    if (response.status >= 200 && response.header(SESSION_HEADER) !== undefined) this.call.isJoined = true;
  }

  update(): void {
    const { call } = this;
    const legs = sipLegsOf(call);
    const audio = legs
      .flatMap((leg) => (leg.phase === "answered" ? tracksOf(leg) : []))
      .filter(({ kind }) => kind === "audio");
    const voice = legs.flatMap(tracksOf).find(({ rtp }) => rtp === call.leg?.stream);
    this.further = audio.filter((track) => track !== voice);
    this.voiceLabel = voice?.label ?? this.voiceLabel;
    // The circuit gives back what it took.
    if (call.circuitState !== undefined) this.wanted = [{ label: this.voiceLabel, kind: "audio" }];
    const streams = (call.streams = this.names.map(formatName));
    const summary = streams.slice().sort().join();
    if (call.state !== "connected" || summary === this.announced || streams.length === 0) return;
    this.announced = summary;
    this.switchboard.emit({ event: "streams", call: call.id, streams });
  }

  openStream(kind: string, { platform, codecs }: RtpStream): RtpStream | TextStream | undefined {
    const { switchboard } = this;
    if (kind !== "text") return switchboard.openStream(this.call, platform);
    const transform = switchboard.ask((feature) => feature.newTransform?.(false));
    return switchboard.openPort((port) => new TextStream(platform, port, this, codecs.srtp, transform));
  }

  sendText(text: string): string | undefined {
    const { call } = this;
    if (call.leg?.holding || call.isHeldByPeer) return "the call is on hold";
    const stream = sipLegsOf(call)
      .flatMap(tracksOf)
      .map(({ rtp }) => rtp)
      .filter((rtp) => rtp instanceof TextStream)
      .at(-1);
    if (!stream || call.state !== "connected") return call.unless("connected") ?? "the call has no text stream";
    if (!stream.path?.listening) return "the other party takes no text now";
    return stream.send(text) ? undefined : "too much text is waiting";
  }

  add(stream: string): string | undefined {
    const { call } = this;
    const names = parseNames(stream, this.names);
    const [leg] = sipLegsOf(call);
    if (typeof names === "string") return names;
    if (!this.hasText && names.some(({ kind }) => kind === "text")) return "this phone has no real-time text";
    if (!(leg?.media instanceof StreamSession) || call.state !== "connected")
      return call.unless("connected") ?? "the circuit carries only the voice";
    leg.media.add(names);
    leg.session?.requestChange();
    return undefined;
  }

  drop(label: string): string | undefined {
    const { call } = this;
    const leg = sipLegsOf(call).find((each) => tracksOf(each).some((track) => track.label === label));
    if (!leg || call.state !== "connected")
      return call.unless("connected") ?? `the call has no stream ${label} over IP`;
    shed(leg, label, DROPPED);
    return undefined;
  }

  onTextReceived(text: string): void {
    const { call } = this;
    if (call.state !== "connected") return;
    this.switchboard.emit({ event: "text", call: call.id, text });
    call.onText?.(text);
  }

  sendFurther(frame: Int16Array, now: number): void {
    for (const { rtp } of this.further) if (rtp instanceof RtpStream) rtp.send(frame, now);
  }

  mixInto(frame: Int16Array): void {
    const { length } = frame;
    const own = (this.frame ??= new Int16Array(length));
    for (const track of this.further) {
      const buffer = (track.buffer ??= new JitterBuffer());
      if (track.rtp instanceof RtpStream) track.rtp.buffer = buffer;
      if (!buffer.pull(own)) continue;
      for (let at = 0; at < length; at++) {
        const sum = (frame[at] ?? 0) + (own[at] ?? 0);
        frame[at] = sum > 32767 ? 32767 : sum < -32768 ? -32768 : sum;
      }
    }
  }
}

/** Gives up one stream of a leg, or with no label all of it. A leg ends with its last stream. */
export function shed(leg: SipLeg, label: string | undefined, ending: Ending): void {
  const { call } = leg;
  const tracks = tracksOf(leg);
  const track = tracks.find((each) => each.label === label);
  if (label !== undefined && (tracks.length > 1 || !track)) {
    if (track) track.isDropped = true;
    leg.session?.requestChange();
    return call.update();
  }
  leg.end(ending);
  if (call.legs.length === 1 && call.leg === leg) call.finish(ending, "local");
  else call.onLegEnded(leg, ending);
}
