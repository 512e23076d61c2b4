// Bodies, and the parts of multipart ones (RFC 2046 5.1.1).
import { decodeText } from "../../bytes/text.js";
import { BODY_PARTS, PART_HEAD_LENGTH } from "../../limits.js";
import { parseSdp, SDP_TYPE, type Sdp } from "../../sdp/sdp.js";
import type { Draft } from "./draft.js";
import type { SipMessage } from "./message.js";
import { leadingToken, parameter } from "./syntax.js";

const TYPE_LINE = /^(?:content-type|c)[ \t]*:/i;
const DISPOSITION_LINE = /^content-disposition[ \t]*:/i;

/** A whole body, or one part of it. */
export interface Part {
  /** Both are header values, with their parameters. */
  readonly type: string;
  readonly disposition?: string | undefined;
  /** Its other header lines. */
  readonly lines?: readonly string[] | undefined;
  readonly text: string;
}

type Head = Omit<Part, "text">;

const valueOf = (line: string | undefined) => line?.slice(line.indexOf(":") + 1).trim();

/** Works on places in the one text, since on XS every piece that is cut from it is a copy. */
function collect(text: string, start: number, end: number, head: Head, depth: number, parts: Part[]): Part[] {
  const isMultipart = leadingToken(head.type).startsWith("multipart/") && depth < 2;
  const boundary = isMultipart ? parameter(head.type, "boundary") : undefined;
  if (!boundary) {
    const { type, disposition, lines } = head;
    parts.push({ type, disposition, lines, text: depth === 0 ? text : text.slice(start, end) });
    return parts;
  }
  const delimiter = `\r\n--${boundary}`;
  const next = (from: number) => {
    const found = text.indexOf(delimiter, from);
    return found < 0 || found + delimiter.length > end ? end : found;
  };
  // The first delimiter needs no line end before it.
  let at = text.startsWith(`--${boundary}`, start) ? start - 2 : next(start);
  for (let count = 0; at < end && count < BODY_PARTS; count++) {
    const from = at + delimiter.length;
    const headEnd = text.indexOf("\r\n\r\n", from);
    at = next(from);
    if (headEnd < 0 || headEnd + 4 > at || headEnd - from > PART_HEAD_LENGTH || text.startsWith("--", from)) continue;
    collect(text, headEnd + 4, at, readHead(text.slice(from, headEnd)), depth + 1, parts);
  }
  return parts;
}

function readHead(text: string): Head {
  // A stray CR or LF must not get into a header when the part is sent on.
  const head = text.split("\r\n", 2 * BODY_PARTS).map((line) => line.replaceAll("\r", " ").replaceAll("\n", " "));
  const type = valueOf(head.find((line) => TYPE_LINE.test(line))) ?? "text/plain";
  const disposition = valueOf(head.find((line) => DISPOSITION_LINE.test(line)));
  const lines = head.slice(1).filter((line) => !TYPE_LINE.test(line) && !DISPOSITION_LINE.test(line));
  return { type, disposition, lines };
}

/** The body itself, or its parts and those of a multipart nested inside it. */
export function partsOf(message: SipMessage): Part[] {
  const type = message.bodyLength > 0 ? message.header("Content-Type") : undefined;
  if (!type) return [];
  const text = decodeText(message.body);
  return collect(text, 0, text.length, { type, disposition: message.header("Content-Disposition") }, 0, []);
}

/** The text of the body of that type, whether it is the whole body or a part. A part that names another use is passed over. */
export function bodyOfType(message: SipMessage, type: string, disposition?: string): string | undefined {
  const own = leadingToken(message.bodyLength > 0 ? message.header("Content-Type") : undefined);
  if (own === type) return decodeText(message.body);
  if (!own.startsWith("multipart/")) return undefined;
  const fits = (part: Part) => !disposition || leadingToken(part.disposition ?? disposition) === disposition;
  return partsOf(message).find((part) => part.text !== "" && leadingToken(part.type) === type && fits(part))?.text;
}

export function sdpOf(message: SipMessage): Sdp | undefined {
  const text = bodyOfType(message, SDP_TYPE, "session");
  return text === undefined ? undefined : parseSdp(text);
}

/** Whether a request's Accept, if it has one, allows that `application` type. */
export function accepts(request: SipMessage, type: string): boolean {
  if (request.header("Accept") === undefined) return true;
  return request.list("Accept").some((entry) => [type, "application/*", "*/*"].includes(leadingToken(entry)));
}

/** Replaces the draft's body with these parts. */
export function setParts(draft: Draft, parts: readonly Part[]): Draft {
  const only = parts[0];
  if (parts.length <= 1)
    return draft.set("Content-Disposition", only?.disposition).setBody(only?.type, only?.text ?? "");
  let boundary = "part";
  for (let count = 0; parts.some(({ text }) => text.includes(`--${boundary}`)); count++) boundary = `part${count}x`;
  const pieces = parts.map(({ type, disposition, lines = [], text }) => {
    const head = [`--${boundary}`, `Content-Type: ${type}`].concat(lines);
    if (disposition) head.push(`Content-Disposition: ${disposition}`);
    return `${head.join("\r\n")}\r\n\r\n${text}\r\n`;
  });
  draft.set("Content-Disposition");
  return draft.setBody(`multipart/mixed;boundary=${boundary}`, `${pieces.join("")}--${boundary}--\r\n`);
}
