import type { Draft } from "../message/draft.js";
import type { SipMessage } from "../message/message.js";
import type { Incoming } from "../transaction/server.js";

/** Optional behaviour in one call's session. A call without it holds no state for it. */
export interface SessionExtension {
  /** A request in the dialog, other than BYE and PRACK. Returns true if it has answered it. */
  takes(incoming: Incoming): boolean;
  /** Our re-INVITE or UPDATE, before it leaves. */
  onRequesting(request: Draft): void;
  /** Our provisional response or 2xx to an INVITE or an UPDATE, before it leaves. */
  onResponding(response: Draft, request: SipMessage): void;
  /** The 2xx to our INVITE, or any final response to our re-INVITE or UPDATE. Returns true to have an offer made again. */
  onResponse(response: SipMessage): boolean;
}
