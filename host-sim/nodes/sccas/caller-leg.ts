import { Cause } from "../../../firmware/cs/causes.js";
import type { Sdp } from "../../../firmware/sdp/sdp.js";
import type { Headers } from "../../../firmware/sip/dialog/dialog.js";
import { endingOf, type Ending } from "../../../firmware/sip/dialog/ending.js";
import { IncomingSession } from "../../../firmware/sip/dialog/incoming-session.js";
import { sdpOf } from "../../../firmware/sip/message/body.js";
import type { Incoming } from "../../../firmware/sip/transaction/server.js";
import { assertedUsersOf } from "../../../firmware/sip/transfer/replaces.js";
import type { Phase } from "../../../firmware/sip/voice-call.js";
import { agreedPart, answerFrom, placesOf } from "./descriptions.js";
import { Leg, type LegOwner } from "./leg.js";

/** Failures that mean nothing to the caller without headers that belong to the other leg. */
const isLocalMatter = (status: number) =>
  status < 400 || [401, 405, 407, 415, 420, 421, 422, 430, 481, 491, 503].includes(status);

/** A leg whose peer sent the INVITE. */
export abstract class InvitedLeg extends Leg {
  readonly current: IncomingSession;
  /** The INVITE's. */
  protected readonly offer: Sdp | undefined;

  constructor(call: LegOwner, invite: Incoming) {
    super(call);
    this.offer = sdpOf(invite.message);
    this.contact = invite.message.list("Contact")[0];
    this.users = assertedUsersOf(invite.message);
    this.current = new IncomingSession(call.agent, invite, this.offer, this);
    this.pictureOf(this.current).description = this.offer;
  }

  get callId(): string {
    return this.current.dialog.callId;
  }

  end(ending: Ending): void {
    const { status } = ending;
    // On a 430 the S-CSCF beyond tries the phone's next flow.
    const isHidden = status && isLocalMatter(status) && !(status === 430 && this.call.isTransparent);
    this.current.end(isHidden ? { ...ending, status: 480 } : ending);
  }

  /** Responds with the other side's media. Returns false, having ended the call, if the two have none in common. */
  protected respond(status: number, description: Sdp | undefined, headers?: Headers): boolean {
    const { current, offer } = this;
    const sdp = description && offer ? answerFrom(description, offer) : description;
    if (description && !sdp) {
      const ending = endingOf(Cause.incompatibleMedia);
      this.end(ending);
      this.call.onLegEnded(this, ending);
      return false;
    }
    const picture = this.pictureOf(current);
    if (sdp) Object.assign(picture, { told: placesOf(description), offered: placesOf(description) });
    if (sdp && offer && picture.description === offer) picture.description = agreedPart(offer, sdp);
    current.respond(status, sdp, headers);
    return true;
  }
}

/** The side of the party that dialled. */
export class CallerLeg extends InvitedLeg {
  /** What the present early dialog has been told. */
  private reported: Phase | undefined;
  private answer: Sdp | undefined;

  constructor(
    call: LegOwner,
    invite: Incoming,
    private readonly headers: Headers,
  ) {
    super(call, invite);
  }

  override synchronise(): void {
    if (this.current.request && this.reported !== "answered") this.report();
    super.synchronise();
  }

  private report(): void {
    const { current } = this;
    const { phase } = this.call;
    // Without UPDATE, or with no time left for one, new media can only be given in a new early dialog.
    const canUpdate = current.peerAllowsUpdate && current.supportsReliable && phase !== "answered";
    if (this.answer && this.hasMoved(current) && !canUpdate) {
      this.abortRelay();
      current.restart();
      this.pictureOf(current).description = this.offer;
      this.reported = this.answer = undefined;
    }
    const hasMedia = phase === "answered" || (this.offer && this.call.opposite(this)?.description);
    const isNews = !this.answer && hasMedia;
    if (isNews) this.answer = this.oppositeDescription();
    if (!isNews && (phase === this.reported || phase === "calling")) return;
    this.reported = phase;
    const status = phase === "answered" ? 200 : phase === "alerting" ? 180 : 183;
    // An answer that went in an unreliable response is repeated in each later one.
    const callee = this.call.opposite(this);
    const headers = Object.assign({}, this.headers, callee?.contactFor(this.call.agent), callee?.passedBack);
    this.respond(status, isNews || !current.supportsReliable ? this.answer : undefined, headers);
  }
}
