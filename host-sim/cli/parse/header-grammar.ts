// The grammar of each header's value (RFC 3261 25.1 and its extensions), checked in full.
// A receiver is lenient and reads only what it needs, so none of this is on the firmware's path.
import { isIPv6 } from "node:net";
import { isToken, splitOutside } from "../../../firmware/sip/message/syntax.js";
import { isUri, parseHostPort, parseSipUri, schemeOf } from "../../../firmware/sip/message/uri.js";

/** Says what is wrong with the text, if anything is. */
type Check = (text: string) => string | undefined;

const TOKEN = "[\\w.!%*+`'~-]+";
const QUOTED = '"(?:[^"\\\\]|\\\\[^])*"';
const WORD = "[\\w.!%*+`'~()<>:\\\\\"/[\\]?{}-]+";
const MAX_32_BITS = 0xffffffff;
const SHOWN_LENGTH = 60;

const whole = (pattern: string, flags?: string) => new RegExp(`^(?:${pattern})$`, flags);
const shown = (text: string) => `'${text.length > SHOWN_LENGTH ? `${text.slice(0, SHOWN_LENGTH)}...` : text}'`;

function matching(pattern: string, what: string, flags?: string): Check {
  const expression = whole(pattern, flags);
  return (text) => (expression.test(text) ? undefined : `${shown(text)} is not ${what}`);
}

function firstFault(texts: readonly string[], check: Check): string | undefined {
  return texts.map(check).find((fault) => fault !== undefined);
}

function upTo(max: number): Check {
  return (text) =>
    /^\d+$/.test(text) && Number(text) <= max ? undefined : `${shown(text)} is not a number from 0 to ${max}`;
}

const seconds = upTo(MAX_32_BITS);
const token = matching(TOKEN, "a token");
const callId = matching(`${WORD}(?:@${WORD})?`, "a word, or two joined by @");
const mediaType = matching(`${TOKEN}\\s*/\\s*${TOKEN}`, "a type and a subtype");

const piecesOf = (text: string, separator: string) => splitOutside(text, separator, text.length + 1);

function listOf(check: Check): Check {
  return (text) => firstFault(piecesOf(text, ","), (entry) => (entry === "" ? "an entry is empty" : check(entry)));
}

function optional(check: Check): Check {
  return (text) => (text === "" ? undefined : check(text));
}

const PARAMETER = whole(`(${TOKEN})(?:\\s*=\\s*([\\w.!%*+\`'~:[\\]-]+|${QUOTED}))?`);
const PARAMETER_VALUES = new Map<string, Check>([
  ["expires", seconds],
  ["q", matching("0(?:\\.\\d{0,3})?|1(?:\\.0{0,3})?", "a weight from 0 to 1")],
  ["tag", token],
  ["branch", token],
]);

function parameter(text: string): string | undefined {
  if (text === "") return "a parameter is empty";
  const [, name, value = ""] = PARAMETER.exec(text) ?? [];
  if (name === undefined) return `the parameter ${shown(text)} is not name, name=token or name="text"`;
  const fault = PARAMETER_VALUES.get(name.toLowerCase())?.(value);
  return fault && `in the parameter ${name}, ${fault}`;
}

function withParameters(check: Check): Check {
  return (text) => {
    const [first = "", ...parameters] = piecesOf(text, ";");
    return check(first) ?? firstFault(parameters, parameter);
  };
}

function hostPort(text: string): string | undefined {
  const host = parseHostPort(text)?.host;
  // RFC 3261's grammar lets a third colon stand before an IPv4 part (RFC 5118 4.10).
  const isValid = host && (!text.startsWith("[") || isIPv6(host.replace(/:::(?=\d+\.)/, "::")));
  return isValid
    ? undefined
    : `${shown(text)} is not a name, IPv4 address or [IPv6 address], with any port up to 65535`;
}

export function checkUri(text: string): string | undefined {
  // A URI can hold a password.
  const name = shown(text.replace(/^(\w+:[^:@]*):[^@]*@/, "$1:...@"));
  if (!isUri(text)) return `${name} is not a URI`;
  if (/%(?![0-9a-f]{2})/i.test(text)) return `${name} has a % that starts no escape`;
  if (!["sip", "sips"].includes(schemeOf(text))) return undefined;
  const place = /^\w+:(?:[^@]*@)?([^;?]*)/.exec(text)?.[1] ?? "";
  return hostPort(place) ?? (parseSipUri(text) ? undefined : `${name} has nothing before its @`);
}

const QUOTED_START = new RegExp(`^${QUOTED}`);

function address(text: string): string | undefined {
  const quoted = QUOTED_START.exec(text)?.[0] ?? "";
  if (text.startsWith('"') && quoted === "") return "the display name's quote never closes";
  const open = text.indexOf("<", quoted.length);
  if (open < 0)
    return /[,?]/.test(text) && isUri(text) ? "a URI with , or ? must be in angle brackets" : checkUri(text);
  const words = text.slice(quoted.length, open).match(/\S+/g) ?? [];
  if (!words.every((word) => quoted === "" && isToken(word)))
    return `the display name ${shown(text.slice(0, open).trim())} must be in quotes`;
  if (!text.endsWith(">")) return "the address does not end with >";
  const uri = text.slice(open + 1, -1);
  return /\s/.test(uri) ? "there is white space inside the angle brackets" : checkUri(uri);
}

const party = withParameters(address);
const routes = listOf(
  withParameters((text) => (text.includes("<") ? address(text) : "a route must be in angle brackets")),
);

const SENT_BY = whole(`${TOKEN}\\s*/\\s*${TOKEN}\\s*/\\s*${TOKEN}\\s+(\\S.*)`);

function sentBy(text: string): string | undefined {
  const place = SENT_BY.exec(text)?.[1];
  return place === undefined ? `${shown(text)} is not a protocol such as SIP/2.0/UDP, and a host` : hostPort(place);
}

const AUTHENTICATION_PARAMETER = whole(`${TOKEN}\\s*=\\s*(?:${TOKEN}|${QUOTED})`);

/** These hold keys and digests, so a fault names the parameter and never its value. */
const authenticationParameters = listOf((text) => {
  const name = /^[\w-]{1,20}(?=\s*=)/.exec(text)?.[0] ?? "a parameter";
  return AUTHENTICATION_PARAMETER.test(text) ? undefined : `${name} is not name=token or name="text"`;
});

function credentials(text: string): string | undefined {
  const [, scheme, rest = ""] = /^([\w-]+)\s+([^]*)/.exec(text) ?? [];
  if (scheme === undefined) return "it is not a scheme followed by parameters";
  const isOpaque = scheme.toLowerCase() !== "digest" && /^[\w.~+/-]+=*$/.test(rest);
  return isOpaque ? undefined : authenticationParameters(rest);
}

const DAY = "(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)";
const MONTH = "(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)";
const DATE = `${DAY}, \\d\\d ${MONTH} \\d{4} \\d\\d:\\d\\d:\\d\\d GMT`;

/** A check, and the headers that it is for. Those marked `!` may stand only once in a message. */
const GRAMMARS: readonly (readonly [Check, string])[] = [
  [listOf(withParameters(sentBy)), "Via"],
  [party, "From! To! Reply-To! Refer-To! Referred-By! P-Called-Party-ID!"],
  [(text) => (text === "*" ? undefined : listOf(party)(text)), "Contact"],
  [routes, "Route Record-Route Path Service-Route History-Info"],
  [optional(routes), "P-Associated-URI"],
  [listOf(party), "P-Asserted-Identity P-Preferred-Identity Diversion Alert-Info Call-Info Error-Info Geolocation"],
  [callId, "Call-ID!"],
  [listOf(callId), "In-Reply-To"],
  [withParameters(callId), "Replaces! Target-Dialog! Join!"],
  [upTo(255), "Max-Forwards!"],
  [seconds, "Expires! Min-Expires! RSeq! Flow-Timer!"],
  [withParameters(seconds), "Session-Expires! Min-SE!"],
  [withParameters((text) => seconds(text.replace(/(?<=\d)\s*\(.*\)$/, ""))), "Retry-After!"],
  [matching(`\\d{1,10}\\s+\\d{1,10}\\s+${TOKEN}`, "two numbers and a method"), "RAck!"],
  [withParameters(mediaType), "Content-Type!"],
  [optional(listOf(withParameters(mediaType))), "Accept"],
  [
    listOf(token),
    "Require Proxy-Require Unsupported Content-Encoding Content-Language Allow-Events Request-Disposition",
  ],
  [optional(listOf(token)), "Supported Allow P-Early-Media"],
  [withParameters(token), "Event! Subscription-State! Content-Disposition! Priority! Privacy Info-Package!"],
  [optional(listOf(withParameters(token))), "Accept-Encoding Accept-Language Recv-Info"],
  [listOf(withParameters(token)), "Reason Accept-Contact Reject-Contact Feature-Caps P-Access-Network-Info"],
  [listOf(withParameters(token)), "Security-Client Security-Server Security-Verify"],
  [credentials, "Authorization Proxy-Authorization WWW-Authenticate Proxy-Authenticate"],
  [authenticationParameters, "Authentication-Info"],
  [listOf(matching(`\\d{3} \\S+ +${QUOTED}`, "a three-digit code, an agent and a quoted text")), "Warning"],
  [matching(DATE, "a date such as Sat, 13 Nov 2010 23:29:00 GMT", "i"), "Date!"],
  [matching("\\d+\\.\\d+", "a version such as 1.0"), "MIME-Version!"],
  [matching("\\d+(?:\\.\\d*)?(?:\\s+[\\d.]+)?", "a time, with any delay after it"), "Timestamp!"],
];

const RULES = new Map(
  GRAMMARS.flatMap(([check, names]) =>
    names
      .split(" ")
      .map((name) => [name.replace("!", "").toLowerCase(), { check, isSingle: name.endsWith("!") }] as const),
  ),
);

export const isSingle = (name: string) => RULES.get(name.toLowerCase())?.isSingle ?? false;

/** A header with no grammar here is free text. In any, a control character must be escaped. */
export function checkHeader(name: string, value: string): string | undefined {
  if (/[^\t -~\x80-\uffff]/.test(value.replace(/\\[^]/g, ""))) return "it holds a control character";
  const check = RULES.get(name.toLowerCase())?.check;
  // `trim` and `\s` would take it for a blank, and the user cannot see it.
  if (check && /[^\S \t\r\n]/.test(value.replace(/"(?:[^"\\]|\\[^])*"?/g, "")))
    return "it holds a no-break or other odd space, as text from a web page may";
  return check?.(value);
}
