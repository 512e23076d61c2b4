// The media of a leg that may have several streams, each with a label and a port of its own.

import { CALL_STREAMS, PHONE_SIP_LIMITS, SDP_STREAMS } from "../limits.js";
import { freeLabel, labelIn, labelsOf, type StreamName } from "../sdp/labels.js";
import { decline, type Sdp, type Stream } from "../sdp/sdp.js";
import { RtpStream } from "./rtp-stream.js";
import type { MediaSession, Negotiation } from "./session.js";
import type { TextStream } from "./text-stream.js";
import { isUsable, Track } from "./track.js";

/** Fills the m-line of a stream that was dropped before any offer had it. */
const UNUSED: Stream = Object.freeze({
  kind: "audio",
  port: 0,
  protocol: "RTP/AVP",
  formats: Object.freeze(["8"]) as string[],
  address: "",
  direction: "inactive" as const,
  lines: Object.freeze<string[]>([]) as string[],
});

export interface StreamSource {
  readonly hasText: boolean;
  /** Opens a stream of that kind, at the address of `voice`. Returns nothing if no port is free. */
  openStream(kind: string, voice: RtpStream): RtpStream | TextStream | undefined;
}

interface Described {
  readonly negotiation: Negotiation;
  readonly sdp: Sdp;
  readonly isOffer: boolean;
}

export class StreamSession implements MediaSession {
  /** By their place in the description. */
  private readonly places: (Track | undefined)[] = [];
  /** The peer's latest description in each dialog, until the call is answered and it has been acted on. */
  private described: Described[] = [];
  private peerLabels: readonly (string | undefined)[] = [];

  constructor(
    private readonly source: StreamSource,
    public voice: RtpStream,
    /** For the next offer. */
    private wanted: readonly StreamName[],
  ) {}

  get tracks(): Track[] {
    return this.places.filter((track): track is Track => track?.isLive === true);
  }

  get hasVoice(): boolean {
    return this.tracks.some(({ kind }) => kind === "audio");
  }

  get wantsOffer(): boolean {
    return this.wanted.length > 0 || this.places.some((track) => track && !track.isLive);
  }

  /** The track that the peer's description gives that label. */
  trackCalled(label: string): Track | undefined {
    const track = this.places[this.peerLabels.indexOf(label)];
    return track?.isLive ? track : undefined;
  }

  add(names: readonly StreamName[]): void {
    this.wanted = this.wanted.concat(names);
  }

  offer(holding: boolean, previous: Sdp | undefined): Sdp {
    const { places } = this;
    for (const { kind, label } of this.wanted) {
      let at = 0;
      while (places[at] ?? (previous?.[at]?.port ?? 0) !== 0) at++;
      if (at < SDP_STREAMS) this.open(at, kind, label);
    }
    this.wanted = [];
    return Array.from(
      { length: Math.max(places.length, previous?.length ?? 0) },
      (_, at) => places[at]?.offer(holding, previous?.[at]) ?? decline(previous?.[at] ?? UNUSED),
    );
  }

  answer(holding: boolean, offer: Sdp, negotiation: Negotiation | undefined): Sdp | undefined {
    if (!offer.some((stream) => this.canUse(stream))) return undefined;
    if (this.places.length === 0) this.wanted = [];
    else if (negotiation) this.onAnswer(offer, negotiation, true);
    this.peerLabels = labelsOf(offer);
    offer.forEach((offered, at) => {
      if (!this.canUse(offered) || this.places[at]?.kind !== offered.kind) this.free(at);
    });
    return offer.map((offered, at) => {
      const isWanted = this.canUse(offered) && !this.places[at]?.isDropped;
      if (!isWanted) this.free(at);
      const track = this.places[at] ?? (isWanted ? this.open(at, offered.kind, labelIn(offered)) : undefined);
      track?.follow(offered, true);
      return track?.answer(holding, offered) ?? decline(offered);
    });
  }

  onAnswer(sdp: Sdp, negotiation: Negotiation, isOffer = false): void {
    const others = this.described.filter((each) => each.negotiation !== negotiation);
    this.described = [{ negotiation, sdp, isOffer }, ...others].slice(0, PHONE_SIP_LIMITS.forks);
  }

  onRefused(): void {
    this.places.forEach((track, at) => (track?.isLive ? undefined : this.free(at)));
  }

  isUsable(negotiation: Negotiation): boolean {
    return this.descriptionOf(negotiation)?.sdp.some((stream) => this.canUse(stream)) ?? true;
  }

  follow(negotiation: Negotiation | undefined, isFinal: boolean): void {
    const description = this.descriptionOf(negotiation);
    if (description) this.peerLabels = labelsOf(description.sdp);
    description?.sdp.forEach((theirs, at) => {
      this.places[at]?.follow(theirs, description.isOffer);
      if (isFinal && this.places[at]?.rtp.path === undefined) this.free(at);
    });
    for (const track of this.places) track?.rtp.transform?.follow?.(track.rtp.path, isFinal);
    if (isFinal) this.described = [];
    const voice = this.tracks.find(({ kind }) => kind === "audio")?.rtp;
    if (voice instanceof RtpStream) this.voice = voice;
    if (!this.places.some((track) => track?.rtp === this.voice) && this.places.length > 0) this.voice.close();
  }

  setPortsOpen(isOpen: boolean): void {
    if (!isOpen) this.voice.close();
    else if (this.places.length === 0) this.voice.open();
    for (const track of this.places) {
      if (isOpen) track?.rtp.open();
      else track?.rtp.close();
    }
  }

  private descriptionOf(negotiation: Negotiation | undefined): Described | undefined {
    return this.described.find((each) => each.negotiation === negotiation);
  }

  private canUse(stream: Stream): boolean {
    return isUsable(stream, this.source.hasText, this.voice.codecs);
  }

  /** Returns nothing if the leg has no room for it, or no port is free. */
  private open(at: number, kind: string, asked: string | undefined): Track | undefined {
    const { places, voice } = this;
    const present = places.filter((track) => track !== undefined);
    const hasKind = present.some((track) => track.kind === kind);
    if (present.length >= CALL_STREAMS || (kind === "text" && hasKind)) return undefined;
    const isSpare = kind !== "text" && !present.some((track) => track.rtp === voice);
    const rtp = isSpare && voice.open() ? voice : this.source.openStream(kind, voice);
    const taken = present.map(({ label }) => label);
    return (places[at] = rtp && new Track(freeLabel(kind, taken, asked), rtp));
  }

  private free(at: number): void {
    const rtp = this.places[at]?.rtp;
    if (!rtp) return;
    rtp.close();
    rtp.path = undefined;
    this.places[at] = undefined;
  }
}
