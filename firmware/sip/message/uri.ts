// SIP and tel URIs (RFC 3261 19.1), and the addresses in From, To, Contact and Route.
import { IS_XS, isDigits, parseDecimal } from "../../bytes/text.js";
import { PARAMETERS } from "../../limits.js";
import { findValue, maskEscapes, unquote } from "./syntax.js";

/** RFC 3323 4.1.1.3 */
export const ANONYMOUS_HOST = "anonymous.invalid";
export const ANONYMOUS_URI = `sip:anonymous@${ANONYMOUS_HOST}`;

export interface HostPort {
  /** In lower case, and without the brackets of an IPv6 address. */
  readonly host: string;
  readonly port: number | undefined;
}

export interface SipUri extends HostPort {
  readonly scheme: "sip" | "sips";
  /** As written, with its escapes. Empty if there is none. */
  readonly user: string;
  /** Each with its leading `;`. */
  readonly parameters: string;
  /** What follows the `?`. */
  readonly headers: string;
}

const NOT_HOST_NAME = /[^a-z0-9._-]/;
const NOT_IPV6 = /[^0-9a-f:.]/;
const SCHEME = /^[A-Za-z][A-Za-z0-9+.-]{0,31}:./;
const NOT_IN_URI = /[^!#-;=?-~]/;
/** What a URI may hold elsewhere, or people write, but a user part may not (RFC 3261 25.1). */
const NOT_IN_USER = /[#[\\\]^`{|}]|%(?![0-9A-Fa-f]{2})/;
/** URIs differ if only one of them has such a parameter (RFC 3261 19.1.4). */
const TELLING_PARAMETERS = Object.freeze(["transport", "user", "ttl", "method", "maddr"]);
const NOT_NUMBER = /[^0-9+*#.()-]/;
/** On Node one pattern reads the usual URI or number far sooner than cutting it up does. */
const USUAL_URI = /^sip:(?:([\w+.-]+)@)?([a-z0-9.-]+)(?::([1-5]?\d{1,4}))?(;[\w;=.-]*)?$/;
const USUAL_NUMBER = /^(?:tel:(\+?\d{1,39})|sip:(\+?\d{1,39})@[a-z0-9.-]+)$/;
const VISUAL_SEPARATOR = /[.()-]/;

export function parseHostPort(text: string): HostPort | undefined {
  const isIpv6 = text.startsWith("[");
  const colon = text.indexOf(":", isIpv6 ? text.indexOf("]") : 0);
  const written = (colon < 0 ? text : text.slice(0, colon)).trim().toLowerCase();
  const host = isIpv6 ? written.slice(1, -1) : written;
  const port = colon < 0 ? undefined : parseDecimal(text.slice(colon + 1).trim(), 0xffff);
  const isHost = isIpv6 ? written.endsWith("]") && !NOT_IPV6.test(host) : !NOT_HOST_NAME.test(host);
  return isHost && host !== "" && (colon < 0 || port !== undefined) ? { host, port } : undefined;
}

/** Whether the text has a scheme and only characters that a URI may hold. */
export function isUri(text: string): boolean {
  return SCHEME.test(text) && !NOT_IN_URI.test(text);
}

export function schemeOf(uri: string): string {
  return uri.slice(0, Math.max(0, uri.indexOf(":"))).toLowerCase();
}

/** Returns nothing for a broken URI, or one of another scheme. */
export function parseSipUri(text: string | undefined): SipUri | undefined {
  const usual = IS_XS || !text ? null : USUAL_URI.exec(text);
  if (usual) {
    const port = usual[3] === undefined ? undefined : Number(usual[3]);
    return { scheme: "sip", user: usual[1] ?? "", host: usual[2] ?? "", port, parameters: usual[4] ?? "", headers: "" };
  }
  const scheme = text && isUri(text) ? schemeOf(text) : "";
  if (!text || (scheme !== "sip" && scheme !== "sips")) return undefined;
  // The user may hold `;` and `?`, but nothing holds a bare `@`.
  const at = text.indexOf("@");
  const user = at < 0 ? "" : (text.slice(scheme.length + 1, at).split(":", 1)[0] ?? "");
  const [rest = "", headers = ""] = text.slice(Math.max(at, scheme.length) + 1).split("?", 2);
  const semicolon = rest.indexOf(";");
  const place = parseHostPort(semicolon < 0 ? rest : rest.slice(0, semicolon));
  if (!place || (at >= 0 && user === "")) return undefined;
  const parameters = semicolon < 0 ? "" : rest.slice(semicolon);
  return { scheme, user, host: place.host, port: place.port, parameters, headers };
}

export function uriParameter(uri: SipUri | undefined, name: string): string | undefined {
  if (!uri || (!IS_XS && !uri.parameters.toLowerCase().includes(name))) return undefined;
  return findValue(uri.parameters.split(";", PARAMETERS), name, 1);
}

/** Decodes percent escapes once. A broken escape leaves the text as it is. */
export function unescapeUri(text: string): string {
  if (!IS_XS && !text.includes("%")) return text;
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** Escapes what may not stand bare in the user part of a SIP URI, such as the `#` of an extension. */
export function escapeUser(uri: string): string {
  const at = uri.indexOf("@");
  if (at < 0 || schemeOf(uri) === "tel") return uri;
  let done = "";
  let rest = uri.slice(0, at);
  for (let bad = rest.search(NOT_IN_USER); bad >= 0; bad = rest.search(NOT_IN_USER)) {
    done += rest.slice(0, bad) + encodeURIComponent(rest.charAt(bad));
    rest = rest.slice(bad + 1);
  }
  return done === "" ? uri : done + rest + uri.slice(at);
}

/** A header named after the `?` of a URI. */
export function uriHeader(uri: SipUri | undefined, name: string): string | undefined {
  const value = uri && findValue(uri.headers.split("&", PARAMETERS), name);
  return value && unescapeUri(value);
}

/** The telephone number in a tel or SIP URI: digits, after a `+` if it is international. */
export function numberOf(uri: string | undefined): string | undefined {
  const usual = IS_XS || !uri ? undefined : USUAL_NUMBER.exec(uri);
  if (usual) return usual[1] ?? usual[2];
  const user = uri && schemeOf(uri) === "tel" ? uri.slice(4) : parseSipUri(uri)?.user;
  const written = unescapeUri(user?.split(";", 1)[0] ?? "");
  if (written.length > 40 || NOT_NUMBER.test(written)) return undefined;
  const number = written.split(VISUAL_SEPARATOR).join("");
  return isDigits(number.slice(-1)) || number.endsWith("#") ? number : undefined;
}

/** Compares scheme, user, host and port, as a registrar does to tell contacts apart. */
export function sameUri(a: string, b: string): boolean {
  const one = parseSipUri(a);
  const other = parseSipUri(b);
  if (!one || !other) return a === b;
  const isSamePlace = one.scheme === other.scheme && one.host === other.host && one.port === other.port;
  return isSamePlace && unescapeUri(one.user) === unescapeUri(other.user);
}

/** Whether the parameters of two URIs allow them to be the same (RFC 3261 19.1.4). */
export function sameUriParameters(a: string, b: string): boolean {
  const one = parseSipUri(a);
  const other = parseSipUri(b);
  if (!one || !other || one.parameters === other.parameters) return true;
  const names = one.parameters.toLowerCase().split(";", PARAMETERS).slice(1);
  return names.concat(TELLING_PARAMETERS).every((entry) => {
    const name = entry.split("=", 1)[0] ?? "";
    const first = uriParameter(one, name);
    const second = uriParameter(other, name);
    if (first === undefined || second === undefined) return first === second || !TELLING_PARAMETERS.includes(name);
    return unescapeUri(first).toLowerCase() === unescapeUri(second).toLowerCase();
  });
}

/** Where the display name ends, or -1 if its quote never closes. */
function nameEnd(value: string): number {
  if (!value.startsWith('"')) return 0;
  const close = maskEscapes(value).indexOf('"', 1);
  return close < 0 ? -1 : close + 1;
}

/** The URI in a value such as `"Name" <sip:a@b>;tag=1` or `sip:a@b;tag=1`, and all that follows it. */
export function parseAddress(value: string): { readonly uri: string; readonly rest: string } | undefined {
  const start = nameEnd(value);
  if (start < 0) return undefined;
  const open = value.indexOf("<", start);
  const semicolon = value.indexOf(";", start);
  const isBracketed = open >= 0 && (semicolon < 0 || open < semicolon);
  const end = isBracketed ? value.indexOf(">", open) : semicolon < 0 ? value.length : semicolon;
  const uri = end < 0 ? "" : value.slice(isBracketed ? open + 1 : 0, end).trim();
  return isUri(uri) ? { uri, rest: value.slice(isBracketed ? end + 1 : end) } : undefined;
}

/** The URI of an address, or nothing if the value is broken. */
export function uriOf(value: string | undefined): string | undefined {
  return value ? parseAddress(value)?.uri : undefined;
}

export function displayNameOf(value: string): string {
  const end = nameEnd(value);
  if (end > 0) return unquote(value.slice(0, end));
  const name = value.slice(0, Math.max(0, value.indexOf("<")));
  return name.includes(":") ? "" : name.trim();
}
