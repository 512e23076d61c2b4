// A call with several streams, which may travel on several legs. `leg` is the one with the voice.
import { Cause } from "../../cs/causes.js";
import { JitterBuffer } from "../../media/jitter-buffer.js";
import { RtpStream } from "../../media/rtp-stream.js";
import { FRAME_SAMPLES } from "../../media/rtp.js";
import { TextStream, type TextListener } from "../../media/text-stream.js";
import type { Mixer } from "../../media/voice.js";
import { formatName, parseNames, VOICE, type StreamName } from "../../sdp/labels.js";
import { endingOf, type Ending } from "../../sip/dialog/ending.js";
import type { Incoming } from "../../sip/transaction/server.js";
import { TELEPHONY } from "../../sip/transfer/service.js";
import { PhoneCall, type Leg } from "../call.js";
import { SipLeg } from "../sip-leg.js";
import type { Switchboard } from "../switchboard.js";
import type { Call } from "../types.js";
import { StreamLeg } from "./stream-leg.js";
import type { Track } from "./track.js";

export interface StreamHost {
  readonly switchboard: Switchboard;
  readonly hasText: boolean;
  /** A REFER or a NOTIFY. */
  onDialogRequest(leg: StreamLeg, incoming: Incoming): void;
}

/** Any cause but normal clearing tells an anchor that only this leg goes, and not the call. */
const DROPPED = Object.freeze(endingOf(Cause.unspecified, "its last stream has been dropped"));

const carriesVoice = (leg: Leg) => leg.phase === "answered" && (!(leg instanceof SipLeg) || leg.hasVoice());

export class StreamCall extends PhoneCall implements TextListener, Mixer {
  service = TELEPHONY;
  /** What its first offer has. */
  wanted: readonly StreamName[] = [VOICE];
  /** Its name across dialogs and devices. A call that began on the circuit has none. */
  session: string | undefined;
  /** An anchor joins its legs, and so passes a hold on one to the others. */
  isJoined = false;
  readonly textSources = new Map<number, number>();
  onText: Call["onText"];
  private sides: Leg[] = [];
  /** The circuit has no labels, so its voice keeps the one that it had. */
  private voiceLabel = VOICE.label;
  private announced = formatName(VOICE);
  /** The audio besides the voice, and room for one frame of it. */
  private further: Track[] = [];
  private frame: Int16Array | undefined;

  constructor(
    readonly host: StreamHost,
    id: number,
    direction: Call["direction"],
    peer: string,
  ) {
    super(host.switchboard, id, direction, peer);
  }

  override get legs(): readonly Leg[] {
    return this.leg ? [this.leg, ...this.sides] : [];
  }

  get sipLegs(): StreamLeg[] {
    return this.legs.filter((leg) => leg instanceof StreamLeg);
  }

  override get mixer(): Mixer | undefined {
    return this.state === "connected" && this.further.length > 0 ? this : undefined;
  }

  /** While a stream moves it is on two legs, and is named once. */
  get names(): StreamName[] {
    const all = this.legs.flatMap((leg): StreamName[] =>
      leg instanceof StreamLeg ? leg.tracks : [{ label: this.voiceLabel, kind: "audio" }],
    );
    return all.filter(({ label }, at) => all.findIndex((each) => each.label === label) === at);
  }

  get streams(): string[] {
    return this.names.map(formatName);
  }

  /** Gives the call a further leg, or its first. */
  join(leg: StreamLeg): void {
    leg.holding = this.leg?.holding ?? false;
    if (this.leg) this.sides.push(leg);
    else this.leg = leg;
  }

  override bringForward(leg: Leg): void {
    const { leg: former } = this;
    if (former && former !== leg) this.sides = this.sides.map((side) => (side === leg ? former : side));
    this.leg = leg;
  }

  override onLegEnded(leg: Leg, ending: Ending): void {
    if (!this.legs.includes(leg)) return;
    const rest = this.legs.filter((each) => each !== leg);
    if (rest.length === 0) return this.finish(ending, "remote");
    this.arrange(rest, this.leg?.holding ?? false);
    this.update();
  }

  override finish(ending: Ending, by: "local" | "remote"): void {
    const { sides } = this;
    this.sides = [];
    this.further = [];
    for (const side of sides) side.end(ending);
    super.finish(ending, by);
  }

  override update(): void {
    const { leg } = this;
    if (!leg) return;
    this.arrange(this.legs, leg.holding);
    const tracks = this.sipLegs.flatMap((each) => (each.phase === "answered" ? each.tracks : []));
    const audio = tracks.filter(({ kind }) => kind === "audio");
    this.further = audio.filter(({ rtp }) => rtp !== this.leg?.stream);
    if (this.leg instanceof StreamLeg)
      this.voiceLabel = this.leg.tracks.find(({ kind }) => kind === "audio")?.label ?? this.voiceLabel;
    super.update();
    const { streams, id: call } = this;
    const summary = streams.slice().sort().join();
    if (this.state !== "connected" || summary === this.announced || streams.length === 0) return;
    this.announced = summary;
    this.host.switchboard.emit({ event: "streams", call, streams });
  }

  sendText(text: string): string | undefined {
    if (this.leg?.holding || this.isHeldByPeer) return "the call is on hold";
    const streams = this.sipLegs.flatMap((leg) => leg.tracks.map(({ rtp }) => rtp));
    const stream = streams.filter((rtp) => rtp instanceof TextStream).at(-1);
    if (!stream || this.state !== "connected") return this.unless("connected") ?? "the call has no text stream";
    if (!stream.path?.listening) return "the other party takes no text now";
    return stream.send(text) ? undefined : "too much text is waiting";
  }

  addStream(stream: string): string | undefined {
    const names = parseNames(stream, this.names);
    const leg = this.sipLegs[0];
    if (typeof names === "string") return names;
    if (!this.host.hasText && names.some(({ kind }) => kind === "text")) return "this phone has no real-time text";
    if (!leg || this.state !== "connected") return this.unless("connected") ?? "the circuit carries only the voice";
    leg.add(names);
    return undefined;
  }

  dropStream(label: string): string | undefined {
    const leg = this.sipLegs.find(({ tracks }) => tracks.some((track) => track.label === label));
    if (!leg || this.state !== "connected")
      return this.unless("connected") ?? `the call has no stream ${label} over IP`;
    this.shed(leg, label, DROPPED);
    return undefined;
  }

  /** Gives up one stream of a leg, or with no label all of it. A leg ends with its last stream. */
  shed(leg: StreamLeg, label: string | undefined, ending: Ending): void {
    const { tracks } = leg;
    const track = tracks.find((each) => each.label === label);
    if (label !== undefined && (tracks.length > 1 || !track)) {
      if (track) leg.drop(track);
      return this.update();
    }
    leg.end(ending);
    if (this.sides.length === 0 && this.leg === leg) this.finish(ending, "local");
    else this.onLegEnded(leg, ending);
  }

  setPeer(peer: string): void {
    if (peer === this.peer) return;
    this.peer = peer;
    this.host.switchboard.emit({ event: "replaced", call: this.id, peer });
    this.host.switchboard.changed();
  }

  onTextReceived(text: string): void {
    if (this.state !== "connected") return;
    this.host.switchboard.emit({ event: "text", call: this.id, text });
    this.onText?.(text);
  }

  sendFurther(frame: Int16Array, now: number): void {
    for (const { rtp } of this.further) if (rtp instanceof RtpStream) rtp.send(frame, now);
  }

  mixInto(frame: Int16Array): void {
    const own = (this.frame ??= new Int16Array(FRAME_SAMPLES));
    for (const track of this.further) {
      const buffer = (track.buffer ??= new JitterBuffer());
      if (track.rtp instanceof RtpStream) track.rtp.buffer = buffer;
      if (!buffer.pull(own)) continue;
      for (let at = 0; at < FRAME_SAMPLES; at++) {
        const sum = (frame[at] ?? 0) + (own[at] ?? 0);
        frame[at] = sum > 32767 ? 32767 : sum < -32768 ? -32768 : sum;
      }
    }
  }

  protected override setHold(holding: boolean): undefined {
    if (!holding || !this.isJoined) for (const side of this.sides) side.setHold(holding);
    super.setHold(holding);
    return undefined;
  }

  /** The first leg with voice leads, and takes over the user's hold. */
  private arrange(legs: readonly Leg[], holding: boolean): void {
    const next = legs.find(carriesVoice) ?? legs.find(({ phase }) => phase === "answered") ?? legs[0];
    const isNew = next !== this.leg;
    this.leg = next;
    this.sides = legs.filter((leg) => leg !== next);
    if (!next || !isNew) return;
    if (next.holding !== holding) next.setHold(holding);
    if (next instanceof StreamLeg) this.setPeer(next.peer);
  }
}
