// Reads what a reg event document (RFC 3680) says of one contact.
import { parseDecimal } from "../bytes/text.js";
import { REGINFO_TAGS } from "../limits.js";
import { parseXml } from "../xml/reader.js";
import { sameUri } from "./message/uri.js";

export const REG_EVENT = "reg";
export const REGINFO_TYPE = "application/reginfo+xml";
export const REGINFO_NAMESPACE = "urn:ietf:params:xml:ns:reginfo";

export interface ContactNews {
  /** Empty if the document does not name the contact. */
  readonly event: string;
  readonly retryAfter: number | undefined;
}

/** Returns nothing for a document that cannot be read. */
export function readReginfo(xml: string, contactUri: string): ContactNews | undefined {
  const root = parseXml(xml, REGINFO_TAGS);
  if (root?.name !== "reginfo" || root.namespace !== REGINFO_NAMESPACE) return undefined;
  const own = root
    .all("registration")
    .flatMap((registration) => registration.all("contact"))
    .filter((contact) => sameUri(contact.value("uri") ?? "", contactUri));
  // A contact that has replaced itself, or has lost only some of its identities, is listed both ways and lives on.
  const contact = own.find((each) => each.attribute("state") === "active") ?? own[0];
  return {
    event: contact?.attribute("event") ?? "",
    retryAfter: parseDecimal(contact?.attribute("retry-after"), Infinity),
  };
}
