// One dialog made by INVITE: re-INVITE (RFC 3261 14), UPDATE (RFC 3311), BYE, and whatever else travels in it.
import { readUint } from "../../bytes/bytes.js";
import { Cause } from "../../cs/causes.js";
import { QUEUED_REQUESTS } from "../../limits.js";
import type { Timer } from "../../platform.js";
import { SDP_TYPE, type Sdp } from "../../sdp/sdp.js";
import { bodyOfType, sdpOf } from "../message/body.js";
import type { SipMessage } from "../message/message.js";
import type { Incoming } from "../transaction/server.js";
import { T2 } from "../transaction/transaction.js";
import { addHeaders, type Dialog, type Headers } from "./dialog.js";
import { endingOf, readEnding, reasonHeader, type Ending } from "./ending.js";
import { Exchange, type ExchangeListener } from "./exchange.js";
import type { SessionExtension } from "./extension.js";
import type { OfferAnswer } from "./offer-answer.js";
import { Repeater } from "./repeater.js";
import type { DialogUsage, UserAgent } from "./user-agent.js";

export interface Offer {
  readonly sdp: Sdp;
  readonly headers?: Headers | undefined;
  /** It goes in an UPDATE although the dialog is confirmed. */
  readonly isUpdate?: boolean;
}

export interface SessionListener {
  readonly extension?: SessionExtension | undefined;
  /** Call `reply` or `refuse`, now or later. Without an offer the peer asks for one: call `reply` now. */
  onOffer(session: Session, offer: Sdp | undefined, request: SipMessage): void;
  /** The peer's offer has crossed ours, and has been refused for now. */
  onCrossed?(session: Session, offer: Sdp): void;
  /** Asked for once the session is free after `requestChange`. Return nothing if no change is needed any more. */
  makeOffer(session: Session): Offer | undefined;
  onAnswer(session: Session, answer: Sdp): void;
  /** Our offer was refused for good, and nothing has changed. */
  onRefused(session: Session, response: SipMessage): void;
  /** The peer has acknowledged our last reliable response. */
  onAcknowledged(session: Session): void;
  /** INFO, NOTIFY or REFER, to be answered. */
  onRequest(session: Session, incoming: Incoming): void;
  /** Not after `end` or `discard`. `request` is the peer's BYE or CANCEL, if that is the cause. */
  onEnded(session: Session, ending: Ending, request?: SipMessage): void;
}

export interface SessionRequest {
  readonly method: string;
  readonly headers: Headers;
  /** Its type is among the headers. */
  readonly body?: string | Uint8Array;
  /** Gets the final response, if the session is still there. */
  readonly done?: (response: SipMessage) => void;
}

/** The exchange of a request from the queue. Even as an UPDATE, it holds no offer. */
class QueuedExchange extends Exchange {}

/** Sends one request at a time, so that none can overtake another and be refused as out of order. */
export class Session implements DialogUsage, ExchangeListener {
  state: "early" | "confirmed" | "ended" = "early";
  peerAllowsUpdate = false;
  /** The response that the peer has yet to acknowledge. */
  protected repeater: Repeater | undefined;
  /** The CSeq of the INVITE whose ACK is awaited. */
  private awaitedAck = -1;
  private exchange: Exchange | undefined;
  /** While a request is under way it is the first of these, unless it is our offer. */
  private queue: SessionRequest[] = [];
  private isChangeWanted = false;
  private backOff: Timer | undefined;
  /** The peer's re-INVITE or UPDATE, until it is answered. */
  private change: Incoming | undefined;
  /** A BYE that waits for the ACK (RFC 3261 15). */
  private farewell: Ending | undefined;

  constructor(
    protected readonly agent: UserAgent,
    readonly dialog: Dialog,
    public media: OfferAnswer,
    protected listener: SessionListener | undefined,
    /** We sent the INVITE. */
    readonly isCaller: boolean,
  ) {
    agent.add(this);
  }

  get isSession(): boolean {
    return true;
  }

  /** Whether an offer can be made before the state changes, at once or after a short wait. */
  get canOffer(): boolean {
    return this.state === "confirmed" || (this.state === "early" && this.media.isAgreed && this.peerAllowsUpdate);
  }

  /** Nothing is under way in it, and nothing waits to be sent. */
  get isIdle(): boolean {
    return !(this.exchange ?? this.repeater ?? this.change ?? this.backOff);
  }

  get awaitsAcknowledgement(): boolean {
    return this.repeater !== undefined;
  }

  requestChange(): void {
    this.isChangeWanted = true;
    this.pump();
  }

  /** Returns false if too many requests are waiting. */
  send(request: SessionRequest): boolean {
    if (this.state === "ended" || this.queue.length >= QUEUED_REQUESTS) return false;
    this.queue.push(request);
    this.pump();
    return true;
  }

  /** Accepts the peer's re-INVITE or UPDATE with our description. Returns false if it is no longer open. */
  reply(sdp: Sdp): boolean {
    const { change } = this;
    if (!change) return false;
    this.change = undefined;
    this.dialog.refreshTarget(change.message);
    const response = change.draft(200).add("Contact", this.agent.contact).setBody(SDP_TYPE, this.media.send(sdp));
    this.listener?.extension?.onResponding(response, change.message);
    const bytes = change.send(response);
    if (change.message.method === "INVITE") this.awaitAck(change, bytes);
    this.pump();
    return true;
  }

  refuse(status: number, why?: string): void {
    const { change } = this;
    if (!change) return;
    this.change = undefined;
    this.media.rollBack();
    change.reply(status, why);
    this.pump();
  }

  end(ending: Ending): void {
    this.listener = undefined;
    if (this.state === "ended" || this.farewell) return;
    if (this.awaitedAck >= 0) {
      this.farewell = ending;
      return;
    }
    const { agent, dialog, state } = this;
    this.abandon();
    if (state !== "confirmed") return;
    new Exchange(agent, dialog, addHeaders(dialog.request("BYE"), ending.headers).set("Reason", reasonHeader(ending)));
  }

  /** Leaves the dialog with no BYE, but answers the peer's open request. */
  abandon(): void {
    this.change?.reply(487);
    this.discard();
  }

  discard(): void {
    this.state = "ended";
    this.listener = undefined;
    this.reset();
  }

  receive(incoming: Incoming): void {
    const request = incoming.message;
    const { method } = request;
    // A repeat comes here if its transaction had to make room. The 2xx that it asks for is being repeated anyway.
    if (method === "INVITE" && request.cseq === this.awaitedAck) return incoming.transaction?.terminate();
    // RFC 3261 12.2.2. With Retry-After, an offer whose answer was lost is made again.
    if (request.cseq <= this.dialog.remoteSequence)
      return void incoming.send(incoming.draft(500, "CSeq is out of order").add("Retry-After", 1));
    this.dialog.remoteSequence = request.cseq;
    if (method === "BYE") {
      incoming.reply(200);
      this.onBye(request);
    } else if (method === "PRACK" || !this.listener) {
      incoming.reply(481);
    } else if (this.listener.extension?.takes(incoming)) {
      return;
    } else if (method === "INVITE" || method === "UPDATE") {
      this.receiveChange(incoming);
    } else {
      this.listener.onRequest(this, incoming);
    }
  }

  receiveAck(ack: SipMessage): void {
    if (ack.cseq !== this.awaitedAck) return;
    this.stopRepeating();
    if (this.farewell) return this.sayFarewell();
    if (this.media.state === "offered" && !this.exchange && !this.takeAnswer(ack)) return;
    this.listener?.onAcknowledged(this);
    this.pump();
  }

  onResponse(response: SipMessage, exchange: Exchange): void {
    const { status, method } = response;
    if (status < 200) return;
    const isRefresh = method === "INVITE" || method === "UPDATE";
    if (isRefresh && status < 300) this.dialog.refreshTarget(response);
    if (method === "INVITE" && status < 300) exchange.acknowledge(this.dialog, response);
    if (exchange !== this.exchange) return;
    this.exchange = undefined;

    // RFC 3261 12.2.1.2. An early dialog shares the fate of its INVITE.
    const isLost = (status === 408 || status === 481) && this.state === "confirmed" && method !== "PRACK";
    if (isLost) return this.fail(readEnding(response));
    const isWorthRepeating = isRefresh && this.listener?.extension?.onResponse(response);
    if (exchange instanceof QueuedExchange) this.queue.shift()?.done?.(response);
    else if (status < 300) this.takeAnswer(response);
    else this.onOfferRefused(response, isWorthRepeating);
    this.pump();
  }

  onUnacknowledged(): void {
    const missing = this.awaitedAck >= 0 ? "ACK" : "PRACK";
    this.agent.platform.log("warning", `timeout: no ${missing} came`);
    this.stopRepeating();
    if (this.farewell) this.sayFarewell();
    else this.fail(endingOf(Cause.timerExpired, `no ${missing} came; check that the Contact address can be reached`));
  }

  onTimer(): void {
    this.backOff = undefined;
    this.pump();
  }

  /** Reads the answer to our offer. Without a usable one the session ends, and this returns false. */
  takeAnswer(message: SipMessage): boolean {
    const answer = sdpOf(message);
    if (answer) {
      const ordered = this.media.receiveAnswer(answer, true);
      this.listener?.onAnswer(this, ordered);
    } else {
      this.fail(endingOf(Cause.incompatibleMedia, "the peer sent no readable SDP answer"));
    }
    return answer !== undefined;
  }

  /** Sends what is waiting, if the dialog is free. */
  pump(): void {
    if (this.exchange || this.repeater || !this.listener) return;
    const { agent, dialog, media } = this;
    const next = this.queue[0];
    if (next && !this.isKnownToPeer) return;
    if (next) {
      const request = addHeaders(dialog.request(next.method), next.headers);
      if (next.body) request.setBody(request.get("Content-Type"), next.body);
      if (next.method === "UPDATE") this.listener.extension?.onRequesting(request.add("Contact", agent.contact));
      this.exchange = new QueuedExchange(agent, dialog, request, this);
    } else if (this.isChangeWanted && !this.backOff && !this.change && this.canOffer && media.state === "idle") {
      this.isChangeWanted = false;
      const offer = this.listener.makeOffer(this);
      if (!offer) return;
      const request = dialog
        .request(this.state === "early" || offer.isUpdate ? "UPDATE" : "INVITE")
        .add("Contact", agent.contact);
      addHeaders(request, offer.headers).setBody(SDP_TYPE, media.send(offer.sdp));
      this.listener.extension?.onRequesting(request);
      this.exchange = new Exchange(agent, dialog, request, this);
    }
  }

  protected get isKnownToPeer(): boolean {
    return true;
  }

  protected awaitAck(invite: Incoming, response: Uint8Array): void {
    this.stopRepeating();
    this.awaitedAck = invite.message.cseq;
    this.repeater = new Repeater(this.agent.layer.transport, response, invite.hop, T2, this);
  }

  protected stopRepeating(): void {
    this.repeater?.stop();
    this.repeater = undefined;
    this.awaitedAck = -1;
  }

  /** Leaves the dialog, and forgets all that was under way in it. */
  protected reset(): void {
    this.agent.remove(this);
    this.stopRepeating();
    this.backOff?.cancel();
    this.exchange = this.change = this.backOff = this.farewell = undefined;
    this.queue = [];
  }

  protected onBye(request: SipMessage): void {
    const { listener } = this;
    this.abandon();
    listener?.onEnded(this, readEnding(request), request);
  }

  protected fail(ending: Ending): void {
    const { listener } = this;
    this.end(ending);
    listener?.onEnded(this, ending);
  }

  private sayFarewell(): void {
    const { farewell } = this;
    this.farewell = undefined;
    if (farewell) this.end(farewell);
  }

  protected receiveChange(incoming: Incoming): void {
    const request = incoming.message;
    const isInvite = request.method === "INVITE";
    const hasOffer = bodyOfType(request, SDP_TYPE, "session") !== undefined;
    if (!isInvite && !hasOffer) {
      this.dialog.refreshTarget(request);
      const response = incoming.draft(200).add("Contact", this.agent.contact);
      this.listener?.extension?.onResponding(response, request);
      return void incoming.send(response);
    }
    // RFC 3261 14.2, RFC 3311 5.2
    const isEarlyInvite = isInvite && this.state === "early";
    if (this.media.state === "offered" || (isEarlyInvite && this.isCaller)) {
      const crossed = this.listener?.onCrossed && !isEarlyInvite ? sdpOf(request) : undefined;
      incoming.reply(491);
      return crossed && this.listener?.onCrossed?.(this, crossed);
    }
    if (this.change || this.media.state === "answering" || isEarlyInvite) {
      return void incoming.send(incoming.draft(500, "an earlier request is still open").add("Retry-After", 1));
    }
    const offer = sdpOf(request);
    if (hasOffer && !offer) return incoming.reply(488, "the SDP cannot be read");
    // A new INVITE shows that the peer has our last 2xx, even if its ACK was lost.
    const isImpliedAck = isInvite && this.awaitedAck >= 0;
    if (isImpliedAck) this.stopRepeating();
    if (offer) this.media.receiveOffer(offer);
    this.change = incoming;
    if (isImpliedAck) this.listener?.onAcknowledged(this);
    this.listener?.onOffer(this, offer, request);
  }

  private onOfferRefused(response: SipMessage, isWorthRepeating: boolean | undefined): void {
    this.media.rollBack();
    if (isWorthRepeating) return this.requestChange();
    if (response.status !== 491 && (response.status !== 500 || response.header("Retry-After") === undefined)) {
      return this.listener?.onRefused(this, response);
    }
    // RFC 3261 14.1: the side that chose the Call-ID waits longer.
    const { platform } = this.agent;
    const delayMs = (this.isCaller ? 2100 : 0) + 10 * (readUint(platform.random(2)) % (this.isCaller ? 191 : 201));
    this.isChangeWanted = true;
    this.backOff = platform.startTimer(this, "glare", delayMs);
  }
}
