import { decodeText } from "../../bytes/text.js";
import { BODY_PARTS } from "../../limits.js";
import type { SipMessage } from "./message.js";
import { leadingToken, parameter } from "./syntax.js";

const CONTENT_TYPE_LINE = /^(?:content-type|c)[ \t]*:/i;

/** Looks through the parts of a multipart body (RFC 2046 5.1.1), and those of one nested inside it. */
function findPart(text: string, contentType: string, type: string, depth: number): string | undefined {
  const own = leadingToken(contentType);
  if (own === type) return text;
  const boundary = own.startsWith("multipart/") && depth < 2 ? parameter(contentType, "boundary") : undefined;
  if (!boundary) return undefined;
  for (const part of `\r\n${text}`.split(`\r\n--${boundary}`, BODY_PARTS + 1).slice(1)) {
    const end = part.indexOf("\r\n\r\n");
    const lines = part.slice(0, Math.max(0, end)).split("\r\n", 2 * BODY_PARTS);
    const line = lines.find((each) => CONTENT_TYPE_LINE.test(each));
    const found = line && findPart(part.slice(end + 4), line.slice(line.indexOf(":") + 1), type, depth + 1);
    if (found) return found;
  }
  return undefined;
}

/** The text of the body of that type, whether it is the whole body or one part of it. */
export function bodyOfType(message: SipMessage, type: string): string | undefined {
  const contentType = message.bodyLength > 0 ? message.header("Content-Type") : undefined;
  return contentType && findPart(decodeText(message.body), contentType, type, 0);
}
