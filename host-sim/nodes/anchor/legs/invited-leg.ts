import { Cause } from "../../../../firmware/cs/causes.js";
import type { Sdp } from "../../../../firmware/sdp/sdp.js";
import type { Headers } from "../../../../firmware/sip/dialog/dialog.js";
import { endingOf } from "../../../../firmware/sip/dialog/ending.js";
import { IncomingSession } from "../../../../firmware/sip/dialog/incoming-session.js";
import { sdpOf } from "../../../../firmware/sip/message/body.js";
import type { Incoming } from "../../../../firmware/sip/transaction/server.js";
import { assertedUsersOf } from "../../../../firmware/sip/transfer/replaces.js";
import { agreedPart, answerFrom, placesOf } from "../media/descriptions.js";
import type { LegEnding } from "../relay/endings.js";
import { Leg, type LegOwner } from "./leg.js";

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
    this.peerOf(this.current).description = this.offer;
    this.extension.watch(invite);
  }

  get callId(): string {
    return this.current.dialog.callId;
  }

  end(ending: LegEnding): void {
    const { status = 0, message } = ending;
    // On a 430 the S-CSCF beyond a visited anchor tries the phone's next flow.
    const isOfTheOtherLeg = [481, 491, 503].includes(status) || (status === 430 && !this.call.role.isVisited);
    // These mean nothing without the headers that came with them.
    const needsHeaders = (status > 0 && status < 400) || [401, 405, 407, 415, 420, 421, 422].includes(status);
    const isPassed = !isOfTheOtherLeg && this.isEndToEnd && message?.status === status;
    this.extension.close();
    this.extension.carried = isPassed ? message : undefined;
    this.current.end(isOfTheOtherLeg || (needsHeaders && !isPassed) ? { ...ending, status: 480 } : ending);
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
    const peer = this.peerOf(current);
    if (sdp) Object.assign(peer, { told: placesOf(description), offered: placesOf(description) });
    if (sdp && offer && peer.description === offer) peer.description = agreedPart(offer, sdp);
    current.respond(status, sdp, headers);
    return true;
  }
}
