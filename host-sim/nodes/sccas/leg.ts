// One side of an anchored call, and the keeping of its peer's picture of the other side up to date.
//
// An offer is relayed whenever the other side is free to take it. When it is not (a transfer is under way, two offers
// have crossed, an early dialog has no UPDATE) the anchor answers from what it knows, and tells the other side later.
import { directionIn, directionOf, receives, type Sdp } from "../../../firmware/sdp/sdp.js";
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
import { isCellularContact, isCircuitContact } from "../identity.js";
import { agreedPart, alignTo, answerFrom, isInUse, placeholder, placesOf, withDirection } from "./descriptions.js";
import { passOn } from "./passing.js";

export interface LegView {
  /** In the places of `layout`. `pending` is an offer that stands for its leg's description. */
  viewFor(leg: Leg, layout?: Sdp, pending?: { leg: Leg; offer: Sdp }): Sdp;
  holdsAgainst(leg: Leg): boolean;
  facing(leg: Leg): Leg[];
  /** Returns whether the offer adds a stream. */
  makeRoom(from: Leg, offer: Sdp): boolean;
}

/** What a leg asks of the call that it belongs to. */
export interface LegOwner {
  readonly joint: LegView | undefined;
  readonly agent: UserAgent;
  readonly phase: Phase;
  /** Another anchor lies beyond, and must see the phone's Call-ID, feature tags and failures as they are. */
  readonly isTransparent: boolean;
  /** The leg on the other side. */
  opposite(leg: Leg): Leg | undefined;
  /** Returns true if the offer is to wait until `resume` is called. */
  defersOffer(leg: Leg, request: SipMessage, resume: () => void): boolean;
  /** Returns false if the offer is not to be taken. */
  admitsOffer(leg: Leg, request: SipMessage): boolean;
  /** Each response to the INVITE to the callee. Returns false, having ended the call, if its body cannot be used. */
  admitsResponse(response: SipMessage): boolean;
  advance(phase: Phase, leg: Leg): void;
  onLegAcknowledged(leg: Leg): void;
  onLegRefused(leg: Leg, response: SipMessage): void;
  onLegEnded(leg: Leg, ending: Ending): void;
  /** Called after every change, to do whatever now follows from the state. */
  settle(): void;
}

/** What is known of one dialog's peer, and what it knows of the other side. */
interface Picture {
  /** The peer's latest description. */
  description: Sdp | undefined;
  /** Where the peer believes the other side's streams are, and where our open offer says they are. */
  told: readonly string[];
  offered: readonly string[];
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
  /** Who the network asserts that the peer is, and what a callee's 2xx has for the caller. */
  users: readonly string[] = [];
  passedBack: Headers = {};
  /** Refuses each of the other side's requests that this leg's peer has yet to answer. */
  passing: Set<(why: string) => void> | undefined;
  /** Most legs have one dialog, and thousands of weak maps slow the garbage collector. */
  private first: { readonly session: Session; readonly picture: Picture } | undefined;
  private further: WeakMap<Session, Picture> | undefined;
  /** The latest view of the other side, and the places in it. */
  private viewed: Sdp | undefined;
  private places: readonly string[] = [];
  private relay: Relay | undefined;
  /** What a dialog's peer has been told before anything is sent in it. */
  protected firstTold: readonly string[] = [];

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

  /** The peer is a phone on LTE, and not another device or access. */
  get isCellular(): boolean {
    return isCellularContact(this.contact);
  }

  /** The early dialogs to check, where a phone on LTE has one. A caller has it only once it has been sent an answer. */
  get sessionsAtRisk(): readonly Session[] {
    return this.isCellular && this.current?.media.isAgreed ? this.sessions : [];
  }

  /** That early dialog's peer no longer has it. Returns whether another lives on. */
  outlives(_session: Session): boolean {
    return false;
  }

  get isOnCircuit(): boolean {
    return isCircuitContact(this.contact);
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

  /** The call has left this leg. Whatever waits for its peer is answered without it, or the sender would time out. */
  vacate(): void {
    const { passing = [] } = this;
    this.passing = undefined;
    for (const refuse of passing) refuse("the call has just changed its access");
    this.abortRelay();
  }

  /** An offer that waits on this leg is answered without it. */
  protected abortRelay(): void {
    const { relay } = this;
    this.relay = undefined;
    relay?.from.answerLocally(relay.origin, relay.offer);
  }

  onOffer(session: Session, offer: Sdp | undefined, request: SipMessage): void {
    if (this.call.defersOffer(this, request, () => this.onOffer(session, offer, request))) return;
    if (!this.call.admitsOffer(this, request)) return session.refuse(491);
    const other = this.call.opposite(this);
    const target = other?.current;
    if (!offer) {
      const sdp = this.newsFor(session);
      this.pictureOf(session).offered = placesOf(sdp);
      session.reply(sdp);
    } else if (other && target?.canOffer && this.mayRelay(session, other, offer) && other.wantsOffer(offer, this)) {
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
    const sdp = relay ? this.relayed(relay, picture.description) : this.newsFor(session);
    if (relay) relay.isSent = true;
    picture.offered = placesOf(sdp);
    this.onOfferAnswer();
    return { sdp, headers: { Reason: relay?.reason } };
  }

  onAnswer(session: Session, answer: Sdp): void {
    this.noteAnswer(session, answer);
    const relay = this.takeRelay(session);
    if (this.call.joint) relay?.from.answerLocally(relay.origin, relay.offer);
    else relay?.from.accept(relay.origin, relay.offer, alignTo(relay.offer, answer, "answer"));
    this.call.settle();
  }

  onRefused(session: Session, response: SipMessage): void {
    const relay = this.takeRelay(session);
    // In an early dialog a refusal may only mean that the INVITE's final response is on its way.
    if (relay && session.state === "early") relay.from.answerLocally(relay.origin, relay.offer);
    else if (relay) relay.origin.refuse(488, describeResponse(response));
    else this.pictureOf(session).refused = this.newsKey(session);
    // A 487 says that the peer has ended the dialog, and its BYE has the cause.
    if (!relay && session.state === "confirmed" && response.status !== 487 && this.gains(session))
      this.call.onLegRefused(this, response);
    this.call.settle();
  }

  onAcknowledged(): void {
    this.call.onLegAcknowledged(this);
    this.call.settle();
  }

  onRequest(_session: Session, incoming: Incoming): void {
    passOn(incoming, this, this.call.opposite(this), this.call.agent.contact);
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
    const known = this.first?.session === session ? this.first.picture : this.further?.get(session);
    if (known) return known;
    const picture: Picture = { description: undefined, told: this.firstTold, offered: this.firstTold, refused: "" };
    if (this.first) (this.further ??= new WeakMap()).set(session, picture);
    else this.first = { session, picture };
    return picture;
  }

  /** A stream that the other side lacks is not taken away while that side is being offered one. */
  protected hasMoved(session: Session): boolean {
    if (this.gains(session)) return true;
    const count = this.placesInView().length;
    if (count === 0 || count >= (this.pictureOf(session).description?.filter(isInUse).length ?? 0)) return false;
    const others = this.call.joint?.facing(this) ?? [this.call.opposite(this)];
    return !others.some(
      (other) => other?.current?.canOffer && other.gains(other.current) && !other.hasRefused(other.current),
    );
  }

  /** Hold counts only once the call is answered: early media is often one way. */
  protected isStale(session: Session): boolean {
    const isHoldStale = this.call.phase === "answered" && session.media.localHolds !== this.oppositeHolds;
    return (this.hasMoved(session) || isHoldStale) && !this.hasRefused(session);
  }

  protected get oppositeHolds(): boolean {
    const { call } = this;
    return call.phase === "answered" && (call.joint?.holdsAgainst(this) ?? call.opposite(this)?.holds === true);
  }

  /** The other side as it now stands. */
  protected oppositeDescription(layout?: Sdp): Sdp {
    const description = this.view(layout) ?? placeholder(this.call.agent.platform.address);
    return withDirection(description, directionOf(true, !this.oppositeHolds));
  }

  private view(layout?: Sdp): Sdp | undefined {
    return this.call.joint?.viewFor(this, layout) ?? this.call.opposite(this)?.description;
  }

  private placesInView(): readonly string[] {
    const view = this.view();
    if (view !== this.viewed) this.places = placesOf((this.viewed = view));
    return this.places;
  }

  /** The other side has a stream at a place of which the peer has not been told. */
  private gains(session: Session): boolean {
    const { told } = this.pictureOf(session);
    return this.placesInView().some((place) => !told.includes(place));
  }

  private hasRefused(session: Session): boolean {
    const { refused } = this.pictureOf(session);
    return refused !== "" && refused === this.newsKey(session);
  }

  private relayed({ from, offer }: Relay, layout: Sdp | undefined): Sdp {
    const view = this.call.joint?.viewFor(this, layout, { leg: from, offer });
    if (!view) return alignTo(layout, offer, "offer");
    return withDirection(view, directionOf(true, receives(directionIn(offer)) && !this.oppositeHolds));
  }

  private newsFor(session: Session): Sdp {
    return alignTo(this.pictureOf(session).description, this.oppositeDescription(), "offer");
  }

  private newsKey(session: Session): string {
    return [session.state, this.placesInView(), this.oppositeHolds].join();
  }

  /** Only the other side can answer for a stream that it does not have yet. Where legs are joined, nothing else is relayed. */
  private mayRelay(session: Session, other: Leg, offer: Sdp): boolean {
    const { joint } = this.call;
    if (session !== this.current || this.relay || other.relay) return false;
    if (joint) return joint.makeRoom(this, offer);
    return !this.isStale(session) || placesOf(offer).length > Math.max(1, this.placesInView().length);
  }

  private takeRelay(session: Session): Relay | undefined {
    const { relay } = this;
    if (relay?.target !== session || !relay.isSent) return undefined;
    this.relay = undefined;
    return relay;
  }

  private answerLocally(session: Session, offer: Sdp): void {
    const answer = answerFrom(this.oppositeDescription(offer), offer);
    if (answer) this.accept(session, offer, answer);
    else session.refuse(488, "the other side has none of these media");
  }

  private accept(session: Session, offer: Sdp, answer: Sdp): void {
    const picture = this.pictureOf(session);
    const before = { ...picture };
    const seen = this.call.joint ? this.view(offer)?.slice(0, offer.length) : this.view();
    Object.assign(picture, { description: agreedPart(offer, answer), told: placesOf(seen) });
    this.onOfferAnswer();
    if (!session.reply(answer)) Object.assign(picture, before);
  }
}
