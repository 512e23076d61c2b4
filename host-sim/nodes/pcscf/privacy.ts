// What a phone is not to learn of the other party: a withheld identity, and where that party is.
import type { Draft } from "../../../firmware/sip/message/draft.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import { withParameter } from "../../../firmware/sip/message/syntax.js";
import { uriParameter } from "../../../firmware/sip/message/uri.js";
import { ANONYMOUS_PARTY, withholdsIdentity } from "../../../firmware/sip/privacy.js";
import type { ProxiedRequest } from "../sip/proxied-request.js";

/** In the P-CSCF's Record-Route, so that it knows the dialog's later requests, which need not repeat Privacy. */
export const WITHHELD_PARAMETER = "withheld";

/** For any message that goes to a phone, which is outside the trust domain (RFC 3325). */
export function screenForPhone(draft: Draft, message: SipMessage): void {
  draft.set("P-Access-Network-Info");
  if (withholdsIdentity(message)) draft.set("P-Asserted-Identity");
}

/** For a request to a phone. Returns whether its sender is withheld, whose own From may still name it. */
export function hideSender(request: ProxiedRequest): boolean {
  const { draft, message, ownRoute, isInDialog } = request;
  screenForPhone(draft, message);
  if (!(isInDialog ? uriParameter(ownRoute, WITHHELD_PARAMETER) !== undefined : withholdsIdentity(message)))
    return false;
  draft.set("From", withParameter(ANONYMOUS_PARTY, "tag", message.fromTag || undefined));
  for (const name of ["P-Asserted-Identity", "Remote-Party-ID"]) draft.set(name);
  request.edit((response) => response.set("From", message.header("From")));
  return true;
}
