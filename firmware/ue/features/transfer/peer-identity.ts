import { PEER_IDENTITIES } from "../../../limits.js";
import type { SipMessage } from "../../../sip/message/message.js";
import { parameter } from "../../../sip/message/syntax.js";
import { assertedUsersOf, userOf } from "../../../sip/transfer/replaces.js";
import type { LegExtension, SipLeg } from "../../core/leg.js";

/** Who the other party of a leg is, by which a request to replace that leg is judged. */
export class PeerIdentity implements LegExtension {
  /** Every name by which it is known. */
  users: string[] = [];
  /** It is a conference, so its Contact can be reached from outside the dialog. */
  isFocus = false;

  onDial({ call }: SipLeg): undefined {
    this.users = [userOf(call.peer) ?? ""];
    return undefined;
  }

  onInvited(leg: SipLeg, message: SipMessage): void {
    this.users = this.users.concat(assertedUsersOf(message).slice(0, PEER_IDENTITIES));
    if (this.users.length === 0) this.users = [userOf(leg.peer ?? leg.call.peer) ?? ""];
    this.isFocus = parameter(message.list("Contact")[0], "isfocus") !== undefined;
  }

  onInviteResponse(leg: SipLeg, response: SipMessage): void {
    if (response.status >= 200 && response.status < 300) this.onInvited(leg, response);
  }
}

export function identityOf({ extensions }: SipLeg): PeerIdentity {
  return extensions.find((each) => each instanceof PeerIdentity) ?? new PeerIdentity();
}
