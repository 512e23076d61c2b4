import type { Sdp } from "../../../firmware/sdp/sdp.js";
import type { Dialog, Headers } from "../../../firmware/sip/dialog/dialog.js";
import type { Ending } from "../../../firmware/sip/dialog/ending.js";
import { OutgoingInvite, type InviteListener } from "../../../firmware/sip/dialog/outgoing-invite.js";
import type { Session } from "../../../firmware/sip/dialog/session.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import { assertedUsersOf, SESSION_HEADER } from "../../../firmware/sip/transfer/replaces.js";
import { phaseOfStatus } from "../../../firmware/sip/voice-call.js";
import { placesOf } from "./descriptions.js";
import type { LegOwner } from "./leg-owner.js";
import { Leg } from "./leg.js";

/** The side of the party that is called. Its INVITE may fork. */
export class CalleeLeg extends Leg implements InviteListener {
  current: Session | undefined;
  readonly callId: string;
  private invite: OutgoingInvite | undefined;

  constructor(call: LegOwner, dialog: Dialog, offer: Sdp, headers: Headers) {
    super(call);
    this.callId = dialog.callId;
    this.firstTold = placesOf(offer);
    this.invite = new OutgoingInvite(call.agent, dialog, offer, headers, this);
  }

  override get sessions(): readonly Session[] {
    return this.invite?.sessions ?? super.sessions;
  }

  end(ending: Ending): void {
    if (this.invite) this.invite.cancel(ending);
    else this.current?.end(ending);
    this.invite = undefined;
  }

  onProgress(session: Session, response: SipMessage): void {
    if (!this.call.admitsResponse(response)) return;
    if (response.status >= 200 || response.bodyLength > 0 || !this.description) this.current = session;
    if (session === this.current) this.contact = response.list("Contact")[0] ?? this.contact;
    if (response.status >= 200) {
      this.invite = undefined;
      this.users = assertedUsersOf(response);
      this.passedBack = {
        "P-Asserted-Identity": response.headers("P-Asserted-Identity").join(", ") || undefined,
        [SESSION_HEADER]: this.call.isTransparent ? response.header(SESSION_HEADER) : undefined,
      };
    }
    this.call.advance(phaseOfStatus(response.status));
  }

  /** An answer in the 2xx is acted on with the 2xx, or the caller would get it in a provisional response first. */
  override onAnswer(session: Session, answer: Sdp): void {
    if (this.invite && session.state === "confirmed") this.noteAnswer(session, answer);
    else super.onAnswer(session, answer);
  }

  onFailed(ending: Ending, response: SipMessage): void {
    this.invite = undefined;
    this.call.admitsResponse(response);
    this.call.onLegEnded(this, ending);
  }

  override onEnded(session: Session, ending: Ending): void {
    const others = this.invite?.sessions ?? [];
    if (others.length === 0) {
      this.end(ending);
      return super.onEnded(session, ending);
    }
    if (session === this.current) this.current = others.at(-1);
    this.call.settle();
  }
}
