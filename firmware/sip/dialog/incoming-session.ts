// The session of a received INVITE, with its reliable provisional responses (RFC 3262).
import { readUint } from "../../bytes/bytes.js";
import { toHex } from "../../bytes/hex.js";
import { statusOfCause } from "../../cs/causes.js";
import { SDP_TYPE, type Sdp } from "../../sdp/sdp.js";
import { sdpOf } from "../message/body.js";
import type { SipMessage } from "../message/message.js";
import type { CancelListener, Incoming } from "../transaction/server.js";
import { TIMEOUT } from "../transaction/transaction.js";
import { Dialog, type Headers } from "./dialog.js";
import { reasonHeader, type Ending } from "./ending.js";
import { OfferAnswer } from "./offer-answer.js";
import { Repeater } from "./repeater.js";
import { Session, type SessionListener } from "./session.js";
import type { UserAgent } from "./user-agent.js";

const BLANKS = /[ \t]+/;

interface Response {
  readonly status: number;
  readonly sdp: Sdp | undefined;
  readonly headers: Headers | undefined;
}

/** A repeat of a bare PRACK gets the same answer from the session, so no transaction need keep a kilobyte for it. */
function acknowledge(prack: Incoming): void {
  prack.reply(200);
  if (prack.message.bodyLength === 0) prack.transaction?.terminate();
}

export class IncomingSession extends Session implements CancelListener {
  readonly supportsReliable: boolean;
  /** Until its final response. */
  private invite: Incoming | undefined;
  private readonly inviteSequence: number;
  /** Of the last reliable provisional response. */
  private responseSequence = 0;
  private reliableCount = 0;
  private awaitedPrack: "no" | "plain" | "with SDP" = "no";
  /** A response that must wait for the PRACK of the one before. */
  private deferred: Response | undefined;

  /** `offer` is the INVITE's, if it has one. */
  constructor(agent: UserAgent, invite: Incoming, offer: Sdp | undefined, listener: SessionListener) {
    super(agent, Dialog.fromRequest(invite.message, invite.tag), new OfferAnswer(agent), listener, false);
    this.invite = invite;
    this.inviteSequence = invite.message.cseq;
    this.peerAllowsUpdate = invite.message.lists("Allow", "UPDATE");
    this.supportsReliable = invite.message.lists("Supported", "100rel") || invite.message.lists("Require", "100rel");
    invite.canceller = this;
    if (offer) this.media.receiveOffer(offer);
  }

  /** The INVITE, until its final response. */
  get request(): SipMessage | undefined {
    return this.invite?.message;
  }

  /**
   * Sends a provisional response or the 2xx. `sdp` answers the INVITE's offer, or is the offer if it had none.
   * It is left out once that exchange is done.
   */
  respond(status: number, given: Sdp | undefined, headers?: Headers): void {
    const { invite, media, deferred } = this;
    const sdp = given ?? deferred?.sdp;
    if (!invite || (deferred && deferred.status >= 200)) return;
    if (this.awaitedPrack === "with SDP" || (this.awaitedPrack === "plain" && status < 200)) {
      this.deferred = { status, sdp, headers };
      return;
    }
    this.deferred = undefined;
    const draft = this.agent.introduce(invite.draft(status).copy(invite.message, "Record-Route"), headers);
    this.listener?.extension?.onResponding(draft, invite.message);
    const description = media.isAgreed ? undefined : sdp;
    // With no offer in the INVITE, the first reliable response must hold one.
    const isReliable = status >= 200 || (this.supportsReliable && (media.state !== "idle" || media.isAgreed || !!sdp));
    if (description && isReliable) draft.setBody(SDP_TYPE, media.send(description));
    else if (description && media.state === "answering") draft.setBody(SDP_TYPE, media.preview(description));

    if (status >= 200) {
      this.invite = undefined;
      this.awaitedPrack = "no";
      this.state = "confirmed";
      return this.awaitAck(invite, invite.send(draft));
    }
    if (!isReliable) return void invite.send(draft);
    this.responseSequence =
      this.responseSequence === 0 ? 1 + readUint(this.agent.platform.random(2)) : this.responseSequence + 1;
    this.reliableCount++;
    this.awaitedPrack = description ? "with SDP" : "plain";
    const bytes = invite.send(draft.add("Require", "100rel").add("RSeq", this.responseSequence));
    this.repeater = new Repeater(this.agent.layer.transport, bytes, invite.hop, TIMEOUT, this);
  }

  /** Goes on in a new early dialog, as a fork would, so that the INVITE's offer can be given another answer. */
  restart(): void {
    const { invite, agent, dialog } = this;
    if (!invite) return;
    this.refuse(481);
    this.reset();
    dialog.localTag = invite.tag = toHex(agent.platform.random(4));
    dialog.remoteSequence = this.inviteSequence;
    this.awaitedPrack = "no";
    this.deferred = undefined;
    this.media = new OfferAnswer(agent);
    const offer = sdpOf(invite.message);
    if (offer) this.media.receiveOffer(offer);
    agent.add(this);
  }

  override end(ending: Ending): void {
    this.reject(ending.status ?? statusOfCause(ending.cause), reasonHeader(ending));
    super.end(ending);
  }

  override discard(): void {
    this.invite = this.deferred = undefined;
    super.discard();
  }

  override receive(incoming: Incoming): void {
    if (incoming.message.method !== "PRACK") return super.receive(incoming);
    const prack = incoming.message;
    const [response, request, method] = (prack.header("RAck") ?? "").split(BLANKS, 3);
    const isKnown = method === "INVITE" && Number(request) === this.inviteSequence;
    const age = this.responseSequence - Number(response);
    if (!isKnown || !(age >= 0 && age < this.reliableCount)) return incoming.reply(481);
    if (age > 0) return acknowledge(incoming);
    this.dialog.remoteSequence = Math.max(this.dialog.remoteSequence, prack.cseq);
    const isAnswerDue = this.awaitedPrack === "with SDP" && this.media.state === "offered";
    const hasOffer = !isAnswerDue && prack.bodyLength > 0;
    // RFC 3262 5 lets a PRACK carry a new offer, which is handled as one in an UPDATE is.
    if (hasOffer) this.receiveChange(incoming);
    else acknowledge(incoming);
    if (this.awaitedPrack === "no") return;
    this.awaitedPrack = "no";
    this.stopRepeating();
    if (isAnswerDue && !this.takeAnswer(prack)) return;
    const { deferred } = this;
    this.deferred = undefined;
    if (deferred) this.respond(deferred.status, deferred.sdp, deferred.headers);
    else this.listener?.onAcknowledged(this);
    this.pump();
  }

  onCancel(cancel: SipMessage): void {
    this.onBye(cancel);
  }

  /** Only a reliable response is sure to have made the dialog there. A request that overtook it would get 481. */
  protected override get isKnownToPeer(): boolean {
    return !this.invite || !this.supportsReliable || this.reliableCount > 0;
  }

  protected override onBye(request: SipMessage): void {
    this.reject(487, undefined);
    super.onBye(request);
  }

  /** The call has ended, which is no refusal of the request: Reason has the cause. */
  private reject(status: number, reason: string | undefined): void {
    this.invite?.send(this.invite.draft(status, "").add("Reason", reason));
    this.invite = undefined;
  }
}
