import { concat, NO_BYTES, pooledAscii } from "../../bytes/bytes.js";
import { encodeText, IS_XS } from "../../bytes/text.js";
import { LIST_ENTRIES } from "../../limits.js";
import type { SipMessage } from "./message.js";
import { knownName, NAMES } from "./names.js";
import { phraseOf } from "./status.js";
import { isToken, splitList } from "./syntax.js";

const NOT_ONE_WORD = /\s/;
/** On Node, what goes before each known header's value is ready made. */
const LINE_STARTS = IS_XS ? undefined : new Map(NAMES.map((name) => [name, [`\r\n${name}`, " "].join(":")]));

type Value = string | number | undefined;

function oneLine(what: string, text: string): string {
  if (text.includes("\n") || text.includes("\r")) throw new RangeError(`${what} must not hold CR or LF`);
  return text;
}

/** A message being written. Names match in any letter case. It throws rather than let a value break out of its line. */
export class Draft {
  /** Names and values, in turn. Known names have their usual spelling. */
  private fields: string[] = [];
  body: Uint8Array = NO_BYTES;
  /** The last body that was set as text. */
  private encoded: { readonly text: string; readonly bytes: Uint8Array } | undefined;

  private constructor(
    /** Empty for a response. */
    readonly method: string,
    /** 0 for a request. */
    readonly status: number,
    /** The Request-URI, or a response's reason phrase. */
    public uri: string,
  ) {}

  static request(method: string, uri: string): Draft {
    if (!isToken(method)) throw new RangeError("a method must be a token");
    return new Draft(method, 0, uri);
  }

  /** A response with the headers that it must copy from its request (RFC 3261 8.2.6.2). */
  static response(request: SipMessage, status: number, toTag: string): Draft {
    const draft = new Draft("", status, phraseOf(status)).copy(request, "Via").add("From", request.header("From"));
    const to = request.header("To");
    draft.add("To", to !== undefined && request.toTag === "" && toTag !== "" ? `${to};tag=${toTag}` : to);
    return draft.add("Call-ID", request.header("Call-ID")).add("CSeq", request.header("CSeq"));
  }

  /** The same message, to be changed and sent on. */
  static from(message: SipMessage): Draft {
    const draft = new Draft(message.status === 0 ? message.method : "", message.status, message.uri);
    message.forEachHeader((name, value) => name !== "Content-Length" && draft.fields.push(name, value));
    draft.body = message.body;
    return draft;
  }

  /** A copy that can be changed on its own, with another status if one is given. */
  static copyOf(original: Draft, status = original.status): Draft {
    const draft = new Draft(original.method, status, status === original.status ? original.uri : phraseOf(status));
    draft.fields = original.fields.slice();
    draft.body = original.body;
    return draft;
  }

  /** Adds a line at the end, unless there is no value. */
  add(name: string, value: Value): this {
    return this.insert(this.fields.length, name, value);
  }

  addEach(name: string, values: readonly string[]): this {
    for (let at = 0; at < values.length; at++) this.add(name, values[at]);
    return this;
  }

  copy(message: SipMessage, name: string): this {
    return this.addEach(name, message.headers(name));
  }

  /** Adds a line above the others of its name. A first Via goes to the top. */
  prepend(name: string, value: Value): this {
    const at = this.find(name);
    return this.insert(at >= 0 ? at : name === "Via" ? 0 : this.fields.length, name, value);
  }

  /** Replaces every line of that name. Without a value, removes them. */
  set(name: string, value?: Value): this {
    const first = this.find(name);
    if (first < 0) return this.add(name, value);
    const kept = value === undefined ? first : first + 2;
    if (value !== undefined) this.fields[first + 1] = oneLine(name, String(value));
    for (let at = this.find(name, kept); at >= 0; at = this.find(name, at)) this.fields.splice(at, 2);
    return this;
  }

  get(name: string): string | undefined {
    const at = this.find(name);
    return at < 0 ? undefined : this.fields[at + 1];
  }

  /** The first entry of a list header. */
  top(name: string): string | undefined {
    const line = this.get(name);
    return line?.includes(",") ? splitList(line)[0] : line;
  }

  /** Takes the first entry off a list header. */
  shift(name: string): string | undefined {
    const at = this.find(name);
    if (at < 0) return undefined;
    const entries = splitList(this.fields[at + 1] ?? "");
    if (entries.length > 1) this.fields[at + 1] = entries.slice(1, LIST_ENTRIES).join(", ");
    else this.fields.splice(at, 2);
    return entries[0];
  }

  setBody(type: string | undefined, body: string | Uint8Array): this {
    this.body = typeof body === "string" ? encodeText(body) : body;
    this.encoded = typeof body === "string" ? { text: body, bytes: this.body } : undefined;
    return this.set("Content-Type", type);
  }

  toBytes(): Uint8Array {
    const { fields, status, uri, body } = this;
    if (status === 0 && NOT_ONE_WORD.test(uri)) throw new RangeError("a Request-URI must not hold white space");
    let text = status === 0 ? `${this.method} ${uri} SIP/2.0` : `SIP/2.0 ${status} ${oneLine("a reason", uri)}`;
    // Joining a list would keep one more copy of every line alive, which a board cannot spare for a large message.
    for (let at = 0, end = fields.length; at < end; at += 2) {
      const name = fields[at] ?? "";
      text += (LINE_STARTS?.get(name) ?? "\r\n" + name + ": ") + (fields[at + 1] ?? "");
    }
    text += `\r\nContent-Length: ${body.length}\r\n\r\n`;
    const pooled = IS_XS ? undefined : pooledAscii(text, body);
    if (pooled) return pooled;
    // Copying bytes costs XS far more than copying text.
    if (body === this.encoded?.bytes) return encodeText(text + this.encoded.text);
    const head = encodeText(text);
    return body.length === 0 ? head : concat(head, body);
  }

  private insert(at: number, name: string, value: Value): this {
    if (value === undefined) return this;
    const known = knownName(name);
    if (!known && !isToken(name)) throw new RangeError("a header name must be a token");
    const text = typeof value === "number" ? String(value) : oneLine(name, value);
    if (at === this.fields.length) this.fields.push(known ?? name, text);
    else this.fields.splice(at, 0, known ?? name, text);
    return this;
  }

  private find(name: string, start = 0): number {
    const { fields } = this;
    const known = knownName(name);
    const wanted = known ?? name.toLowerCase();
    for (let at = start, end = fields.length; at < end; at += 2) {
      if ((known ? fields[at] : fields[at]?.toLowerCase()) === wanted) return at;
    }
    return -1;
  }
}
