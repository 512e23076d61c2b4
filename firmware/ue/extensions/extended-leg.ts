// What the extensions keep for one SIP leg.
import { isNumericAddress } from "../../bytes/address.js";
import { parseDecimal } from "../../bytes/text.js";
import { Cause } from "../../cs/causes.js";
import { Reporter } from "../../media/rtcp.js";
import type { Endpoint, Timer } from "../../platform.js";
import { OFFERED_PRECONDITIONS, readPreconditions, withLines } from "../../sdp/preconditions.js";
import { SDP_TYPE, voiceOf, type Sdp, type Stream } from "../../sdp/sdp.js";
import type { Dialog, Headers } from "../../sip/dialog/dialog.js";
import type { Ending } from "../../sip/dialog/ending.js";
import type { CallExtension } from "../../sip/dialog/extension.js";
import { bodyOfType, sdpOf } from "../../sip/message/body.js";
import type { Draft } from "../../sip/message/draft.js";
import type { SipMessage } from "../../sip/message/message.js";
import { SessionTimer } from "../../sip/session-timer.js";
import type { Incoming } from "../../sip/transaction/server.js";
import type { PhoneCall } from "../call.js";
import type { SipLeg } from "../sip-leg.js";
import type { SipLine } from "../sip-line.js";
import { Redirects } from "./redirects.js";

export const PRECONDITION_TAG = "precondition";
const PRECONDITION_MS = 30_000;

export interface LegHost {
  readonly sessionSeconds: number;
  readonly offersPreconditions: boolean;
  takes(incoming: Incoming): boolean;
}

/** Refuses an INVITE whose preconditions could never be met, and then returns true (RFC 3312 9 and 11). */
export function refusesPreconditions(invite: Incoming): boolean {
  const { message } = invite;
  if (message.method !== "INVITE" || !bodyOfType(message, SDP_TYPE)?.includes("a=des:")) return false;
  const wishes = readPreconditions(voiceOf(sdpOf(message)));
  const isReliable = message.lists("Supported", "100rel") || message.lists("Require", "100rel");
  if (wishes?.hasUnknown) invite.reply(580, "this phone knows only qos preconditions");
  else if (isReliable || !wishes?.isUnmet) return false;
  else invite.send(invite.draft(421, "preconditions need reliable provisional responses").add("Require", "100rel"));
  return true;
}

/** From `a=rtcp` (RFC 3605), or port 0 where the peer allows no bandwidth for reports (RFC 3556). */
function reportPlaceOf({ address, lines }: Stream): Endpoint | undefined {
  if (lines.includes("b=RS:0") && lines.includes("b=RR:0")) return { address, port: 0 };
  const words = lines.find((line) => line.startsWith("a=rtcp:"))?.split(" ", 4);
  const port = parseDecimal(words?.[0]?.slice("a=rtcp:".length), 0xffff);
  const named = words?.[3];
  return port === undefined ? undefined : { address: named && isNumericAddress(named) ? named : address, port };
}

export class ExtendedLeg implements CallExtension {
  private readonly timer: SessionTimer;
  /** What another INVITE would need, until the call is answered. */
  declare private attempt: { readonly dialog: Dialog; readonly headers: Headers; redirects?: Redirects } | undefined;
  /** Runs while the caller's preconditions are unmet. */
  declare private wait: Timer | undefined;
  /** After a handover the dialog may outlast the leg, and must start no timer. */
  declare private isClosed: true | undefined;

  constructor(
    private readonly host: LegHost,
    private readonly line: SipLine,
    private readonly call: PhoneCall,
    private readonly leg: SipLeg,
  ) {
    this.timer = new SessionTimer(line.agent.platform, leg, host.sessionSeconds);
  }

  get isWaiting(): boolean {
    return this.wait !== undefined;
  }

  takes(incoming: Incoming): boolean {
    return this.host.takes(incoming);
  }

  onDial(dialog: Dialog, headers: Headers): Headers {
    this.attempt = { dialog, headers };
    return this.withInterval(headers);
  }

  onFailed(ending: Ending, response: SipMessage): Ending | undefined {
    const { attempt, line } = this;
    if (!attempt) return ending;
    const { dialog } = attempt;
    if (!this.timer.raise(response)) {
      // An emergency call has its own list of ways to try.
      if (this.call.emergency) return ending;
      const redirects = (attempt.redirects ??= new Redirects(line, dialog.target));
      const target = redirects.next(response);
      if (!target) return redirects.fault ? { ...ending, text: `${ending.text}; ${redirects.fault}` } : ending;
      line.agent.platform.log("decision", `redirected to ${target}`);
      dialog.target = target;
    }
    this.leg.redial(dialog, this.withInterval(attempt.headers));
    return undefined;
  }

  onRequesting(request: Draft): void {
    if (this.isTimed) this.timer.onRequesting(request);
  }

  onResponding(response: Draft, request: SipMessage): void {
    if (response.status < 200) {
      if (this.wait) response.add("Require", PRECONDITION_TAG);
    } else if (this.isTimed && request.method !== "PRACK") {
      this.stopWaiting();
      this.timer.onAccepting(response, request);
    }
  }

  onResponse(response: SipMessage): boolean {
    if (!this.isTimed) return false;
    if (response.status >= 300) return this.timer.raise(response);
    if (this.attempt) this.attempt = undefined;
    this.timer.onAccepted(response);
    return false;
  }

  amendOffer(offer: Sdp): Sdp {
    if (!this.host.offersPreconditions || !this.attempt || this.leg.session) return offer;
    return offer.map((stream) => withLines(stream, OFFERED_PRECONDITIONS));
  }

  amendAnswer(answer: Sdp, offer: Sdp): Sdp {
    // A stream that is declined holds nothing up.
    const wishes = offer.map((stream, at) => (answer[at]?.port ? readPreconditions(stream) : undefined));
    if (!wishes.some((each) => each?.isUnmet)) this.stopWaiting();
    this.onAnswer(offer);
    return answer.map((stream, at) => withLines(stream, wishes[at]?.lines ?? []));
  }

  onInvited(offer: Sdp): void {
    if (readPreconditions(voiceOf(offer))?.isUnmet)
      this.wait = this.line.agent.platform.startTimer(this, "preconditions", PRECONDITION_MS);
  }

  onAnswer(theirs: Sdp): void {
    const voice = voiceOf(theirs);
    const { observer } = this.leg.stream;
    if (voice && observer instanceof Reporter) observer.destination = reportPlaceOf(voice);
  }

  onTimer(): void {
    const { leg } = this;
    const text = `the caller's preconditions were not met in ${PRECONDITION_MS / 1000} s`;
    this.line.agent.platform.log("warning", text);
    if (leg.session) leg.onEnded(leg.session, { cause: Cause.noCircuit, text, status: 580 });
  }

  close(): void {
    this.isClosed = true;
    this.stopWaiting();
    this.timer.close();
  }

  private get isTimed(): boolean {
    return this.leg.phase === "answered" && !this.isClosed;
  }

  private stopWaiting(): void {
    if (!this.wait) return;
    this.wait.cancel();
    this.wait = undefined;
  }

  private withInterval(headers: Headers): Headers {
    const { seconds, minimum } = this.timer;
    return { ...headers, "Session-Expires": seconds, "Min-SE": minimum || undefined };
  }
}
