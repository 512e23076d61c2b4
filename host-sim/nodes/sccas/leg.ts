// One side of an anchored call, and the keeping of its peer's picture of the other side up to date.
//
// An offer is relayed whenever the other side is free to take it. When it is not (a transfer is under way, two offers
// have crossed, an early dialog has no UPDATE) the anchor answers from what it knows, and tells the other side later.
import { directionOf, type Sdp } from "../../../firmware/sdp/sdp.js";
import type { Headers } from "../../../firmware/sip/dialog/dialog.js";
import type { Ending } from "../../../firmware/sip/dialog/ending.js";
import type { Session, SessionListener } from "../../../firmware/sip/dialog/session.js";
import type { UserAgent } from "../../../firmware/sip/dialog/user-agent.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import { describeResponse } from "../../../firmware/sip/message/status.js";
import { parameter } from "../../../firmware/sip/message/syntax.js";
import { parseAddress } from "../../../firmware/sip/message/uri.js";
import type { Incoming } from "../../../firmware/sip/transaction/server.js";
import type { Phase } from "../../../firmware/sip/voice-call.js";
import { decodeText } from "../../../firmware/bytes/text.js";
import { alignTo, answerFrom, placeholder, placeOf, withVoiceDirection } from "./descriptions.js";

export interface LegOwner {
  readonly agent: UserAgent;
  readonly phase: Phase;
  /** Another anchor lies beyond, and must see the phone's Call-ID, feature tags and failures as they are. */
  readonly isTransparent: boolean;
  /** The leg on the other side. */
  opposite(leg: Leg): Leg | undefined;
  /** Returns false if the offer is not to be taken. */
  admitsOffer(leg: Leg, request: SipMessage): boolean;
  /** Each response to the INVITE to the callee. Returns false, having ended the call, if its body cannot be used. */
  admitsResponse(response: SipMessage): boolean;
  advance(phase: Phase): void;
  onLegRefused(leg: Leg, response: SipMessage): void;
  onLegEnded(leg: Leg, ending: Ending): void;
  /** Called after every change, to do whatever now follows from the state. */
  settle(): void;
}

/** What is known of one dialog's peer, and what it knows of the other side. */
interface Picture {
  /** The peer's latest description. */
  description: Sdp | undefined;
  /** Where the peer believes the other side's voice is, and where our open offer says it is. */
  told: string;
  offered: string;
  /** News that the peer has refused, and that is not offered again. */
  refused: string;
}

/** The other side's offer, on its way through this leg. */
interface Relay {
  readonly from: Leg;
  readonly origin: Session;
  readonly offer: Sdp;
  readonly target: Session;
  /** Why the offer was made, which may concern an anchor beyond. */
  readonly reason: string | undefined;
  isSent: boolean;
}

export abstract class Leg implements SessionListener {
  /** The peer's Contact, with its feature tags. */
  contact: string | undefined;
  unansweredChecks = 0;
  private readonly pictures = new WeakMap<Session, Picture>();
  private relay: Relay | undefined;
  /** What a dialog's peer has been told before anything is sent in it. */
  protected firstTold = "";

  constructor(protected readonly call: LegOwner) {}

  /** Of several early dialogs, the one whose media counts. */
  abstract get current(): Session | undefined;
  /** Of the leg's INVITE. */
  abstract get callId(): string;
  abstract end(ending: Ending): void;

  get sessions(): readonly Session[] {
    return this.current ? [this.current] : [];
  }

  get description(): Sdp | undefined {
    return this.current && this.pictureOf(this.current).description;
  }

  /** Whether the peer has put the call on hold. */
  get holds(): boolean {
    return this.current?.media.peerHolds ?? false;
  }

  /** Whether the peer is being told, or is about to be, that the other side's voice has moved. */
  get isBeingTold(): boolean {
    const { current } = this;
    return current?.canOffer === true && this.isStale(current) && this.hasMoved(current);
  }

  has(featureTag: string): boolean {
    return parameter(this.contact, featureTag) !== undefined;
  }

  /** The Contact for the other leg, where that is to carry this peer's feature tags. */
  contactFor({ contact }: UserAgent): Headers {
    return this.call.isTransparent ? { Contact: contact + (parseAddress(this.contact ?? "")?.rest ?? "") } : {};
  }

  /** Sends whatever the peer has yet to hear. */
  synchronise(): void {
    const { relay } = this;
    if (relay && (relay.target !== this.current || !relay.target.canOffer)) this.abortRelay();
    for (const session of this.sessions) if (session.canOffer && this.isStale(session)) session.requestChange();
  }

  /** An offer that waits on this leg is answered without it. */
  abortRelay(): void {
    const { relay } = this;
    this.relay = undefined;
    relay?.from.answerLocally(relay.origin, relay.offer);
  }

  onOffer(session: Session, offer: Sdp | undefined, request: SipMessage): void {
    if (!this.call.admitsOffer(this, request)) return session.refuse(491);
    const other = this.call.opposite(this);
    const target = other?.current;
    if (!offer) {
      const sdp = this.newsFor(session);
      this.pictureOf(session).offered = placeOf(sdp);
      session.reply(sdp);
    } else if (other && target?.canOffer && this.mayRelay(session, other) && other.wantsOffer(offer, this)) {
      const reason = this.call.isTransparent ? request.header("Reason") : undefined;
      other.relay = { from: this, origin: session, offer, target, reason, isSent: false };
      target.requestChange();
    } else {
      this.answerLocally(session, offer);
    }
    this.call.settle();
  }

  makeOffer(session: Session): { sdp: Sdp; headers: Headers } | undefined {
    const picture = this.pictureOf(session);
    const relay = this.relay?.target === session ? this.relay : undefined;
    if (!relay && !this.isStale(session)) return undefined;
    const sdp = relay ? alignTo(picture.description, relay.offer, "offer") : this.newsFor(session);
    if (relay) relay.isSent = true;
    picture.offered = placeOf(sdp);
    this.onOfferAnswer();
    return { sdp, headers: { Reason: relay?.reason } };
  }

  onAnswer(session: Session, answer: Sdp): void {
    this.noteAnswer(session, answer);
    const relay = this.takeRelay(session);
    relay?.from.accept(relay.origin, relay.offer, alignTo(relay.offer, answer, "answer"));
    this.call.settle();
  }

  onRefused(session: Session, response: SipMessage): void {
    const relay = this.takeRelay(session);
    // In an early dialog a refusal may only mean that the INVITE's final response is on its way.
    if (relay && session.state === "early") relay.from.answerLocally(relay.origin, relay.offer);
    else if (relay) relay.origin.refuse(488, describeResponse(response));
    else this.pictureOf(session).refused = this.newsKey(session);
    if (!relay && session.state === "confirmed" && this.hasMoved(session)) this.call.onLegRefused(this, response);
    this.call.settle();
  }

  onAcknowledged(): void {
    this.call.settle();
  }

  /** An INFO goes through as it is. */
  onRequest(_session: Session, incoming: Incoming): void {
    const { message } = incoming;
    const headers = { "Content-Type": message.header("Content-Type"), "Info-Package": message.header("Info-Package") };
    const done = (response: SipMessage) => incoming.reply(response.status < 300 ? 200 : 488);
    const request = { method: "INFO", headers, body: decodeText(message.body), done };
    if (message.method !== "INFO") incoming.reply(489);
    else if (!this.call.opposite(this)?.current?.send(request))
      incoming.reply(500, "the other side cannot take it now");
  }

  onEnded(_session: Session, ending: Ending): void {
    this.call.onLegEnded(this, ending);
  }

  /** Whether the other side's offer should reach this leg's peer as an offer. */
  protected wantsOffer(_offer: Sdp, _from: Leg): boolean {
    return true;
  }

  /** An offer has gone out or been answered on this leg. */
  protected onOfferAnswer(): void {
    // Only a leg that tells hold in another way too has anything to note.
  }

  protected noteAnswer(session: Session, answer: Sdp): void {
    const picture = this.pictureOf(session);
    picture.description = answer;
    picture.told = picture.offered;
  }

  protected pictureOf(session: Session): Picture {
    const known = this.pictures.get(session) ?? {
      description: undefined,
      told: this.firstTold,
      offered: this.firstTold,
      refused: "",
    };
    this.pictures.set(session, known);
    return known;
  }

  protected hasMoved(session: Session): boolean {
    const place = placeOf(this.call.opposite(this)?.description);
    return place !== "" && place !== this.pictureOf(session).told;
  }

  /** Hold counts only once the call is answered: early media is often one way. */
  protected isStale(session: Session): boolean {
    const isHoldStale = this.call.phase === "answered" && session.media.localHolds !== this.oppositeHolds;
    return (this.hasMoved(session) || isHoldStale) && this.pictureOf(session).refused !== this.newsKey(session);
  }

  protected get oppositeHolds(): boolean {
    return this.call.phase === "answered" && this.call.opposite(this)?.holds === true;
  }

  /** The other side as it now stands. */
  protected oppositeDescription(): Sdp {
    const description = this.call.opposite(this)?.description ?? placeholder(this.call.agent.platform.address);
    return withVoiceDirection(description, directionOf(true, !this.oppositeHolds));
  }

  private newsFor(session: Session): Sdp {
    return alignTo(this.pictureOf(session).description, this.oppositeDescription(), "offer");
  }

  private newsKey(session: Session): string {
    return [session.state, placeOf(this.call.opposite(this)?.description), this.oppositeHolds].join();
  }

  private mayRelay(session: Session, other: Leg): boolean {
    return session === this.current && !this.relay && !other.relay && !this.isStale(session);
  }

  private takeRelay(session: Session): Relay | undefined {
    const { relay } = this;
    if (relay?.target !== session || !relay.isSent) return undefined;
    this.relay = undefined;
    return relay;
  }

  private answerLocally(session: Session, offer: Sdp): void {
    const answer = answerFrom(this.oppositeDescription(), offer);
    if (answer) this.accept(session, offer, answer);
    else session.refuse(488, "the other side has none of these media");
  }

  private accept(session: Session, offer: Sdp, answer: Sdp): void {
    const picture = this.pictureOf(session);
    const before = { ...picture };
    Object.assign(picture, { description: offer, told: placeOf(answer) });
    this.onOfferAnswer();
    if (!session.reply(answer)) Object.assign(picture, before);
  }
}
