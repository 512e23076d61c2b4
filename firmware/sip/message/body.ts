// Bodies, and the parts of multipart ones (RFC 2046 5.1.1).
import { decodeText } from "../../bytes/text.js";
import { BODY_PARTS } from "../../limits.js";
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
  readonly lines?: readonly string[];
  readonly text: string;
}

const valueOf = (line: string | undefined) => line?.slice(line.indexOf(":") + 1).trim();

function collect(whole: Part, depth: number, parts: Part[]): Part[] {
  const isMultipart = leadingToken(whole.type).startsWith("multipart/") && depth < 2;
  const boundary = isMultipart ? parameter(whole.type, "boundary") : undefined;
  if (!boundary) parts.push(whole);
  for (const piece of boundary ? `\r\n${whole.text}`.split(`\r\n--${boundary}`, BODY_PARTS + 1).slice(1) : []) {
    const end = piece.indexOf("\r\n\r\n");
    if (end < 0 || piece.startsWith("--")) continue;
    const head = piece.slice(0, end).split("\r\n", 2 * BODY_PARTS);
    const type = valueOf(head.find((line) => TYPE_LINE.test(line))) ?? "text/plain";
    const disposition = valueOf(head.find((line) => DISPOSITION_LINE.test(line)));
    const lines = head.slice(1).filter((line) => !TYPE_LINE.test(line) && !DISPOSITION_LINE.test(line));
    collect({ type, disposition, lines, text: piece.slice(end + 4) }, depth + 1, parts);
  }
  return parts;
}

/** The body itself, or its parts and those of a multipart nested inside it. */
export function partsOf(message: SipMessage): Part[] {
  const type = message.bodyLength > 0 ? message.header("Content-Type") : undefined;
  if (!type) return [];
  return collect({ type, disposition: message.header("Content-Disposition"), text: decodeText(message.body) }, 0, []);
}

/** The text of the body of that type, whether it is the whole body or a part. A part that names another use is passed over. */
export function bodyOfType(message: SipMessage, type: string, disposition?: string): string | undefined {
  const own = leadingToken(message.bodyLength > 0 ? message.header("Content-Type") : undefined);
  if (own === type) return decodeText(message.body);
  if (!own.startsWith("multipart/")) return undefined;
  const fits = (part: Part) => !disposition || leadingToken(part.disposition ?? disposition) === disposition;
  return partsOf(message).find((part) => part.text !== "" && leadingToken(part.type) === type && fits(part))?.text;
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
