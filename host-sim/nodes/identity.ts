import { CELLULAR_TAG, Feature } from "../../firmware/sip/continuity.js";
import type { SipMessage } from "../../firmware/sip/message/message.js";
import { parameter } from "../../firmware/sip/message/syntax.js";
import { numberOf, parseSipUri, unescapeUri, uriOf, uriParameter } from "../../firmware/sip/message/uri.js";

const SRVCC_FEATURES = Object.values(Feature);

/** One spelling for all the ways to write a public identity: `tel:+number`, or `sip:user@host`. */
export function canonicalIdentity(uri: string | undefined): string | undefined {
  const number = numberOf(uri);
  if (number?.startsWith("+")) return `tel:${number}`;
  const parsed = parseSipUri(uri);
  if (!parsed) return number && `tel:+${number}`;
  return `sip:${unescapeUri(parsed.user)}@${parsed.host}`;
}

export function assertedIdentityOf(request: SipMessage): string {
  return canonicalIdentity(uriOf(request.list("P-Asserted-Identity")[0])) ?? "";
}

/** Whether a contact belongs to an emergency registration (TS 24.229 7.2A.13). */
export function isEmergencyContact(uri: string | undefined): boolean {
  return uriParameter(parseSipUri(uri), "sos") !== undefined;
}

/** The instance id of a Contact (RFC 5626), in lower case and without its brackets. */
export function instanceOf(contact: string | undefined): string | undefined {
  return parameter(contact, "+sip.instance")?.replace(/^<|>$/g, "").toLowerCase() || undefined;
}

/** An MSC's, on behalf of a phone on the circuit. This and the next take a Contact with its feature tags. */
export function isCircuitContact(contact: string | undefined): boolean {
  return parameter(contact, "+g.3gpp.ics") !== undefined;
}

/** That of a phone on LTE, which can be handed over, and not of another device or access. */
export function isCellularContact(contact: string | undefined): boolean {
  const canMove =
    contact?.includes(CELLULAR_TAG) || SRVCC_FEATURES.some((tag) => parameter(contact, tag) !== undefined);
  return canMove && !isCircuitContact(contact);
}

/** Looks an identity up. Digits dialled without their `+` are tried as an international number too. */
export function findByIdentity<Value>(table: ReadonlyMap<string, Value>, uri: string | undefined): Value | undefined {
  return table.get(canonicalIdentity(uri) ?? "") ?? table.get(`tel:+${numberOf(uri) ?? ""}`);
}

/** The public identity that an operator means by a user name, an IMSI, a number or `user@domain`. */
export const identityNamed = (name: string, domain: string) => `sip:${name}${name.includes("@") ? "" : `@${domain}`}`;

/** The IMSI that a private identity is made from (TS 23.003 13.3), also where that is a derived one. */
export function imsiOf(privateIdentity: string | undefined): string | undefined {
  return /^(\d{6,15})(-\d{3})?@/.exec(privateIdentity ?? "")?.[1];
}

const DERIVED_USER = /^(.+)-(?!000)\d{3}(@[^@]+)?$/;
const DERIVED_DOMAIN = /^(.+@.+)\.(?!000)\d{3}(\.[^.@]+)$/;

export const looksDerived = (name: string) => DERIVED_USER.test(name) || DERIVED_DOMAIN.test(name);

/** The name in full, if it has the form of one derived from `base`: `user-001@example.com` or `user@example.001.com`. */
export function derivedFrom(base: string, name: string): string | undefined {
  const full = name.includes("@") ? name : name + base.slice(base.lastIndexOf("@"));
  return full !== base && [DERIVED_USER, DERIVED_DOMAIN].some((form) => full.replace(form, "$1$2") === base)
    ? full
    : undefined;
}

/** What a registration is to those that exist. The HSS sends one of these words as its verdict. */
export type RegistrationKind = "new" | "additional" | "replacing";

/** What the registration of a derived identity is, given the private identities that are registered. */
export function judgeDerived(name: string, registered: readonly string[]): RegistrationKind {
  return registered.includes(name) ? "replacing" : registered.length > 0 ? "additional" : "new";
}
