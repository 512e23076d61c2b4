// A call over SIP. Its media session owns the streams, and its extensions are what the features add.

import { Cause } from "../../cs/causes.js";
import { DTMF_DIGITS } from "../../limits.js";
import type { RtpStream } from "../../media/rtp-stream.js";
import type { MediaSession } from "../../media/session.js";
import type { Endpoint, Timer } from "../../platform.js";
import type { Sdp } from "../../sdp/sdp.js";
import { eventBody, featuresIn, stateInfo } from "../../sip/continuity.js";
import type { Dialog, Headers } from "../../sip/dialog/dialog.js";
import { endingOf, type Ending } from "../../sip/dialog/ending.js";
import type { SessionExtension } from "../../sip/dialog/extension.js";
import type { IncomingSession } from "../../sip/dialog/incoming-session.js";
import type { Session } from "../../sip/dialog/session.js";
import { DTMF_RELAY_TYPE, keyOfInfo } from "../../sip/dtmf-info.js";
import { CHECK_MS, checkDialog } from "../../sip/liveness.js";
import type { Draft } from "../../sip/message/draft.js";
import type { SipMessage } from "../../sip/message/message.js";
import { schemeOf } from "../../sip/message/uri.js";
import type { Incoming } from "../../sip/transaction/server.js";
import { VoiceCall } from "../../sip/voice-call.js";
import type { Leg, PhoneCall } from "./call.js";
import type { SipLine } from "./line.js";

/** Longer than a caller or a proxy waits, so it ends only a call whose CANCEL was lost. */
const LONGEST_RING_MS = 210_000;
const DEAF_RING_MS = 100;
const SWAP_STEP_MS = 20;
const LONGEST_SWAP_MS = 4000;

/** What a feature adds to one leg. One that keeps no state can serve every leg. */
export interface LegExtension {
  /** The call must not ring yet. */
  readonly isWaiting?: boolean;
  /** Returns headers to add to our first INVITE, and to each that is sent in its place. */
  onDial?(leg: SipLeg, dialog: Dialog, headers: Headers): Headers | undefined;
  /** The INVITE that made the leg, or each response to ours before the leg acts on it. */
  onInvited?(leg: SipLeg, invite: SipMessage, offer: Sdp | undefined): void;
  onInviteResponse?(leg: SipLeg, response: SipMessage): void;
  /** Our INVITE has failed. Returns why the call ends, or nothing after `redial`. */
  onFailed?(leg: SipLeg, ending: Ending, response: SipMessage): Ending | undefined;
  /** As in `SessionExtension`. */
  onRequesting?(request: Draft): void;
  onResponding?(response: Draft, request: SipMessage): void;
  onResponse?(response: SipMessage): boolean;
  /** Each returns the description to send. */
  amendOffer?(leg: SipLeg, offer: Sdp): Sdp;
  amendAnswer?(leg: SipLeg, answer: Sdp, offer: Sdp): Sdp;
  /** The peer's offer or answer. */
  onDescription?(leg: SipLeg, theirs: Sdp): void;
  /** Says why keys cannot be sent in INFO, for a peer with no telephone events. */
  checkInfoDigits?(leg: SipLeg): string | undefined;
  /** The leg has ended, or the circuit has taken its place. */
  onReleased?(): void;
}

export interface LegOwner {
  readonly ringDelayMs: number;
  readonly calls: readonly PhoneCall[];
  /** A request in the leg's dialog. Returns true if a feature has answered it. */
  offerRequest(incoming: Incoming, line: SipLine, offer: undefined, leg: SipLeg): boolean;
  /** Before it rings. A feature may answer or reject it. */
  offerCall(call: PhoneCall, invite: SipMessage | undefined): void;
}

export class SipLeg extends VoiceCall implements Leg, SessionExtension {
  callId = "";
  extensions: LegExtension[] = [];
  declare unansweredChecks?: number;
  /** It takes the call from another device or access, where the call stays if a handover comes first. */
  declare isMoving: boolean | undefined;
  /** It has brought a ringing call back from the circuit, so that the INVITE is ours but the answer is the user's. */
  declare isCalled: true | undefined;
  /** Hears once that the leg is established, by its ACK or on the circuit, or with an ending that it has failed. */
  declare onOutcome: ((ending?: Ending) => void) | undefined;
  /** The other party, where it differs from the call's. */
  declare peer: string | undefined;
  /** On a cellular line, the Feature-Caps of the INVITE or of the last response that had any, as `featuresIn` gives them. */
  declare networkFeatures: number | undefined;
  /** What another INVITE would need, until the call is answered. */
  declare private attempt: { readonly dialog: Dialog; readonly headers: Headers } | undefined;
  /** An incoming call waits for its media to be settled, and then for the ring delay. */
  declare private isYetToRing: boolean | undefined;
  /** Until it rings, or later until it may resume. */
  declare private delayTimer: Timer | undefined;
  declare private swapWaitMs: number | undefined;
  private checkTimer: Timer | undefined;
  /** For a peer with no telephone events. The first of them is on its way in an INFO. */
  declare private digits: string | undefined;

  constructor(
    private readonly owner: LegOwner,
    readonly line: SipLine,
    readonly call: PhoneCall,
    readonly media: MediaSession,
  ) {
    super(line.agent);
  }

  get stream(): RtpStream {
    return this.media.voice;
  }

  get extension(): SessionExtension {
    return this;
  }

  get isHeld(): boolean {
    return this.phase === "answered" && this.session?.media.localHolds === true;
  }

  /** The user has answered, and the network has not yet confirmed it. */
  get isAnswerUnconfirmed(): boolean {
    return this.phase === "answered" && !this.isConfirmed;
  }

  get hasVoice(): boolean {
    return this.phase === "answered" ? this.media.hasVoice : !this.isMoving;
  }

  get obstacleToDigits(): string | undefined {
    if (this.stream.path?.eventType !== undefined) return undefined;
    return this.extensions.find((extension) => "checkInfoDigits" in extension)?.checkInfoDigits?.(this);
  }

  /** Where our INVITE has gone, until it is answered. */
  get target(): string {
    return this.attempt?.dialog.target ?? "";
  }

  protected get local(): Endpoint {
    return this.stream.local;
  }

  /** Also sends another INVITE for the same call, after one has failed. */
  override dial(dialog: Dialog, headers: Headers): void {
    let all = headers;
    for (const extension of this.extensions) all = { ...all, ...extension.onDial?.(this, dialog, headers) };
    // RFC 3261 8.1.1.8
    if (schemeOf(dialog.target) === "sips") all = { Contact: this.agent.contact.replace("<sip:", "<sips:"), ...all };
    if (!this.line.isIms) this.stream.opensPath = true;
    this.callId = dialog.callId;
    this.attempt = { dialog, headers };
    super.dial(dialog, all);
  }

  /** Tries again, perhaps at another target. */
  redial(target?: string): void {
    const { attempt } = this;
    if (!attempt) return;
    attempt.dialog.target = target ?? attempt.dialog.target;
    this.dial(attempt.dialog, attempt.headers);
  }

  override take(invite: Incoming, offer: Sdp | undefined): IncomingSession {
    this.callId = invite.message.callId;
    this.noteFeatures(invite.message);
    for (const extension of this.extensions) extension.onInvited?.(this, invite.message, offer);
    return super.take(invite, offer);
  }

  /** An IMS phone settles its media before it rings, so that a handover can find the call's state complete. */
  receive(invite: Incoming, offer: Sdp | undefined): void {
    const session = this.take(invite, offer);
    this.isYetToRing = true;
    this.checkAfter("unanswered", LONGEST_RING_MS);
    if ((this.line.isIms || this.isWaiting) && session.supportsReliable) this.respond(183, undefined, offer);
    this.onChange();
  }

  answer(): void {
    if (this.isCalled) {
      this.phase = "answered";
      this.session?.send(stateInfo(eventBody("answered")));
    }
    this.respond(200);
    this.checkAfter("check", CHECK_MS);
    this.media.follow(this.session?.media, true);
  }

  sendDigits(digits: string): boolean {
    if (this.stream.path?.eventType !== undefined) return this.stream.sendDigits(digits);
    const waiting = this.digits ?? "";
    if (waiting.length + digits.length > DTMF_DIGITS) return false;
    if (waiting === "") return this.relayDigits(digits);
    this.digits = waiting + digits;
    return true;
  }

  override end(ending: Ending): void {
    super.end(ending);
    this.release();
    this.report(ending);
  }

  /** Ends with no word to the peer, which can no longer be reached. */
  abandon(ending: Ending): void {
    this.onCallEnded(ending);
  }

  /** Frees the ports and the timers. */
  release(): void {
    this.delayTimer?.cancel();
    this.checkTimer?.cancel();
    for (const extension of this.extensions) extension.onReleased?.();
    this.media.setPortsOpen(false);
  }

  /** Gives `onOutcome` its one call. */
  report(ending?: Ending): void {
    const { onOutcome } = this;
    if (!onOutcome) return;
    this.onOutcome = undefined;
    onOutcome(ending);
  }

  takes(incoming: Incoming): boolean {
    return this.owner.offerRequest(incoming, this.line, undefined, this);
  }

  onRequest(_session: Session, incoming: Incoming): void {
    const { message } = incoming;
    if (message.method !== "INFO") return incoming.reply(489);
    const digit = keyOfInfo(message);
    incoming.reply(message.header("Info-Package") === undefined ? 200 : 469);
    if (digit) this.call.onDigit(digit);
  }

  onRequesting(request: Draft): void {
    for (const extension of this.extensions) extension.onRequesting?.(request);
  }

  onResponding(response: Draft, request: SipMessage): void {
    for (const extension of this.extensions) extension.onResponding?.(response, request);
  }

  onResponse(response: SipMessage): boolean {
    return this.extensions.some((extension) => extension.onResponse?.(response));
  }

  /**
   * On a cellular line a resume waits for the other call's hold. If both crossed a handover, the states of the two calls
   * would not tell an MSC which is which.
   */
  override makeOffer(session: Session): ReturnType<VoiceCall["makeOffer"]> {
    const isResume = !this.holding && session.media.localHolds && this.line.bearer.featureTags;
    const { swapWaitMs = 0 } = this;
    if (isResume && swapWaitMs < LONGEST_SWAP_MS && this.owner.calls.some((call) => call.isHoldPending)) {
      this.swapWaitMs = swapWaitMs + SWAP_STEP_MS;
      this.delayTimer?.cancel();
      this.delayTimer = this.agent.platform.startTimer(this, "swap", SWAP_STEP_MS);
      return undefined;
    }
    if (swapWaitMs > 0) this.swapWaitMs = 0;
    return super.makeOffer(session);
  }

  onTimer(name: "ring" | "swap" | "unanswered" | "check"): void {
    if (name === "swap") return this.session?.requestChange();
    if (name === "ring") return this.ring();
    if (name === "unanswered") return this.session && this.onEnded(this.session, endingOf(Cause.noAnswer));
    // Silence alone ends nothing: a call may be held, and some peers send no packets while nobody speaks.
    const quietMs = this.agent.platform.now() - this.stream.heardAt;
    this.checkAfter(name, quietMs < CHECK_MS ? CHECK_MS - quietMs : CHECK_MS);
    if (quietMs >= CHECK_MS) checkDialog(this.session, this);
  }

  override onFailed(failure: Ending, response: SipMessage): void {
    const { line } = this;
    let ending: Ending | undefined = failure;
    for (const extension of this.extensions) extension.onInviteResponse?.(this, response);
    // A server that has restarted has forgotten the registration, and says so no more clearly than this.
    const isForgotten = (response.status === 403 || response.status === 504) && line.isIms && !this.call.emergency;
    if (isForgotten && line.isRegistered) line.registration?.start();
    for (const extension of this.extensions)
      if (ending && extension.onFailed) ending = extension.onFailed(this, ending, response);
    if (ending) super.onFailed(ending, response);
  }

  override onAnswer(session: Session, answer: Sdp): void {
    this.media.onAnswer?.(answer, session.media);
    for (const extension of this.extensions) extension.onDescription?.(this, answer);
    super.onAnswer(session, answer);
  }

  override onRefused(session: Session, response: SipMessage): void {
    this.media.onRefused?.();
    super.onRefused(session, response);
  }

  protected override get wantsOffer(): boolean {
    return this.media.wantsOffer;
  }

  protected override describe(previous: Sdp | undefined): Sdp {
    let offer = this.media.offer(this.holding, previous);
    for (const extension of this.extensions) offer = extension.amendOffer?.(this, offer) ?? offer;
    return offer;
  }

  protected override answerTo(offer: Sdp, session: Session): Sdp | undefined {
    let answer = this.media.answer(this.holding, offer, session.media);
    if (!answer) return undefined;
    for (const extension of this.extensions) {
      extension.onDescription?.(this, offer);
      answer = extension.amendAnswer?.(this, answer, offer) ?? answer;
    }
    return answer;
  }

  protected override hasMedia(session: Session): boolean {
    return this.media.isUsable(session.media);
  }

  protected onChange(response?: SipMessage): void {
    const { ringDelayMs } = this.owner;
    this.media.follow(this.session?.media, this.phase === "answered");
    if (response && response.status >= 200) {
      this.attempt = undefined;
      this.checkAfter("check", CHECK_MS);
      this.onResponse(response);
    }
    if (response) this.noteFeatures(response);
    if (response) for (const extension of this.extensions) extension.onInviteResponse?.(this, response);
    if (this.isYetToRing && !this.session?.awaitsAcknowledgement && !this.isWaiting) {
      this.isYetToRing = false;
      if (ringDelayMs === 0) return this.ring();
      this.delayTimer = this.agent.platform.startTimer(this, "ring", ringDelayMs);
    }
    this.call.update();
    if (this.isConfirmed) this.report();
  }

  protected onCallEnded(ending: Ending): void {
    this.report(ending);
    this.release();
    this.call.onLegEnded(this, ending);
  }

  private get isWaiting(): boolean {
    return this.extensions.some(({ isWaiting }) => isWaiting);
  }

  private noteFeatures(message: SipMessage): void {
    const features = this.line.bearer.featureTags ? featuresIn(message) : 0;
    if (features) this.networkFeatures = features;
  }

  /** A call that would ring while the radio is deaf waits: after a handover the network delivers it again. */
  private ring(): void {
    if (this.line.link === "paused") {
      this.delayTimer = this.agent.platform.startTimer(this, "ring", DEAF_RING_MS);
      return;
    }
    this.owner.offerCall(this.call, this.invitation);
    this.respond(180);
    this.call.update();
  }

  /** One INFO at a time, since a dialog's queue has room for only a few. */
  private relayDigits(digits: string): boolean {
    const headers = { "Content-Type": DTMF_RELAY_TYPE };
    const body = `Signal=${digits.charAt(0)}\r\nDuration=160\r\n`;
    const done = () => void this.relayDigits(this.digits?.slice(1) ?? "");
    const isSent = digits !== "" && this.session?.send({ method: "INFO", headers, body, done }) === true;
    this.digits = isSent ? digits : "";
    return isSent;
  }

  private checkAfter(name: "unanswered" | "check", delayMs: number): void {
    this.checkTimer?.cancel();
    this.checkTimer = this.agent.platform.startTimer(this, name, delayMs);
  }
}

/** With a line, only those that travel over it. */
export function sipLegsOf({ legs }: PhoneCall, line?: SipLine): SipLeg[] {
  return legs.filter((leg): leg is SipLeg => leg instanceof SipLeg && (line ?? leg.line) === leg.line);
}
