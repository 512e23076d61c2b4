// The addresses that a phone calls, and is called from.

import { URI_LENGTH } from "../../limits.js";
import type { SipMessage } from "../../sip/message/message.js";
import { ANONYMOUS_URI, schemeOf, uriOf } from "../../sip/message/uri.js";
import { withholdsIdentity } from "../../sip/privacy.js";

export const NOT_AN_ADDRESS = "the address is not a SIP URI, a number or a user name";
const SCHEMES = Object.freeze(["sip", "sips", "tel"]);

export const hasCallScheme = (uri: string) => SCHEMES.includes(schemeOf(uri));

/** As the network asserts it, or else as the sender claims it. A PBX may pass on one that is withheld. */
export function senderOf(request: SipMessage): string {
  if (withholdsIdentity(request)) return ANONYMOUS_URI;
  const uri = uriOf(request.list("P-Asserted-Identity")[0]) ?? uriOf(request.header("From")) ?? "";
  return uri.slice(0, URI_LENGTH);
}
