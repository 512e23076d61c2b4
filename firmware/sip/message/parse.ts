// Frames and indexes a message, and checks what every receiver depends on. It never throws.
// A fast path takes a message of the usual shape. It only ever accepts, and tests hold it equal to the careful path.
import { IS_XS, parseDecimal } from "../../bytes/text.js";
import {
  BODY_START,
  COMPLETE,
  END,
  ENTRIES,
  ENTRY_SIZE,
  FIRST,
  FLAGS,
  type HeadIndex,
  MALFORMED,
  NEXT,
  PRESENT,
  REPEATED,
  START_LINE_END,
  TOO_MANY,
  VALUE_END,
  VALUE_START,
} from "../../kernels/head-index.js";
import { scanHead } from "../../kernels/kernels.js";
import { IDENTIFIER_LENGTH, LINE_DIVISOR, PARAMETERS, type SipLimits } from "../../limits.js";
import { SipMessage, type Problem } from "./message.js";
import { CONTENT_LENGTH, CONTENT_TYPE, NAME_TABLE, NAMES, REQUIRED, SINGLE, VIA } from "./names.js";
import { findValue, isToken, splitList, splitOutside } from "./syntax.js";
import { isUri, parseAddress, parseSipUri, schemeOf } from "./uri.js";
import { readUsualOnNode } from "./usual-on-node.js";
import { readUsualOnXs, type Texts } from "./usual-on-xs.js";
import { parseVia } from "./via.js";

export type ParseLimits = Pick<SipLimits, "messageBytes" | "headers">;

const MAX_CSEQ = 0xffffffff;
const KEPT_OF_LONG_LINE = 128;
const BLANK = /[ \t]/;
const VERSION = /^SIP\/[0-9]{1,9}\.[0-9]{1,9}$/i;
const BAD_PARAMETERS = `has an empty parameter, or ${PARAMETERS} or more`;

const bad = (text: string): Problem => ({ status: 400, text });

function readStartLine(message: SipMessage, line: string): Problem | undefined {
  const [first = "", second = "", third = "", extra] = line.split(" ", 4);
  if (VERSION.test(first)) {
    const status = second.length === 3 ? (parseDecimal(second, 699) ?? 0) : 0;
    // Even a broken response must not be taken for a request, which would be answered.
    message.status = status >= 100 ? status : -1;
    message.uri = line.slice(first.length + 5);
    if (status < 100) return bad("the status code is not from 100 to 699");
    return first.toUpperCase() === "SIP/2.0" ? undefined : { status: 505, text: `${first} is not supported` };
  }
  if (isToken(first)) message.method = first;
  message.uri = second;
  if (message.method === "" || extra !== undefined || !VERSION.test(third)) {
    return bad("the first line is not a method, a URI and a version with one space between each");
  }
  if (third.toUpperCase() !== "SIP/2.0") return { status: 505, text: `${third} is not supported` };
  if (!isUri(second)) return bad("the Request-URI is not a URI");
  const scheme = schemeOf(second);
  if (scheme !== "sip" && scheme !== "sips") return undefined;
  const uri = parseSipUri(second);
  if (!uri) return bad("the Request-URI has a broken user, host or port");
  // RFC 3261 19.1.1
  return uri.headers === "" ? undefined : bad("the Request-URI holds headers");
}

function readCseq(message: SipMessage, value: string): Problem | undefined {
  const blank = value.search(BLANK);
  const number = parseDecimal(value.slice(0, Math.max(0, blank)), MAX_CSEQ);
  const method = value.slice(blank + 1).trim();
  if (number === undefined || !isToken(method)) return bad("CSeq is not a 32-bit number and a method");
  message.cseq = number;
  if (message.status !== 0) message.method = method;
  return method === message.method ? undefined : bad("the method in CSeq is not the request's");
}

/** Splits what follows an address or a Via's host. Returns nothing if a parameter is empty or there are too many. */
function parametersOf(text: string): string[] | undefined {
  if (text.split(";", PARAMETERS + 1).length > PARAMETERS) return undefined;
  const pieces = splitOutside(text, ";", PARAMETERS);
  return pieces.includes("", 1) ? undefined : pieces;
}

function readVia(message: SipMessage, value: string): Problem | undefined {
  const via = splitList(value)[0] ?? "";
  const parameters = parametersOf(via);
  if (!parameters) return bad(`the first Via ${BAD_PARAMETERS}`);
  message.branch = findValue(parameters, "branch", 1) ?? "";
  return parseVia(via) ? undefined : bad("the first Via is not a protocol and a host");
}

function readParty(message: SipMessage, name: "From" | "To", value: string): Problem | undefined {
  const address = parseAddress(value);
  if (!address) return bad(`${name} holds no address`);
  const parameters = parametersOf(address.rest);
  if (!parameters) return bad(`${name} ${BAD_PARAMETERS}`);
  message[name === "From" ? "fromTag" : "toTag"] = findValue(parameters, "tag", 1) ?? "";
  return undefined;
}

/** Reads all that it can, so that even a refusal matches its request. */
function readIdentity(message: SipMessage, index: HeadIndex): Problem | undefined {
  let count: Problem | undefined;
  for (let id = VIA; id <= CONTENT_TYPE; id++) {
    if (REQUIRED & ~(index[PRESENT] ?? 0) & (1 << id)) count ??= bad(`${NAMES[id] ?? ""} is missing`);
    if (SINGLE & (index[REPEATED] ?? 0) & (1 << id)) count ??= bad(`${NAMES[id] ?? ""} is repeated`);
  }
  const via = readVia(message, message.header("Via") ?? "");
  const from = readParty(message, "From", message.header("From") ?? "");
  const to = readParty(message, "To", message.header("To") ?? "");
  const cseq = readCseq(message, message.header("CSeq") ?? "");
  message.callId = message.header("Call-ID") ?? "";
  const isOneWord = message.callId !== "" && !BLANK.test(message.callId);
  const longest = Math.max(message.callId.length, message.branch.length, message.fromTag.length, message.toTag.length);
  const size =
    longest > IDENTIFIER_LENGTH ? bad(`Call-ID, a tag or the branch is longer than ${IDENTIFIER_LENGTH}`) : undefined;
  return count ?? via ?? from ?? to ?? size ?? (isOneWord ? cseq : bad("Call-ID is not one word"));
}

/** The length that the head declares: nothing if it declares none, and -1 if the declaration is broken. */
function declaredLength(message: SipMessage, index: HeadIndex): number | undefined {
  const entry = index[FIRST + CONTENT_LENGTH] ?? 0;
  if (entry === 0) return undefined;
  return index[entry + NEXT] === 0 ? (parseDecimal(message.valueAt(entry), MAX_CSEQ) ?? -1) : -1;
}

function readBody(message: SipMessage, index: HeadIndex, limits: ParseLimits): Problem | undefined {
  const flags = index[FLAGS] ?? 0;
  const start = index[BODY_START] ?? 0;
  const available = message.bytes.length - start;
  const length = declaredLength(message, index) ?? available;
  if (flags & TOO_MANY) return { status: 513, text: `there are more than ${limits.headers} headers` };
  if (Math.max(start + length, flags & COMPLETE ? 0 : message.bytes.length) > limits.messageBytes) {
    if (length <= available || message.bytes.length === start || message.bytes.length > limits.messageBytes) {
      return { status: 513, text: `the message is larger than ${limits.messageBytes} bytes` };
    }
  }
  if (flags & MALFORMED) return bad("a header line is not a name, a colon and a value");
  if ((flags & COMPLETE) === 0) return bad("no empty line ends the headers");
  if (length < 0) return bad("Content-Length is not one number");
  if (length > available) return bad(`the body has ${available} bytes, but Content-Length says ${length}`);
  message.bodyLength = length;
  return undefined;
}

/** Reads a message of any shape, and says what is wrong with it. */
export function parseCarefully(bytes: Uint8Array, index: HeadIndex, limits: ParseLimits): SipMessage {
  const message = new SipMessage(bytes, index);
  const line = readStartLine(message, message.text(0, index[START_LINE_END] ?? 0));
  const identity = readIdentity(message, index);
  const body = readBody(message, index, limits);
  const isCutShort = ((index[FLAGS] ?? 0) & (COMPLETE | MALFORMED)) !== COMPLETE;
  message.problem = body?.status === 513 ? body : (line ?? (isCutShort ? body : identity) ?? body);
  return message;
}

/** Cuts each overlong line short in the index, so that neither reading nor refusing the message copies it. */
function cutLongLines(index: HeadIndex, longest: number): boolean {
  let hasCut = false;
  const cut = (start: number, endSlot: number) => {
    if ((index[endSlot] ?? 0) - start <= longest) return;
    index[endSlot] = start + KEPT_OF_LONG_LINE;
    hasCut = true;
  };
  cut(0, START_LINE_END);
  for (let entry = ENTRIES, end = index[END] ?? 0; entry < end; entry += ENTRY_SIZE) {
    cut(index[entry + VALUE_START] ?? 0, entry + VALUE_END);
  }
  return hasCut;
}

/** Parses one datagram, or one message cut from a stream. Bytes past Content-Length are ignored (RFC 3261 18.3). */
export function parseMessage(bytes: Uint8Array, limits: ParseLimits): SipMessage {
  const texts: Texts | undefined = IS_XS ? ["", "", "", "", "", "", ""] : undefined;
  const index = scanHead(bytes, NAME_TABLE, limits.headers, texts);
  const longest = (limits.messageBytes / LINE_DIVISOR) | 0;
  if ((index[BODY_START] ?? 0) <= longest || !cutLongLines(index, longest)) {
    const usual = texts ? readUsualOnXs(bytes, index, texts) : readUsualOnNode(bytes, index);
    return usual && bytes.length <= limits.messageBytes ? usual : parseCarefully(bytes, index, limits);
  }
  const message = parseCarefully(bytes, index, limits);
  message.problem = { status: 513, text: `a line is longer than ${longest} bytes` };
  return message;
}

/**
 * Measures the message at the start of a stream. Returns nothing until its head is all there.
 * `total` is -1 when the stream cannot be framed any further.
 */
export function measureMessage(bytes: Uint8Array, limits: ParseLimits): { head: number; total: number } | undefined {
  const index = scanHead(bytes, NAME_TABLE, limits.headers);
  const flags = index[FLAGS] ?? 0;
  if ((flags & COMPLETE) === 0) return undefined;
  const head = index[BODY_START] ?? 0;
  const length = declaredLength(new SipMessage(bytes, index), index) ?? (flags & TOO_MANY ? -1 : 0);
  return { head, total: length < 0 ? -1 : head + length };
}
