// What a registrar's 200 grants to one contact. It may list other devices' bindings too (RFC 3261 10.2.4).
import { parseDecimal } from "../bytes/text.js";
import type { SipMessage } from "./message/message.js";
import { parameter } from "./message/syntax.js";
import { sameUri, uriOf } from "./message/uri.js";

/** RFC 3261 10.2.1.1 reads a malformed expiry as this. */
const USUAL_SECONDS = 3600;

const expiryOf = (contact: string | undefined) => parseDecimal(parameter(contact, "expires"), Infinity);

export function readGrant(
  response: SipMessage,
  contactUri: string,
  asked: number,
): { contact: string | undefined; seconds: number } {
  const listed = response.list("Contact");
  const contact = listed.find((each) => sameUri(uriOf(each) ?? "", contactUri));
  const stated = expiryOf(contact) ?? parseDecimal(response.header("Expires"), Infinity);
  if (stated !== undefined) return { contact, seconds: stated };
  // A NAT helper may have rewritten our contact. No binding can have more time left than the registrar grants.
  const longest = listed.reduce((most, each) => Math.max(most, expiryOf(each) ?? 0), 0);
  return { contact, seconds: Math.min(asked, longest || USUAL_SECONDS) };
}
