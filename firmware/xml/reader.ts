// A bounded XML reader: namespaces, entities, CDATA and comments, and no DTD.
import { replaceEvery } from "../bytes/text.js";
import { XML_ATTRIBUTES, XML_DEPTH, XML_TAGS } from "../limits.js";

export class XmlElement {
  readonly children: XmlElement[] = [];
  /** The text directly inside the element. */
  text = "";

  constructor(
    /** Without its prefix. */
    readonly name: string,
    /** Empty if there is none. */
    readonly namespace: string,
    /** Names, as written, and values, in turn. */
    private readonly attributes: readonly string[],
  ) {}

  attribute(name: string): string | undefined {
    return lookUp(this.attributes, name);
  }

  /** The children of that name in this element's own namespace. */
  all(name: string): XmlElement[] {
    return this.children.filter((child) => child.name === name && child.namespace === this.namespace);
  }

  child(name: string): XmlElement | undefined {
    return this.all(name)[0];
  }

  /** A child's text, trimmed. */
  value(name: string): string | undefined {
    return this.child(name)?.text.trim();
  }
}

function lookUp(pairs: readonly string[], name: string): string | undefined {
  for (let at = 0; at < pairs.length; at += 2) if (pairs[at] === name) return pairs[at + 1];
  return undefined;
}

const ENTITIES = new Map([
  ["amp", "&"],
  ["lt", "<"],
  ["gt", ">"],
  ["quot", '"'],
  ["apos", "'"],
]);
const CHARACTER_REFERENCE = /^#(?:[0-9]{1,8}|x[0-9a-fA-F]{1,8})$/;
const NOT_NAME = /^[^A-Za-z_\u00c0-\uffff]|[\s<>&"'=/!?;,()]|^$/;
const NAME_END = /[\s/>]/;
const QUOTE_OR_END = /["'>]/;

function resolveEntity(name: string): string | undefined {
  if (!CHARACTER_REFERENCE.test(name)) return ENTITIES.get(name);
  const point = Number(`0${name.slice(1)}`);
  const allowed = point >= 32 ? point <= 0x10ffff && (point < 0xd800 || point > 0xdfff) : [9, 10, 13].includes(point);
  return allowed ? String.fromCodePoint(point) : undefined;
}

function unescape(text: string): string | undefined {
  if (!text.includes("&")) return text;
  const pieces = text.split("&", 2 * XML_TAGS + 1);
  if (pieces.length > 2 * XML_TAGS) return undefined;
  for (let at = 1; at < pieces.length; at++) {
    const piece = pieces[at] ?? "";
    const end = piece.indexOf(";");
    const character = end < 0 ? undefined : resolveEntity(piece.slice(0, end));
    if (character === undefined) return undefined;
    pieces[at] = character + piece.slice(end + 1);
  }
  return pieces.join("");
}

class Parser {
  root: XmlElement | undefined;
  readonly open: { readonly element: XmlElement; readonly tag: string }[] = [];
  private at = 0;

  /** Each piece is what follows a `<`. Splitting once keeps the time linear on XS, where `indexOf` measures its string. */
  constructor(
    private readonly pieces: readonly string[],
    private attributesLeft: number,
  ) {}

  run(): boolean {
    let text = this.pieces[0];
    while (text !== undefined && this.addText(unescape(text))) {
      const piece = this.pieces[++this.at];
      if (piece === undefined) return this.open.length === 0;
      text = this.readMarkup(piece);
    }
    return false;
  }

  private addText(text: string | undefined): boolean {
    const parent = this.open.at(-1)?.element;
    if (parent && text) parent.text += text;
    return text !== undefined && (parent !== undefined || text.trim() === "");
  }

  /** Returns the text after the markup, or nothing if the markup is broken. */
  private readMarkup(piece: string): string | undefined {
    if (piece.startsWith("!--")) return this.readUntil(piece.slice(3), "-->")?.[1];
    if (piece.startsWith("?")) return this.readUntil(piece, "?>")?.[1];
    if (piece.startsWith("![CDATA[")) {
      const found = this.open.length > 0 ? this.readUntil(piece.slice(8), "]]>") : undefined;
      return this.addText(found?.[0]) ? found?.[1] : undefined;
    }
    if (!piece.startsWith("/")) return this.readStartTag(piece);
    const end = piece.indexOf(">");
    return end > 0 && this.open.pop()?.tag === piece.slice(1, end).trimEnd() ? piece.slice(end + 1) : undefined;
  }

  /** What comes before the terminator and what comes after it. */
  private readUntil(first: string, terminator: string): [string, string] | undefined {
    const inside: string[] = [];
    for (let piece: string | undefined = first; piece !== undefined; piece = this.pieces[++this.at]) {
      const end = piece.indexOf(terminator);
      inside.push(end < 0 ? piece : piece.slice(0, end));
      if (end >= 0) return [inside.join("<"), piece.slice(end + terminator.length)];
    }
    return undefined;
  }

  private readStartTag(piece: string): string | undefined {
    const tag = piece.slice(0, Math.max(0, piece.search(NAME_END)));
    const attributes: string[] = [];
    let rest = piece.slice(tag.length);
    let stop = rest.search(QUOTE_OR_END);
    while (stop >= 0 && rest.charAt(stop) !== ">") {
      const before = rest.slice(0, stop).trim();
      const name = before.slice(0, -1).trimEnd();
      const close = rest.indexOf(rest.charAt(stop), stop + 1);
      const raw = rest.slice(stop + 1, close);
      const value = unescape(replaceEvery(replaceEvery(raw, "\n", " "), "\t", " "));
      if (close < 0 || value === undefined || !before.endsWith("=") || NOT_NAME.test(name)) return undefined;
      if (lookUp(attributes, name) !== undefined || attributes.push(name, value) > 2 * XML_ATTRIBUTES) return undefined;
      if (--this.attributesLeft < 0) return undefined;
      rest = rest.slice(close + 1);
      stop = rest.search(QUOTE_OR_END);
    }
    const ending = rest.slice(0, stop).trimStart();
    if (stop < 0 || NOT_NAME.test(tag) || (ending !== "" && ending !== "/")) return undefined;
    return this.addElement(tag, attributes, ending === "/") ? rest.slice(stop + 1) : undefined;
  }

  private addElement(tag: string, attributes: string[], isEmpty: boolean): boolean {
    const colon = tag.indexOf(":");
    const declaration = colon < 0 ? "xmlns" : `xmlns:${tag.slice(0, colon)}`;
    let namespace = lookUp(attributes, declaration);
    for (let depth = this.open.length - 1; depth >= 0; depth--) {
      namespace ??= this.open[depth]?.element.attribute(declaration);
    }
    const parent = this.open.at(-1)?.element;
    if ((colon >= 0 && !namespace) || (!parent && this.root) || this.open.length >= XML_DEPTH) return false;
    const element = new XmlElement(tag.slice(colon + 1), namespace ?? "", attributes);
    if (parent) parent.children.push(element);
    else this.root = element;
    if (!isEmpty) this.open.push({ element, tag });
    return true;
  }
}

/** Returns the root element, or nothing if the text is not well formed, has a DTD or is past a limit. */
export function parseXml(text: string, maxTags = XML_TAGS): XmlElement | undefined {
  const pieces = replaceEvery(replaceEvery(text, "\r\n", "\n"), "\r", "\n").split("<", maxTags + 2);
  const parser = new Parser(pieces, maxTags);
  return pieces.length <= maxTags + 1 && parser.run() ? parser.root : undefined;
}
