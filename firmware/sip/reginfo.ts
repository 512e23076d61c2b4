// Reads what a reg event document (RFC 3680) says of one contact.
import { parseDecimal } from "../bytes/text.js";
import { REGINFO_TAGS } from "../limits.js";
import { parseXml } from "../xml/reader.js";
import { sameUri, sameUriParameters } from "./message/uri.js";

export const REG_EVENT = "reg";
export const REGINFO_TYPE = "application/reginfo+xml";
export const REGINFO_NAMESPACE = "urn:ietf:params:xml:ns:reginfo";

const CONTACT_START = /<contact\s/;
const CONTACT_END = "</contact>";
const PLAIN_URI = /<uri>([^<&]*)<\/uri>/;
const ACTIVE = /\sstate\s*=\s*["']active/;

export interface ContactNews {
  /** Empty if the document says nothing of the contact. */
  readonly event: string;
  readonly retryAfter: number | undefined;
}

/**
 * A tree of every device under every identity would not fit in memory. This leaves one entry of the contact's of each
 * kind (active or not, with its parameters or others), and whatever is written in a way that only the XML reader can follow.
 */
function withoutOtherContacts(xml: string, contactUri: string): string {
  const keptKinds: number[] = [];
  let kept = "";
  let at = 0;
  for (let end = xml.indexOf(CONTACT_END); end >= 0; end = xml.indexOf(CONTACT_END, at)) {
    const piece = xml.slice(at, end + CONTACT_END.length);
    const start = Math.max(0, piece.search(CONTACT_START));
    const contact = piece.slice(start);
    const uri = CONTACT_START.test(contact) ? PLAIN_URI.exec(contact)?.[1]?.trim() : undefined;
    const isAlike = uri !== undefined && sameUri(uri, contactUri);
    const kind = isAlike ? Number(ACTIVE.test(contact)) + 2 * Number(sameUriParameters(uri, contactUri)) : -1;
    const isOwn = isAlike && !keptKinds.includes(kind);
    if (isOwn) keptKinds.push(kind);
    kept += isOwn || uri === undefined ? piece : piece.slice(0, start);
    at += piece.length;
  }
  return kept + xml.slice(at);
}

/** Returns nothing for a document that cannot be read. */
export function readReginfo(xml: string, contactUri: string): ContactNews | undefined {
  const root = parseXml(withoutOtherContacts(xml, contactUri), REGINFO_TAGS);
  if (root?.name !== "reginfo" || root.namespace !== REGINFO_NAMESPACE) return undefined;
  const registrations = root.all("registration");
  const alike = registrations
    .flatMap((registration) => registration.all("contact"))
    .filter((contact) => sameUri(contact.value("uri") ?? "", contactUri));
  const equal = alike.filter((contact) => sameUriParameters(contact.value("uri") ?? "", contactUri));
  const own = equal.length > 0 ? equal : alike;
  // A contact that has replaced itself, or has lost only some of its identities, is listed both ways and lives on.
  const contact = own.find((each) => each.attribute("state") === "active") ?? own[0];
  // Kamailio's S-CSCF ends a registration without naming a contact, and so without a reason.
  const isAllOver =
    root.attribute("state") === "full" &&
    registrations.length > 0 &&
    registrations.every((each) => each.attribute("state") === "terminated");
  return {
    event: contact?.attribute("event") ?? (isAllOver ? "deactivated" : ""),
    retryAfter: parseDecimal(contact?.attribute("retry-after"), Infinity),
  };
}
