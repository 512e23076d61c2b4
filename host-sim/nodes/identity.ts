import { numberOf, parseSipUri, unescapeUri } from "../../firmware/sip/message/uri.js";

/** One spelling for all the ways to write a public identity: `tel:+number`, or `sip:user@host`. */
export function canonicalIdentity(uri: string | undefined): string | undefined {
  const number = numberOf(uri);
  if (number?.startsWith("+")) return `tel:${number}`;
  const parsed = parseSipUri(uri);
  if (!parsed) return number && `tel:+${number}`;
  return `sip:${unescapeUri(parsed.user)}@${parsed.host}`;
}

/** Looks an identity up. Digits dialled without their `+` are tried as an international number too. */
export function findByIdentity<Value>(table: ReadonlyMap<string, Value>, uri: string | undefined): Value | undefined {
  return table.get(canonicalIdentity(uri) ?? "") ?? table.get(`tel:+${numberOf(uri) ?? ""}`);
}
