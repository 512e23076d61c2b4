// Reads one HTTP/1.1 request, a line at a time. It keeps the few headers that the page looks at, and no other.
import { concat, NO_BYTES } from "../../bytes/bytes.js";
import { decodeAscii, parseDecimal } from "../../bytes/text.js";
import { PAGE_BODY_BYTES, PAGE_HEAD_BYTES, PAGE_HEADERS } from "../../limits.js";

const LINE_FEED = 10;
/** The rest of a longer line is passed over, and a header that is needed is then refused. */
const KEPT_LINE_BYTES = 200;
const REQUEST_LINE = /^([A-Z]+) (\/[!-~]*)(?: HTTP\/1\.[01]\r?)?$/;
const HEADER = /^(host|origin|authorization|content-type|content-length|transfer-encoding):/i;
/** The first letters of those, in lower case. */
const INITIALS = Object.freeze([0x68, 0x6f, 0x61, 0x63, 0x74]);

export interface Request {
  readonly method: string;
  /** Without its query. */
  readonly path: string;
  /** By their names in lower case. */
  readonly headers: ReadonlyMap<string, string>;
  /** Nothing if there was no room for it. */
  readonly body: Uint8Array | undefined;
}

function textOf(line: Uint8Array): string {
  try {
    return line.includes(0) ? "" : decodeAscii(line, 0, line.length);
  } catch {
    // XS refuses what is not UTF-8.
    return "";
  }
}

export class RequestReader implements Request {
  method = "";
  path = "";
  readonly headers = new Map<string, string>();
  body: Uint8Array | undefined;
  private line = NO_BYTES;
  private lines = 0;
  private headBytes = 0;
  /** What is still to come of the body, once the head has ended. */
  private bodyLeft: number | undefined;

  constructor(private readonly owner: { hasRoomForBody(length: number): boolean }) {}

  /** Gives the request once it is whole, the status that refuses it, or nothing while more must come. */
  read(bytes: Uint8Array): Request | number | undefined {
    let at = 0;
    while (this.bodyLeft === undefined) {
      const found = bytes.indexOf(LINE_FEED, at);
      const end = found < 0 ? bytes.length : found;
      this.headBytes += end - at;
      if (this.headBytes > PAGE_HEAD_BYTES) return 431;
      const piece = bytes.subarray(at, Math.min(end, at + KEPT_LINE_BYTES - this.line.length));
      const line = this.line.length > 0 ? concat(this.line, piece) : piece;
      this.line = found < 0 && line.length > 0 ? line.slice() : NO_BYTES;
      if (found < 0) return undefined;
      at = found + 1;
      const refusal = ++this.lines > PAGE_HEADERS + 2 ? 431 : this.readLine(line);
      if (refusal !== undefined) return refusal;
    }
    // A second request before the first has been answered.
    if (bytes.length - at > this.bodyLeft) return 400;
    if (at < bytes.length) this.body?.set(bytes.subarray(at), this.body.length - this.bodyLeft);
    this.bodyLeft -= bytes.length - at;
    return this.bodyLeft === 0 ? this : undefined;
  }

  private readLine(line: Uint8Array): number | undefined {
    if (this.lines === 1) {
      const [, method, target] = REQUEST_LINE.exec(textOf(line)) ?? [];
      this.method = method ?? "";
      this.path = target?.split("?", 1)[0] ?? "";
      return method ? undefined : 400;
    }
    if (line.length === 0 || (line.length === 1 && line[0] === 13)) return this.endHead();
    const text = INITIALS.includes((line[0] ?? 0) | 0x20) ? textOf(line) : "";
    const name = HEADER.exec(text)?.[1]?.toLowerCase();
    if (name === undefined) return undefined;
    if (line.length === KEPT_LINE_BYTES) return 431;
    if (this.headers.has(name)) return 400;
    this.headers.set(name, text.slice(name.length + 1).trim());
    return undefined;
  }

  private endHead(): number | undefined {
    if (this.headers.has("transfer-encoding")) return 411;
    const length = parseDecimal(this.headers.get("content-length") ?? "0", Infinity);
    if (length === undefined) return 400;
    if (length > PAGE_BODY_BYTES) return 413;
    this.bodyLeft = length;
    this.body = length === 0 ? NO_BYTES : this.owner.hasRoomForBody(length) ? new Uint8Array(length) : undefined;
    return undefined;
  }
}
