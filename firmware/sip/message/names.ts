// The headers that the scanner recognises as it indexes a message. Any other is found by a search when asked for.
import { buildNameTable } from "../../kernels/name-table.js";

/** A header's id is its place here, counting from 1. After the name comes its compact form (RFC 3261 7.3.3). */
const KNOWN = Object.freeze([
  "Via v",
  "From f",
  "To t",
  "Call-ID i",
  "CSeq",
  "Content-Length l",
  "Max-Forwards",
  "Content-Type c",
  "Contact m",
  "Route",
  "Record-Route",
  "Require",
  "Proxy-Require",
  "Supported k",
  "Allow",
  "Accept",
  "Expires",
  "Authorization",
  "Proxy-Authorization",
  "WWW-Authenticate",
  "Proxy-Authenticate",
  "RSeq",
  "RAck",
  "Reason",
  "Warning",
  "Path",
  "Service-Route",
  "P-Asserted-Identity",
  "Content-Encoding e",
  "Content-Disposition",
  "Subject s",
  "Event o",
  "Allow-Events u",
  "Refer-To r",
  "Referred-By b",
  "Session-Expires x",
  "Accept-Contact a",
  "Reject-Contact j",
  "Request-Disposition d",
  "Privacy",
]);

export const VIA = 1;
export const FROM = 2;
export const TO = 3;
export const CALL_ID = 4;
export const CSEQ = 5;
export const CONTENT_LENGTH = 6;
export const MAX_FORWARDS = 7;
export const CONTENT_TYPE = 8;

const maskOf = (...ids: number[]) => ids.reduce((mask, id) => mask | (1 << id), 0);
/** The headers that every message must have, and those that it may have only once. */
export const REQUIRED = maskOf(VIA, FROM, TO, CALL_ID, CSEQ);
export const SINGLE = maskOf(FROM, TO, CALL_ID, CSEQ, CONTENT_LENGTH, MAX_FORWARDS, CONTENT_TYPE);

/** Full names by id. */
export const NAMES: readonly string[] = Object.freeze(["", ...KNOWN.map((spellings) => spellings.split(" ")[0] ?? "")]);
export const IDS: ReadonlyMap<string, number> = new Map(NAMES.map((name, id) => [name, id]));
const SPELLINGS: ReadonlyMap<string, string> = new Map(NAMES.slice(1).map((name) => [name.toLowerCase(), name]));

/** The usual spelling of a known name in any letter case. */
export function knownName(name: string): string | undefined {
  return name !== "" && IDS.has(name) ? name : SPELLINGS.get(name.toLowerCase());
}

export const NAME_TABLE = buildNameTable(
  KNOWN.flatMap((spellings, at) => spellings.split(" ").map((name) => [name, at + 1] as const)),
);
