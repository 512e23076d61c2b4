// A SIP leg with any of a call's streams, each on a port of its own.
import { CALL_STREAMS, PEER_IDENTITIES, SDP_STREAMS } from "../../limits.js";
import { RtpStream } from "../../media/rtp-stream.js";
import { TextStream } from "../../media/text-stream.js";
import { freeLabel, labelIn, labelsOf, type StreamName } from "../../sdp/labels.js";
import { decline, type Sdp, type Stream } from "../../sdp/sdp.js";
import type { Dialog, Headers } from "../../sip/dialog/dialog.js";
import type { Ending } from "../../sip/dialog/ending.js";
import type { IncomingSession } from "../../sip/dialog/incoming-session.js";
import type { Session } from "../../sip/dialog/session.js";
import type { SipMessage } from "../../sip/message/message.js";
import { parameter } from "../../sip/message/syntax.js";
import type { Incoming } from "../../sip/transaction/server.js";
import { assertedUsersOf, SESSION_HEADER, userOf } from "../../sip/transfer/replaces.js";
import { serviceHeaders, serviceOf, TELEPHONY } from "../../sip/transfer/service.js";
import { SipLeg } from "../sip-leg.js";
import type { SipLine } from "../sip-line.js";
import type { StreamCall } from "./stream-call.js";
import { isUsable, Track } from "./track.js";

/** For a place whose stream was given up before it was ever described. */
const UNUSED: Stream = Object.freeze({
  kind: "audio",
  port: 0,
  protocol: "RTP/AVP",
  formats: Object.freeze(["8"]) as string[],
  address: "",
  direction: "inactive" as const,
  lines: Object.freeze<string[]>([]) as string[],
});

export class StreamLeg extends SipLeg {
  /** By their place in the description. */
  readonly places: (Track | undefined)[] = [];
  /** The other party, and every name by which it is known. */
  peer: string;
  users: string[] = [];
  isPeerFocus = false;
  /**
   * Its INVITE takes the call from another device or access, where it stays if a handover comes first. One that follows
   * a transfer goes to the circuit like any other, since its target may have let go of the old call already.
   */
  isMoving = false;
  /** Hears once that the INVITE has been answered and acknowledged, or with an ending that it has failed. */
  onOutcome: ((ending?: Ending) => void) | undefined;
  /** Each dialog's latest description by the peer, until the call is answered and it has been acted on. */
  private readonly described = new Map<Session, Sdp>();
  private peerLabels: readonly (string | undefined)[] = [];

  constructor(
    readonly line: SipLine,
    readonly owner: StreamCall,
    stream: RtpStream,
    /** For the next offer. */
    private wanted: readonly StreamName[],
  ) {
    super(line.agent, owner, stream);
    this.peer = owner.peer;
  }

  get tracks(): Track[] {
    return this.places.filter((track): track is Track => track?.isLive === true);
  }

  override hasVoice(): boolean {
    return this.phase === "answered" ? this.tracks.some(({ kind }) => kind === "audio") : !this.isMoving;
  }

  override dial(dialog: Dialog, headers: Headers): void {
    const { owner } = this;
    owner.session ??= dialog.callId;
    this.isMoving = headers.Replaces !== undefined && headers[SESSION_HEADER] !== undefined;
    this.users = [userOf(this.peer) ?? ""];
    super.dial(dialog, owner.service === TELEPHONY ? headers : { ...headers, ...serviceHeaders(owner.service) });
  }

  override take(invite: Incoming, offer?: Sdp): IncomingSession {
    const { message } = invite;
    const session = super.take(invite, offer);
    if (this.owner.session === undefined)
      Object.assign(this.owner, { session: message.callId, service: serviceOf(message) });
    if (offer) this.wanted = [];
    this.callId = message.callId;
    this.learnPeer(message);
    return session;
  }

  /** The track that the peer's description gives that label. */
  trackCalled(label: string): Track | undefined {
    const track = this.places[this.peerLabels.indexOf(label)];
    return track?.isLive ? track : undefined;
  }

  add(names: readonly StreamName[]): void {
    this.wanted = this.wanted.concat(names);
    this.session?.requestChange();
  }

  drop(track: Track): void {
    track.isDropped = true;
    this.session?.requestChange();
  }

  override setPortsOpen(isOpen: boolean): void {
    for (const track of this.places) {
      if (isOpen) track?.rtp.open();
      else track?.rtp.close();
    }
  }

  override release(): void {
    super.release();
    this.setPortsOpen(false);
  }

  override onHandedOver(): void {
    this.owner.setPeer(this.peer);
    this.report(undefined);
  }

  override end(ending: Ending): void {
    super.end(ending);
    this.report(ending);
  }

  override makeOffer(session: Session): { sdp: Sdp; headers: Headers | undefined } | undefined {
    const hasNews = this.wanted.length > 0 || this.places.some((track) => track && !track.isLive);
    return (
      super.makeOffer(session) ??
      (hasNews ? { sdp: this.describe(session.media.local), headers: undefined } : undefined)
    );
  }

  override onProgress(session: Session, response: SipMessage): void {
    if (response.status >= 200) {
      this.learnPeer(response);
      this.owner.isJoined ||= response.header(SESSION_HEADER) !== undefined;
    }
    super.onProgress(session, response);
  }

  override onOffer(session: Session, offer: Sdp | undefined): void {
    if (offer?.some((stream) => this.canUse(stream))) this.described.set(session, offer);
    super.onOffer(session, offer);
  }

  override onAnswer(session: Session, answer: Sdp): void {
    for (const known of this.described.keys()) if (known.state === "ended") this.described.delete(known);
    this.described.set(session, answer);
    super.onAnswer(session, answer);
  }

  override onRefused(session: Session, response: SipMessage): void {
    this.places.forEach((track, at) => (track?.isLive ? undefined : this.free(at)));
    super.onRefused(session, response);
  }

  override onRequest(session: Session, incoming: Incoming): void {
    if (incoming.message.method === "INFO") super.onRequest(session, incoming);
    else this.owner.host.onDialogRequest(this, incoming);
  }

  protected override describe(previous: Sdp | undefined): Sdp {
    const { places, holding } = this;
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

  protected override answerTo(offer: Sdp): Sdp | undefined {
    if (!offer.some((stream) => this.canUse(stream))) return undefined;
    this.peerLabels = labelsOf(offer);
    offer.forEach((offered, at) => {
      if (!this.canUse(offered) || this.places[at]?.kind !== offered.kind) this.free(at);
    });
    return offer.map((offered, at) => {
      const isWanted = this.canUse(offered) && !this.places[at]?.isDropped;
      if (!isWanted) this.free(at);
      const track = this.places[at] ?? (isWanted ? this.open(at, offered.kind, labelIn(offered)) : undefined);
      track?.follow(offered);
      return track?.answer(this.holding, offered) ?? decline(offered);
    });
  }

  protected override hasMedia(session: Session): boolean {
    return this.described.get(session)?.some((stream) => this.canUse(stream)) ?? true;
  }

  protected override onChange(response?: SipMessage): void {
    const { session, described } = this;
    // Until the call is answered, another fork may yet take a stream that this one has declined.
    const isFinal = this.phase === "answered";
    const description = session && described.get(session);
    if (description) this.peerLabels = labelsOf(description);
    description?.forEach((theirs, at) => {
      this.places[at]?.follow(theirs);
      if (isFinal && this.places[at]?.rtp.path === undefined) this.free(at);
    });
    if (isFinal) described.clear();
    const voice = this.tracks.find(({ kind }) => kind === "audio")?.rtp;
    if (voice instanceof RtpStream) this.stream = voice;
    if (!this.places.some((track) => track?.rtp === this.stream) && this.places.length > 0) this.stream.close();
    super.onChange(response);
    if (this.isConfirmed) this.report(undefined);
  }

  protected override followVoice(): void {
    // Each track follows its own section.
  }

  protected override onCallEnded(ending: Ending): void {
    this.report(ending);
    super.onCallEnded(ending);
  }

  private report(ending: Ending | undefined): void {
    const { onOutcome } = this;
    this.onOutcome = undefined;
    onOutcome?.(ending);
  }

  private canUse(stream: Stream): boolean {
    return isUsable(stream, this.owner.host.hasText);
  }

  private learnPeer(message: SipMessage): void {
    this.users = this.users.concat(assertedUsersOf(message).slice(0, PEER_IDENTITIES));
    if (this.users.length === 0) this.users = [userOf(this.peer) ?? ""];
    this.isPeerFocus = parameter(message.list("Contact")[0], "isfocus") !== undefined;
  }

  /** Returns nothing if the leg has no room for it, or no port is free. */
  private open(at: number, kind: string, asked: string | undefined): Track | undefined {
    const { owner, places, stream } = this;
    const { switchboard } = owner.host;
    const present = places.filter((track) => track !== undefined);
    const hasKind = present.some((track) => track.kind === kind);
    if (present.length >= CALL_STREAMS || (kind === "text" && hasKind)) return undefined;
    const isSpare = !present.some((track) => track.rtp === stream);
    const rtp =
      kind === "text"
        ? switchboard.openPort((port) => new TextStream(switchboard.platform, port, owner))
        : isSpare && stream.open()
          ? stream
          : switchboard.openStream(owner);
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
