// Lists, parameters and quoted strings (RFC 3261 25.1). Work per character is left to built-ins, for XS's sake.
import { replaceEvery } from "../../bytes/text.js";
import { LIST_ENTRIES, PARAMETERS } from "../../limits.js";

const NOT_TOKEN = /[^A-Za-z0-9.!%*_+`'~-]/;

export function isToken(text: string): boolean {
  return text !== "" && !NOT_TOKEN.test(text);
}

/** The text with each escaped quote or backslash blanked, at the same length. */
export function maskEscapes(text: string): string {
  return text.includes("\\") ? replaceEvery(replaceEvery(text, "\\\\", "__"), '\\"', "__") : text;
}

/**
 * Splits at each separator that is outside quotes and angle brackets, and trims the pieces.
 * What lies past `limit` separators is dropped.
 */
export function splitOutside(text: string, separator: string, limit: number): string[] {
  const pieces: string[] = [];
  let open = "";
  let inQuotes = false;
  let inBrackets = false;
  for (const piece of text.split(separator, limit)) {
    if (inQuotes || inBrackets || piece.includes('"') || piece.includes("<")) {
      const runs = maskEscapes(piece).split('"', 2 * limit);
      for (let at = 0; at < runs.length; at++) {
        if (at > 0) inQuotes = !inQuotes;
        if (inQuotes) continue;
        const run = runs[at] ?? "";
        const balance = run.lastIndexOf("<") - run.lastIndexOf(">");
        if (balance !== 0) inBrackets = balance > 0;
      }
    }
    if (inQuotes || inBrackets) {
      open += piece + separator;
    } else {
      pieces.push((open + piece).trim());
      open = "";
    }
  }
  if (open !== "") pieces.push(open.slice(0, -1).trim());
  return pieces;
}

export function splitList(text: string): string[] {
  return text.includes(",") ? splitOutside(text, ",", LIST_ENTRIES) : [text];
}

export function quote(text: string): string {
  return `"${replaceEvery(replaceEvery(text, "\\", "\\\\"), '"', '\\"')}"`;
}

/** Text that is not in quotes is returned as it is. */
export function unquote(text: string): string {
  if (!text.startsWith('"') || !text.endsWith('"') || text === '"') return text;
  const inside = text.slice(1, -1);
  if (!inside.includes("\\")) return inside;
  // A parsed header never holds LF, so it can stand for an escaped backslash.
  return replaceEvery(replaceEvery(replaceEvery(inside, "\\\\", "\n"), "\\", ""), "\n", "\\");
}

const nameOf = (piece: string) => (piece.split("=", 1)[0] ?? "").trim().toLowerCase();

/** Looks `name`, in lower case, up among `name=value` pieces from `start` on. One without a value gives "". */
export function findValue(pieces: readonly string[], name: string, start = 0): string | undefined {
  for (let at = start; at < pieces.length; at++) {
    const piece = pieces[at] ?? "";
    if (nameOf(piece) !== name) continue;
    const equals = piece.indexOf("=");
    return equals < 0 ? "" : unquote(piece.slice(equals + 1).trim());
  }
  return undefined;
}

/** A parameter of a header value such as `<sip:a@b;lr>;tag=1`. Those inside the brackets belong to the URI. */
export function parameter(value: string | undefined, name: string): string | undefined {
  return value?.includes(";") ? findValue(splitOutside(value, ";", PARAMETERS), name, 1) : undefined;
}

/** The header value with the parameter replaced: removed for `undefined`, bare for "". */
export function withParameter(value: string, name: string, setting: string | number | undefined): string {
  const pieces = splitOutside(value, ";", PARAMETERS).filter((piece, at) => at === 0 || nameOf(piece) !== name);
  if (setting !== undefined) pieces.push(setting === "" ? name : `${name}=${setting}`);
  return pieces.join(";");
}

/** The first word of a value such as `application/sdp;charset=utf-8`, in lower case. */
export function leadingToken(value: string | undefined): string {
  return (value?.split(";", 1)[0] ?? "").trim().toLowerCase();
}

/** Makes any text fit to stand in a quoted string of a header. */
export function quoteLine(text: string): string {
  return quote(replaceEvery(replaceEvery(text, "\r", " "), "\n", " "));
}
