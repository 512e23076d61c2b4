// Frames and indexes a message, and checks what every receiver depends on. It never throws.
import { parseDecimal } from "../../bytes/text.js";
import * as Index from "../../kernels/head-index.js";
import { scanHead } from "../../kernels/kernels.js";
import type { SipLimits } from "../../limits.js";
import { SipMessage, type Problem } from "./message.js";
import { CALL_ID, CONTENT_LENGTH, CONTENT_TYPE, CSEQ, FROM, NAME_TABLE, NAMES, TO, VIA } from "./names.js";
import { isToken, parameter, splitList } from "./syntax.js";
import { isUri, uriOf } from "./uri.js";
import { parseVia } from "./via.js";

export type ParseLimits = Pick<SipLimits, "messageBytes" | "headers">;

const MAX_CSEQ = 0xffffffff;
const BLANK = /[ \t]/;
const VERSION = /^SIP\/[0-9]{1,9}\.[0-9]{1,9}$/i;
const EMPTY_PARAMETER = /;[ \t]*(?:;|$)/;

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
  // RFC 3261 19.1.1
  return second.includes("?", second.indexOf("@")) && second.startsWith("sip")
    ? bad("the Request-URI holds headers")
    : undefined;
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

function readIdentity(message: SipMessage, index: Uint16Array): Problem | undefined {
  for (let id = VIA; id <= CONTENT_TYPE; id++) {
    const entry = index[Index.FIRST + id] ?? 0;
    if (entry === 0 && id <= CSEQ) return bad(`${NAMES[id] ?? ""} is missing`);
    if (entry !== 0 && id !== VIA && index[entry + Index.NEXT] !== 0) return bad(`${NAMES[id] ?? ""} is repeated`);
  }
  const via = splitList(message.valueAt(index[Index.FIRST + VIA] ?? 0))[0] ?? "";
  const from = message.valueAt(index[Index.FIRST + FROM] ?? 0);
  const to = message.valueAt(index[Index.FIRST + TO] ?? 0);
  message.callId = message.valueAt(index[Index.FIRST + CALL_ID] ?? 0);
  message.branch = parameter(via, "branch") ?? "";
  message.fromTag = parameter(from, "tag") ?? "";
  message.toTag = parameter(to, "tag") ?? "";
  if (!parseVia(via) || EMPTY_PARAMETER.test(via)) return bad("the first Via is broken");
  if (!uriOf(from)) return bad("From holds no address");
  if (!uriOf(to)) return bad("To holds no address");
  if (message.callId === "" || BLANK.test(message.callId)) return bad("Call-ID is not one word");
  return readCseq(message, message.valueAt(index[Index.FIRST + CSEQ] ?? 0));
}

/** The length that the head declares: nothing if it declares none, and -1 if the declaration is broken. */
function declaredLength(message: SipMessage, index: Uint16Array): number | undefined {
  const entry = index[Index.FIRST + CONTENT_LENGTH] ?? 0;
  if (entry === 0) return undefined;
  return index[entry + Index.NEXT] === 0 ? (parseDecimal(message.valueAt(entry), MAX_CSEQ) ?? -1) : -1;
}

function readBody(message: SipMessage, index: Uint16Array, limits: ParseLimits): Problem | undefined {
  const flags = index[Index.FLAGS] ?? 0;
  const start = index[Index.BODY_START] ?? 0;
  const available = message.bytes.length - start;
  const length = declaredLength(message, index) ?? available;
  if (flags & Index.TOO_MANY) return { status: 513, text: `there are more than ${limits.headers} headers` };
  if (Math.max(start + length, flags & Index.COMPLETE ? 0 : message.bytes.length) > limits.messageBytes) {
    if (length <= available || message.bytes.length === start) {
      return { status: 513, text: `the message is larger than ${limits.messageBytes} bytes` };
    }
  }
  if (flags & Index.MALFORMED) return bad("a header line is not a name, a colon and a value");
  if ((flags & Index.COMPLETE) === 0) return bad("no empty line ends the headers");
  if (length < 0) return bad("Content-Length is not one number");
  if (length > available) return bad(`the body has ${available} bytes, but Content-Length says ${length}`);
  message.bodyLength = length;
  return undefined;
}

/** Parses one datagram, or one message cut from a stream. Bytes past Content-Length are ignored (RFC 3261 18.3). */
export function parseMessage(bytes: Uint8Array, limits: ParseLimits): SipMessage {
  const index = scanHead(bytes, NAME_TABLE, limits.headers);
  const message = new SipMessage(bytes, index);
  const line = readStartLine(message, message.text(0, index[Index.START_LINE_END] ?? 0));
  const identity = readIdentity(message, index);
  const body = readBody(message, index, limits);
  message.problem = body?.status === 513 ? body : (line ?? identity ?? body);
  return message;
}

/**
 * Measures the message at the start of a stream. Returns nothing until its head is all there.
 * `total` is -1 when the stream cannot be framed any further.
 */
export function measureMessage(bytes: Uint8Array, limits: ParseLimits): { head: number; total: number } | undefined {
  const index = scanHead(bytes, NAME_TABLE, limits.headers);
  const flags = index[Index.FLAGS] ?? 0;
  if ((flags & Index.COMPLETE) === 0) return undefined;
  const head = index[Index.BODY_START] ?? 0;
  const length = declaredLength(new SipMessage(bytes, index), index) ?? (flags & Index.TOO_MANY ? -1 : 0);
  return { head, total: length < 0 ? -1 : head + length };
}
