// Preconditions (RFC 3312): a call does not ring until the caller's resources are in place.

import { Cause } from "../../cs/causes.js";
import type { Timer } from "../../platform.js";
import {
  OFFERED_PRECONDITIONS,
  PRECONDITION_TAG,
  readPreconditions,
  withLines,
  type Preconditions,
} from "../../sdp/preconditions.js";
import { voiceOf, type Sdp, type Stream } from "../../sdp/sdp.js";
import type { Offering } from "../../sip/dialog/capabilities.js";
import type { Draft } from "../../sip/message/draft.js";
import type { SipMessage } from "../../sip/message/message.js";
import type { Incoming } from "../../sip/transaction/server.js";
import type { CoreFeature } from "../core/feature.js";
import type { LegExtension, SipLeg } from "../core/leg.js";
import type { SipLine } from "../core/line.js";

const WAIT_MS = 30_000;
const CAPABILITIES: Offering = Object.freeze({ optionTags: Object.freeze([PRECONDITION_TAG]) });

export class PreconditionsFeature implements CoreFeature, LegExtension {
  /** Reading them is dear on XS, and an offer is looked at three times. */
  private readonly read = new WeakMap<Stream, Preconditions | undefined>();

  /** It answers a caller's in any case. */
  constructor(private readonly offers: boolean) {}

  get capabilities(): Offering {
    return CAPABILITIES;
  }

  /** Refuses an INVITE whose preconditions could never be met (9 and 11). */
  onRequest(invite: Incoming, _line?: SipLine, offer?: Sdp): boolean {
    const { message } = invite;
    const wishes = this.wishesOf(voiceOf(offer));
    if (wishes?.hasUnknown) invite.reply(580, "this phone knows only qos preconditions");
    else if (!wishes?.isUnmet || message.lists("Supported", "100rel") || message.lists("Require", "100rel"))
      return false;
    else invite.send(invite.draft(421, "preconditions need reliable provisional responses").add("Require", "100rel"));
    return true;
  }

  extendLeg(): LegExtension {
    return this;
  }

  onInvited(leg: SipLeg, _invite: SipMessage, offer: Sdp | undefined): void {
    if (this.wishesOf(voiceOf(offer))?.isUnmet) leg.extensions = leg.extensions.concat(new Wait(leg));
  }

  amendOffer(leg: SipLeg, offer: Sdp): Sdp {
    return this.offers && !leg.session ? offer.map((stream) => withLines(stream, OFFERED_PRECONDITIONS)) : offer;
  }

  amendAnswer(leg: SipLeg, answer: Sdp, offer: Sdp): Sdp {
    // A stream that is declined holds nothing up.
    const wishes = offer.map((stream, at) => (answer[at]?.port ? this.wishesOf(stream) : undefined));
    if (!wishes.some((each) => each?.isUnmet)) leg.extensions.find((each) => each instanceof Wait)?.onReleased();
    return answer.map((stream, at) => withLines(stream, wishes[at]?.lines ?? []));
  }

  private wishesOf(stream: Stream | undefined): Preconditions | undefined {
    if (stream && !this.read.has(stream)) this.read.set(stream, readPreconditions(stream));
    return stream && this.read.get(stream);
  }
}

/** Stays on a leg for as long as the caller's preconditions are unmet. */
class Wait implements LegExtension {
  readonly isWaiting = true;
  private readonly timer: Timer;

  constructor(private readonly leg: SipLeg) {
    this.timer = leg.line.agent.platform.startTimer(this, "preconditions", WAIT_MS);
  }

  onResponding(response: Draft): void {
    if (response.status < 200) response.add("Require", PRECONDITION_TAG);
    else if (this.leg.phase === "answered") this.onReleased();
  }

  onTimer(): void {
    const { leg } = this;
    const text = `the caller's preconditions were not met in ${WAIT_MS / 1000} s`;
    leg.line.agent.platform.log("warning", text);
    if (leg.session) leg.onEnded(leg.session, { cause: Cause.noCircuit, text, status: 580 });
  }

  onReleased(): void {
    this.timer.cancel();
    this.leg.extensions = this.leg.extensions.filter((each) => each !== this);
  }
}
