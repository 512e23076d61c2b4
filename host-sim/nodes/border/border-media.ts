// Follows the offers and answers of the calls that cross a border, and answers those that only move the inner side.
import { toHex } from "../../../firmware/bytes/hex.js";
import type { Platform, Timer } from "../../../firmware/platform.js";
import { SDP_TYPE, type Sdp } from "../../../firmware/sdp/sdp.js";
import { Repeater } from "../../../firmware/sip/dialog/repeater.js";
import { bodyOfType, sdpOf } from "../../../firmware/sip/message/body.js";
import type { Draft } from "../../../firmware/sip/message/draft.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import { uriOf } from "../../../firmware/sip/message/uri.js";
import { T2 } from "../../../firmware/sip/transaction/transaction.js";
import type { Transport } from "../../../firmware/sip/transport/transport.js";
import type { ProxiedRequest } from "../sip/proxied-request.js";
import { across, Crossing, type Fork, type Side } from "./crossing.js";
import type { GatewayControl } from "./gateway-control.js";

const MAX_CROSSINGS = 50_000;
/** Longer than a call rings. Once it is answered, its anchor checks it far more often. */
const IDLE_MS = 240_000;

const ackKey = ({ callId, fromTag, toTag, cseq }: SipMessage) => `${callId} ${fromTag} ${toTag} ${cseq}`;

/** Also where the SDP is one part of several. */
function replaceSdp(draft: Draft, message: SipMessage, text: string): void {
  const body = Buffer.from(message.body);
  const old = Buffer.from(bodyOfType(message, SDP_TYPE) ?? "");
  const at = body.indexOf(old);
  const parts = [body.subarray(0, at), Buffer.from(text), body.subarray(at + old.length)];
  draft.setBody(draft.get("Content-Type"), at < 0 ? text : Buffer.concat(parts));
}

function noteContact(fork: Fork, side: Side, message: SipMessage): void {
  const contact = message.header("Contact");
  if (contact !== undefined) fork.contacts[side] = contact;
}

export class BorderMedia {
  private readonly platform: Platform;
  /** By the token in the border's Record-Route. */
  private readonly crossings = new Map<string, Crossing>();
  /** The border's own 200s to re-INVITEs, until their ACKs. */
  private readonly unacknowledged = new Map<string, Repeater>();
  private readonly expiries = new Map<string, Timer>();
  private lastContext = 0;

  constructor(
    private readonly transport: Transport,
    private readonly gateway: GatewayControl,
    private readonly switches: boolean,
  ) {
    this.platform = transport.platform;
  }

  get size(): number {
    return this.crossings.size;
  }

  /** Returns the token for a new INVITE, or nothing if there is no room. */
  open({ callId, fromTag }: SipMessage): string | undefined {
    if (this.crossings.size >= MAX_CROSSINGS) return undefined;
    let token: string;
    do token = toHex(this.platform.random(4));
    while (this.crossings.has(token));
    this.crossings.set(token, new Crossing(this.platform, this.gateway, ++this.lastContext, callId, fromTag));
    return token;
  }

  /** Forwards or answers an INVITE, or a request in one of its dialogs. */
  carry(request: ProxiedRequest, token: string, side: Side): void {
    const { message } = request;
    if (message.method === "ACK" && this.stopRepeating(ackKey(message))) return;
    if (this.gateway.hasLost(this.crossings.get(token)?.context ?? 0)) this.release(token);
    const crossing = this.crossings.get(token);
    const fork = crossing?.callId === message.callId ? crossing.forkOf(message) : undefined;
    const sdp = sdpOf(message);
    // A call that the border has forgotten has no voice, and the check of its dialog must show that.
    const isLost = sdp !== undefined || (!crossing && message.method === "OPTIONS");
    if (!crossing || !fork) return isLost ? request.refuse(481, "the border has no such call") : request.forward();
    this.expiries.get(token)?.cancel();
    this.expiries.set(token, this.platform.startTimer({ onTimer: () => this.release(token) }, "idle", IDLE_MS));
    crossing.audit(this.platform.now());
    const refuse = (status: number, why: string) => {
      request.refuse(status, why);
      if (!request.isInDialog) this.release(token);
    };
    if (!sdp && bodyOfType(message, SDP_TYPE) !== undefined) return refuse(488, "the SDP cannot be read");
    if (sdp && side === "inner" && this.switchHere(request, crossing, fork, sdp)) return;
    const streams = Math.max(1, sdp?.length ?? 0);
    const pass = () => this.pass(request, token, crossing, fork, side, sdp);
    if (2 * streams <= crossing.reservation.ports.length || message.method === "ACK") return pass();
    this.gateway.reserve(crossing.context, streams, (reservation) => {
      if (!reservation || request.isAnswered) return refuse(503, "the border's gateway has no port to give");
      crossing.reservation = reservation;
      pass();
    });
  }

  close(): void {
    for (const repeater of this.unacknowledged.values()) repeater.stop();
    for (const token of this.crossings.keys()) this.release(token);
  }

  private pass(request: ProxiedRequest, token: string, crossing: Crossing, fork: Fork, side: Side, sdp?: Sdp): void {
    const { message, draft, isInDialog } = request;
    const isAnswer = ["ACK", "PRACK"].includes(message.method) && fork.offer?.side === across(side);
    if (sdp && isAnswer && fork.offer) crossing.onAnswer(fork, fork.offer, sdp);
    else if (sdp) crossing.onOffer(fork, side, sdp);
    if (sdp) replaceSdp(draft, message, crossing.textFor(fork, across(side), sdp));
    noteContact(fork, side, message);
    // The voice stops with the BYE, whatever becomes of it.
    if (message.method === "BYE") crossing.end(message);
    if (crossing.isOver) this.release(token);

    // A description that is repeated, maybe after a later exchange, is sent on as it was the first time.
    const repeats = new Map<string, string>();
    request.forward([{ draft }], (edited, response) => {
      const { status } = response;
      const own = status < 300 ? crossing.forkOf(response, !isInDialog && !crossing.isSettled) : undefined;
      const described = status < 300 ? sdpOf(response) : undefined;
      if (own) noteContact(own, across(side), response);
      if (described) {
        const key = `${response.toTag} ${JSON.stringify(described)}`;
        if (own && !repeats.has(key) && sdp) crossing.onAnswer(own, { side, sdp }, described);
        else if (own && !repeats.has(key)) crossing.onOffer(own, across(side), described);
        repeats.set(key, repeats.get(key) ?? crossing.textFor(own ?? { contacts: {}, told: {} }, side, described));
        replaceSdp(edited, response, repeats.get(key) ?? "");
      }
      if (status >= 200 && fork.offer?.sdp === sdp && isInDialog) fork.offer = undefined;
      if (status >= 200 && !isInDialog && !crossing.isSettled) crossing.settle(own);
      if (status === 481 && crossing.isSettled && message.method !== "PRACK") crossing.end(message);
      if (crossing.isOver) this.release(token);
    });
  }

  /** Returns false if the far end has to see the offer. */
  private switchHere({ message, incoming }: ProxiedRequest, crossing: Crossing, fork: Fork, offer: Sdp): boolean {
    const isUpdate = message.method === "UPDATE" || (message.method === "INVITE" && crossing.isSettled);
    const keepsTarget = uriOf(message.header("Contact")) === uriOf(fork.contacts.inner);
    const answer = this.switches && isUpdate && keepsTarget ? crossing.switchTo(fork, offer) : undefined;
    if (!answer || !incoming) return false;
    this.platform.log("decision", "only the address has changed: switching the media here");
    const bytes = incoming.send(incoming.draft(200).add("Contact", fork.contacts.outer).setBody(SDP_TYPE, answer));
    if (message.method === "INVITE") {
      const key = ackKey(message);
      const onUnacknowledged = () => this.unacknowledged.delete(key);
      this.unacknowledged.set(key, new Repeater(this.transport, bytes, incoming.hop, T2, { onUnacknowledged }));
    }
    return true;
  }

  private stopRepeating(key: string): boolean {
    this.unacknowledged.get(key)?.stop();
    return this.unacknowledged.delete(key);
  }

  private release(token: string): void {
    const crossing = this.crossings.get(token);
    this.crossings.delete(token);
    this.expiries.get(token)?.cancel();
    this.expiries.delete(token);
    if (crossing) this.gateway.order(crossing.context, { kind: "release" });
  }
}
