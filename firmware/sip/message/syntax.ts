// Lists, parameters and quoted strings (RFC 3261 25.1). Work per character is left to built-ins, for XS's sake.
import { IS_XS, replaceEvery } from "../../bytes/text.js";
import { LIST_ENTRIES, PARAMETERS } from "../../limits.js";

const NOT_TOKEN = /[^A-Za-z0-9.!%*_+`'~-]/;

export function isToken(text: string): boolean {
  return text !== "" && !NOT_TOKEN.test(text);
}

/** The text with each escaped quote or backslash blanked, at the same length. */
export function maskEscapes(text: string): string {
  return text.includes("\\") ? replaceEvery(replaceEvery(text, "\\\\", "__"), '\\"', "__") : text;
}

/** Undoes each cut that fell inside quotes or angle brackets. */
function rejoinEnclosed(pieces: string[], separator: string, hasEscapes: boolean, hasBrackets: boolean, limit: number) {
  let kept = 0;
  let inQuotes = false;
  let inBrackets = false;
  for (let at = 0, count = pieces.length; at < count; at++) {
    const piece = pieces[at] ?? "";
    if (inQuotes || inBrackets) pieces[kept - 1] = (pieces[kept - 1] ?? "") + separator + piece;
    else pieces[kept++] = piece;
    const runs = (hasEscapes ? maskEscapes(piece) : piece).split('"', 2 * limit);
    for (let outside = inQuotes ? 1 : 0; hasBrackets && outside < runs.length; outside += 2) {
      const run = runs[outside] ?? "";
      const balance = run.lastIndexOf("<") - run.lastIndexOf(">");
      if (balance !== 0) inBrackets = balance > 0;
    }
    if (runs.length % 2 === 0) inQuotes = !inQuotes;
  }
  if (kept < pieces.length) pieces.length = kept;
}

/** On Node one walk costs far less than cutting and joining. It gives up at an escape, and at the limit. */
function splitOnNode(text: string, separator: string, limit: number): string[] | undefined {
  const pieces: string[] = [];
  const wanted = separator.charCodeAt(0);
  let start = 0;
  let inQuotes = false;
  let inBrackets = false;
  let hasBlanks = false;
  for (let at = 0, left = limit, quotes = 0, length = text.length; at < length; at++) {
    const code = text.charCodeAt(at);
    if (code === wanted) {
      if (--left === 0) return undefined;
      if (inQuotes || inBrackets) continue;
      pieces.push(text.slice(start, at));
      start = at + 1;
    } else if (code === 0x22) {
      if (++quotes >= 2 * limit - 1) return undefined;
      inQuotes = !inQuotes;
    } else if (code === 0x3c || code === 0x3e) inBrackets = inQuotes ? inBrackets : code === 0x3c;
    else if (code === 0x20 || code === 0x09) hasBlanks = true;
    else if (code === 0x5c) return undefined;
  }
  pieces.push(text.slice(start));
  return hasBlanks ? pieces.map((piece) => piece.trim()) : pieces;
}

/**
 * Splits at each separator that is outside quotes and angle brackets, and trims the pieces.
 * What lies past `limit` separators is dropped.
 */
export function splitOutside(text: string, separator: string, limit: number): string[] {
  const walked = IS_XS ? undefined : splitOnNode(text, separator, limit);
  if (walked) return walked;
  const pieces = text.split(separator, limit);
  const hasQuotes = text.includes('"');
  const hasBrackets = text.includes("<");
  if (hasQuotes || hasBrackets) rejoinEnclosed(pieces, separator, hasQuotes && text.includes("\\"), hasBrackets, limit);
  if (text.includes(" ") || text.includes("\t")) {
    for (let at = 0, count = pieces.length; at < count; at++) pieces[at] = (pieces[at] ?? "").trim();
  }
  return pieces;
}

export function splitList(text: string): string[] {
  return text.includes(",") ? splitOutside(text, ",", LIST_ENTRIES) : [text];
}

export function quote(text: string): string {
  if (!text.includes('"') && !text.includes("\\")) return '"' + text + '"';
  return '"' + replaceEvery(replaceEvery(text, "\\", "\\\\"), '"', '\\"') + '"';
}

/** Text that is not in quotes is returned as it is. */
export function unquote(text: string): string {
  if (!text.startsWith('"') || !text.endsWith('"') || text === '"') return text;
  const inside = text.slice(1, -1);
  if (!inside.includes("\\")) return inside;
  // A parsed header never holds LF, so it can stand for an escaped backslash.
  return replaceEvery(replaceEvery(replaceEvery(inside, "\\\\", "\n"), "\\", ""), "\n", "\\");
}

const CASE_BIT = 0x20;

/** Whether a `name` or `name=value` piece has that name, which is in lower case. */
function isNamed(piece: string, name: string): boolean {
  return piece === name || piece.startsWith(name + "=") || (piece.split("=", 1)[0] ?? "").trim().toLowerCase() === name;
}

/** The place of the next piece with that name, or -1. The first letter rules most of them out cheaply. */
function findPiece(pieces: readonly string[], name: string, start: number): number {
  const initial = name.charCodeAt(0) | CASE_BIT;
  for (let at = start, count = pieces.length; at < count; at++) {
    const piece = pieces[at] ?? "";
    const first = piece.charCodeAt(0);
    if (((first | CASE_BIT) === initial || first <= 0x20) && isNamed(piece, name)) return at;
  }
  return -1;
}

/** Looks `name`, in lower case, up among `name=value` pieces from `start` on. One without a value gives "". */
export function findValue(pieces: readonly string[], name: string, start = 0): string | undefined {
  const at = findPiece(pieces, name, start);
  if (at < 0) return undefined;
  const piece = pieces[at] ?? "";
  const equals = piece.indexOf("=");
  return equals < 0 ? "" : unquote(piece.slice(equals + 1).trim());
}

/** A parameter of a header value such as `<sip:a@b;lr>;tag=1`. Those inside the brackets belong to the URI. */
export function parameter(value: string | undefined, name: string): string | undefined {
  if (!IS_XS && !value?.toLowerCase().includes(name)) return undefined;
  return value?.includes(";") ? findValue(splitOutside(value, ";", PARAMETERS), name, 1) : undefined;
}

/** The header value with the parameter replaced: removed for `undefined`, bare for "". */
export function withParameter(value: string, name: string, setting: string | number | undefined): string {
  const added = setting === undefined ? "" : setting === "" ? ";" + name : ";" + name + "=" + String(setting);
  if (!value.toLowerCase().includes(name)) return value + added;
  const pieces = splitOutside(value, ";", PARAMETERS);
  for (let at = findPiece(pieces, name, 1); at > 0; at = findPiece(pieces, name, at)) pieces.splice(at, 1);
  return pieces.join(";") + added;
}

/** The first word of a value such as `application/sdp;charset=utf-8`, in lower case. */
export function leadingToken(value: string | undefined): string {
  if (!value) return "";
  return (IS_XS || value.includes(";") ? (value.split(";", 1)[0] ?? "") : value).trim().toLowerCase();
}

/** Makes any text fit to stand in a quoted string of a header. */
export function quoteLine(text: string): string {
  return quote(replaceEvery(replaceEvery(text, "\r", " "), "\n", " "));
}
