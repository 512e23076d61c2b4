// One side of an anchored call, and keeping what its peer knows of the other side up to date.
//
// An offer is relayed whenever the other side is free to take it. When it is not (a transfer is under way, two offers
// have crossed, an early dialog has no UPDATE) the anchor answers from what it knows, and tells the other side later.
import { directionIn, directionOf, receives, type Sdp } from "../../../../firmware/sdp/sdp.js";
import type { Headers } from "../../../../firmware/sip/dialog/dialog.js";
import type { Ending } from "../../../../firmware/sip/dialog/ending.js";
import type { Offer, Session, SessionListener } from "../../../../firmware/sip/dialog/session.js";
import type { UserAgent } from "../../../../firmware/sip/dialog/user-agent.js";
import type { SipMessage } from "../../../../firmware/sip/message/message.js";
import { describeResponse } from "../../../../firmware/sip/message/status.js";
import { parameter } from "../../../../firmware/sip/message/syntax.js";
import { parseAddress } from "../../../../firmware/sip/message/uri.js";
import type { Incoming } from "../../../../firmware/sip/transaction/server.js";
import type { Phase } from "../../../../firmware/sip/voice-call.js";
import { isCellularContact, isCircuitContact } from "../../identity.js";
import {
  agreedPart,
  alignTo,
  answerFrom,
  differsBeyondPlaces,
  isInUse,
  movedTo,
  placeholder,
  placesOf,
  withDirection,
} from "../media/descriptions.js";
import type { LegEnding } from "../relay/endings.js";
import { isFailureOfALeg, relayRequest, type RelayEnd } from "../relay/requests.js";
import type { AnchorRole } from "../role.js";
import { LegExtension, type ExtendedLeg } from "./leg-extension.js";

/** The other side as a leg sees it, where the served user has several legs. */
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
  readonly slots: LegView | undefined;
  readonly agent: UserAgent;
  readonly phase: Phase;
  readonly role: AnchorRole;
  readonly isUserOnCircuit: boolean;
  /** The leg on the other side. */
  opposite(leg: Leg): Leg | undefined;
  /** Returns true if the offer is to wait until `resume` is called. */
  defersOffer(leg: Leg, request: SipMessage, resume: () => void): boolean;
  /** Returns false if the offer is not to be taken. */
  admitsOffer(leg: Leg, request: SipMessage): boolean;
  /** Whether an offer that has crossed ours may be acted on. */
  admitsCrossed(leg: Leg): boolean;
  /** Each response to the INVITE to the callee. Returns false, having ended the call, if its body cannot be used. */
  admitsResponse(response: SipMessage): boolean;
  /** A request in that leg. Returns true if it tells of the call's state, and the call has answered it. */
  takesReport(leg: Leg, incoming: Incoming): boolean;
  advance(phase: Phase, leg: Leg): void;
  onLegAcknowledged(leg: Leg): void;
  onLegRefused(leg: Leg, response: SipMessage): void;
  onLegEnded(leg: Leg, ending: LegEnding): void;
  /** Called after every change, to do whatever now follows from the state. */
  settle(): void;
}

/** What is known of one dialog's peer, and what it knows of the other side. */
interface PeerState {
  /** The peer's latest description. */
  description: Sdp | undefined;
  /** Where the peer believes the other side's streams are, and where our open offer says they are. */
  told: readonly string[];
  offered: readonly string[];
  /** News that the peer has refused, and that is not offered again. */
  refused: string;
  /** The other side has changed more than its places, as with a codec or a precondition, and was answered here. */
  isOwedNews?: boolean;
  /** Its offer has crossed our open one, which will be made again. */
  hasCrossed?: boolean;
}

/** The other side's offer, on its way through this leg. */
interface Relay {
  readonly from: Leg;
  readonly origin: Session;
  readonly offer: Sdp;
  readonly target: Session;
  /** The re-INVITE, UPDATE or PRACK that brought it. */
  readonly request: SipMessage;
  isSent: boolean;
}

export abstract class Leg implements SessionListener, ExtendedLeg, RelayEnd {
  /** The peer's Contact, with its feature tags. */
  contact: string | undefined;
  unansweredChecks = 0;
  /** Who the network asserts that the peer is. */
  users: readonly string[] = [];
  relayed: RelayEnd["relayed"];
  /** Its phone is changing access, so it is sent no offer for now. */
  isPaused = false;
  /** How the P-CSCF ended it, if it has. The call may still be handed over. */
  lostBearer: LegEnding | undefined;
  /** Its contact has no feature tags, but an MSC has asked for its call. */
  isPresumedCellular = false;
  readonly extension: LegExtension;
  /** Most legs have one dialog, and thousands of weak maps slow the garbage collector. */
  private first: { readonly session: Session; readonly peer: PeerState } | undefined;
  private further: WeakMap<Session, PeerState> | undefined;
  /** The latest view of the other side, and the places in it. */
  private viewed: Sdp | undefined;
  private places: readonly string[] = [];
  private relay: Relay | undefined;
  /** What a dialog's peer has been told before anything is sent in it. */
  protected firstTold: readonly string[] = [];

  constructor(protected readonly call: LegOwner) {
    this.extension = new LegExtension(call.agent.platform, this, call.role.screen);
  }

  /** Of several early dialogs, the one whose media counts. */
  abstract get current(): Session | undefined;
  /** Of the leg's INVITE. */
  abstract get callId(): string;
  abstract end(ending: LegEnding): void;

  get sessions(): readonly Session[] {
    return this.current ? [this.current] : [];
  }

  get description(): Sdp | undefined {
    return this.current && this.peerOf(this.current).description;
  }

  /** Whether the peer has put the call on hold. */
  get holds(): boolean {
    return this.current?.media.peerHolds ?? false;
  }

  /** Whether the peer is being told, or is about to be, that the other side's voice has moved. */
  get isBeingTold(): boolean {
    const { current } = this;
    if (!current?.canOffer || this.isPaused || this.peerOf(current).hasCrossed) return false;
    return this.isStale(current) && this.hasMoved(current);
  }

  /** The peer is a phone on LTE, and not another device or access. */
  get isCellular(): boolean {
    return this.isPresumedCellular || isCellularContact(this.contact);
  }

  get isBehindVisitedAnchor(): boolean {
    return this.contact?.includes("<sip:anchor@") === true;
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

  /** Its peer is a party of the call, and so is told all that the other one says. */
  get isEndToEnd(): boolean {
    return true;
  }

  /** Its description is the answer to the caller's own offer, with no hold or handover in between. */
  get isAnsweredAsItIs(): boolean {
    return false;
  }

  /** The latest response to its INVITE, if the caller has not been told of it. */
  takeResponse(): SipMessage | undefined {
    return undefined;
  }

  has(featureTag: string): boolean {
    return parameter(this.contact, featureTag) !== undefined;
  }

  /** The Contact for the other leg. The home anchor beyond a visited one must see all of the phone's feature tags. */
  contactFor({ contact }: UserAgent): Headers {
    return this.call.role.isVisited ? { Contact: contact + (parseAddress(this.contact ?? "")?.rest ?? "") } : {};
  }

  /** Sends whatever the peer has yet to hear. */
  synchronise(): void {
    const { relay } = this;
    if (relay && (relay.target !== this.current || !relay.target.canOffer)) this.abortRelay();
    if (this.isPaused) return;
    for (const session of this.sessions) if (session.canOffer && this.isStale(session)) session.requestChange();
  }

  /** The call has left this leg. Whatever waits for its peer is answered without it, or the sender would time out. */
  vacate(): void {
    const { relayed = [] } = this;
    this.relayed = undefined;
    for (const answer of relayed) answer("the call has just changed its access");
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
    this.isPaused = false;
    const other = this.call.opposite(this);
    const target = other?.current;
    if (!offer) {
      const sdp = this.newsFor(session);
      this.peerOf(session).offered = placesOf(sdp);
      session.reply(sdp);
    } else if (
      other &&
      !other.isPaused &&
      target?.canOffer &&
      this.mayRelay(session, other, offer) &&
      other.wantsOffer(offer, this)
    ) {
      other.relay = { from: this, origin: session, offer, target, request, isSent: false };
      target.requestChange();
    } else {
      this.answerLocally(session, offer);
    }
    this.call.settle();
  }

  /**
   * Both offers are refused, and made again seconds later. But whoever makes an offer must be ready for voice at its
   * address (RFC 3264 5.1), so the other side is told of that at once. This is how two handovers at a time stay unheard.
   */
  onCrossed(session: Session, offer: Sdp): void {
    const peer = this.peerOf(session);
    if (!this.call.admitsCrossed(this) || !peer.description) return;
    peer.description = movedTo(peer.description, offer);
    peer.hasCrossed = true;
    this.abortRelay();
    this.call.settle();
  }

  makeOffer(session: Session): Offer | undefined {
    const peer = this.peerOf(session);
    peer.hasCrossed = false;
    const relay = this.relay?.target === session ? this.relay : undefined;
    if (!relay && (this.isPaused || !this.isStale(session))) return undefined;
    const sdp = relay ? this.offerFor(relay, peer.description) : this.newsFor(session);
    if (relay) relay.isSent = true;
    peer.offered = placesOf(sdp);
    peer.isOwedNews = false;
    this.onOfferAnswer();
    this.extension.carried = relay && this.isEndToEnd && relay.from.isEndToEnd ? relay.request : undefined;
    const isUpdate =
      this.extension.carried?.method === "UPDATE" && session.peerAllowsUpdate && relay?.origin.state === "confirmed";
    // Why the offer was made may concern the anchor beyond.
    return {
      sdp,
      headers: { Reason: this.call.role.isVisited ? relay?.request.header("Reason") : undefined },
      isUpdate,
    };
  }

  onAnswer(session: Session, answer: Sdp): void {
    this.noteAnswer(session, answer);
    const relay = this.takeRelay(session);
    if (this.call.slots) relay?.from.answerLocally(relay.origin, relay.offer, false);
    else relay?.from.accept(relay.origin, relay.offer, alignTo(relay.offer, answer, "answer"));
    this.call.settle();
  }

  onRefused(session: Session, response: SipMessage): void {
    const relay = this.takeRelay(session);
    // In an early dialog a refusal may only mean that the INVITE's final response is on its way.
    if (relay && session.state === "early") relay.from.answerLocally(relay.origin, relay.offer, false);
    else if (relay?.from.extension.carried && !isFailureOfALeg(response.status))
      relay.origin.refuse(response.status, "");
    else if (relay) relay.origin.refuse(488, describeResponse(response));
    else this.peerOf(session).refused = this.newsKey(session);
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
    if (!this.call.takesReport(this, incoming))
      relayRequest(incoming, this, this.call.opposite(this), this.call.agent.contact);
  }

  relayRefresh(update: Incoming): boolean {
    const other = this.call.opposite(this);
    const isPassed = this.isEndToEnd && other?.isEndToEnd && !other.isPaused && other.current?.peerAllowsUpdate;
    if (isPassed) relayRequest(update, this, other, this.call.agent.contact);
    return isPassed === true;
  }

  refresh(): void {
    const { current } = this;
    if (current?.peerAllowsUpdate) return void current.send({ method: "UPDATE", headers: {} });
    if (current) this.peerOf(current).isOwedNews = true;
    this.call.settle();
  }

  onEnded(_session: Session, ending: Ending, message?: SipMessage): void {
    this.extension.close();
    this.call.onLegEnded(this, { ...ending, message: this.isEndToEnd ? message : undefined });
  }

  /** Whether the other side's offer should reach this leg's peer as an offer. */
  protected wantsOffer(_offer: Sdp, _from: Leg): boolean {
    return true;
  }

  /** An offer has gone out or been answered on this leg. */
  protected onOfferAnswer(): void {
    // For the private profile, which can tell hold without SDP.
  }

  protected noteAnswer(session: Session, answer: Sdp): void {
    const peer = this.peerOf(session);
    peer.description = answer;
    peer.told = peer.offered;
  }

  protected peerOf(session: Session): PeerState {
    const known = this.first?.session === session ? this.first.peer : this.further?.get(session);
    if (known) return known;
    const peer: PeerState = { description: undefined, told: this.firstTold, offered: this.firstTold, refused: "" };
    if (this.first) (this.further ??= new WeakMap()).set(session, peer);
    else this.first = { session, peer };
    return peer;
  }

  /** A stream that the other side lacks is not taken away while that side is being offered one. */
  protected hasMoved(session: Session): boolean {
    if (this.gains(session)) return true;
    const count = this.placesInView().length;
    if (count === 0 || count >= (this.peerOf(session).description?.filter(isInUse).length ?? 0)) return false;
    const others = this.call.slots?.facing(this) ?? [this.call.opposite(this)];
    return !others.some(
      (other) => other?.current?.canOffer && other.gains(other.current) && !other.hasRefused(other.current),
    );
  }

  /** Hold counts only once the call is answered: early media is often one way. */
  protected isStale(session: Session): boolean {
    const isHoldStale = this.call.phase === "answered" && session.media.localHolds !== this.oppositeHolds;
    return (
      ((this.hasMoved(session) || isHoldStale) && !this.hasRefused(session)) || this.peerOf(session).isOwedNews === true
    );
  }

  protected get oppositeHolds(): boolean {
    const { call } = this;
    return call.phase === "answered" && (call.slots?.holdsAgainst(this) ?? call.opposite(this)?.holds === true);
  }

  /** The other side as it now stands. */
  protected oppositeDescription(layout?: Sdp): Sdp {
    const description = this.view(layout) ?? placeholder(this.call.agent.platform.address);
    return withDirection(description, directionOf(true, !this.oppositeHolds));
  }

  private view(layout?: Sdp): Sdp | undefined {
    return this.call.slots?.viewFor(this, layout) ?? this.call.opposite(this)?.description;
  }

  private placesInView(): readonly string[] {
    const view = this.view();
    if (view !== this.viewed) this.places = placesOf((this.viewed = view));
    return this.places;
  }

  /** The other side has a stream at a place of which the peer has not been told. */
  private gains(session: Session): boolean {
    const { told } = this.peerOf(session);
    return this.placesInView().some((place) => !told.includes(place));
  }

  private hasRefused(session: Session): boolean {
    const { refused } = this.peerOf(session);
    return refused !== "" && refused === this.newsKey(session);
  }

  private offerFor({ from, offer }: Relay, layout: Sdp | undefined): Sdp {
    const view = this.call.slots?.viewFor(this, layout, { leg: from, offer });
    if (!view) return alignTo(layout, offer, "offer");
    return withDirection(view, directionOf(true, receives(directionIn(offer)) && !this.oppositeHolds));
  }

  private newsFor(session: Session): Sdp {
    return alignTo(this.peerOf(session).description, this.oppositeDescription(), "offer");
  }

  private newsKey(session: Session): string {
    return [session.state, this.placesInView(), this.oppositeHolds].join();
  }

  /** Only the other side can answer for a stream that it does not have yet. Where legs are joined, nothing else is relayed. */
  private mayRelay(session: Session, other: Leg, offer: Sdp): boolean {
    const { slots } = this.call;
    if (session !== this.current || this.relay || other.relay) return false;
    if (slots) return slots.makeRoom(this, offer);
    return !this.isStale(session) || placesOf(offer).length > Math.max(1, this.placesInView().length);
  }

  private takeRelay(session: Session): Relay | undefined {
    const { relay } = this;
    const { response } = this.extension;
    this.extension.response = undefined;
    if (relay?.target !== session || !relay.isSent) return undefined;
    this.relay = undefined;
    // Its origin is answered at once.
    if (this.isEndToEnd && relay.from.isEndToEnd) relay.from.extension.carried = response;
    return relay;
  }

  /** `isUntold`: the other side has not seen this offer. */
  private answerLocally(session: Session, offer: Sdp, isUntold = true): void {
    const other = this.call.opposite(this);
    const isNews = isUntold && differsBeyondPlaces(offer, this.peerOf(session).description);
    if (isNews && other?.current && other.isEndToEnd && this.isEndToEnd) other.peerOf(other.current).isOwedNews = true;
    const answer = answerFrom(this.oppositeDescription(offer), offer);
    if (answer) this.accept(session, offer, answer);
    else session.refuse(488, "the other side has none of these media");
  }

  private accept(session: Session, offer: Sdp, answer: Sdp): void {
    const peer = this.peerOf(session);
    const before = { ...peer };
    const seen = this.call.slots ? this.view(offer)?.slice(0, offer.length) : this.view();
    Object.assign(peer, { description: agreedPart(offer, answer), told: placesOf(seen) });
    this.onOfferAnswer();
    if (!session.reply(answer)) Object.assign(peer, before);
  }
}
