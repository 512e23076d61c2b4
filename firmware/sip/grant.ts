// What a registrar's 200 grants to one contact. It may list other devices' bindings too (RFC 3261 10.2.4).
import { parseDecimal } from "../bytes/text.js";
import type { SipMessage } from "./message/message.js";
import { parameter } from "./message/syntax.js";
import { sameUri, sameUriParameters, uriOf } from "./message/uri.js";

/** RFC 3261 10.2.1.1 reads a malformed expiry as this. */
const USUAL_SECONDS = 3600;
/** A binding with less time left is taken to be running out, and not one that has just been granted. */
const LEAST_GRANT_SECONDS = 10;

const expiryOf = (contact: string | undefined) => parseDecimal(parameter(contact, "expires"), Infinity);

/** Of several bindings that may be ours, the one to refresh by. Too early does no harm, and too late loses calls. */
function soonestOf(contacts: readonly string[], usual: number): string | undefined {
  let soonest = contacts[0];
  for (let at = 1; at < contacts.length; at++) {
    const [best, next] = [expiryOf(soonest) ?? usual, expiryOf(contacts[at]) ?? usual];
    if (Math.min(best, next) < LEAST_GRANT_SECONDS ? next > best : next < best) soonest = contacts[at];
  }
  return soonest;
}

export function readGrant(
  response: SipMessage,
  contactUri: string,
  asked: number,
): { contact: string | undefined; seconds: number } {
  const listed = response.list("Contact");
  const stated = parseDecimal(response.header("Expires"), Infinity);
  const usual = stated ?? Math.min(asked, USUAL_SECONDS);
  // Some registrars add or drop a parameter, so an entry that differs only by those counts if there is no better one.
  const alike = listed.filter((each) => sameUri(uriOf(each) ?? "", contactUri));
  const equal = alike.length > 1 ? alike.filter((each) => sameUriParameters(uriOf(each) ?? "", contactUri)) : alike;
  const contact = soonestOf(equal.length > 0 ? equal : alike, usual);
  const own = expiryOf(contact) ?? (contact === undefined ? undefined : stated);
  if (own !== undefined) return { contact, seconds: own };
  // A NAT helper may have rewritten our contact, so any entry may be ours.
  return { contact, seconds: Math.min(stated ?? asked, expiryOf(soonestOf(listed, usual)) || usual) };
}
