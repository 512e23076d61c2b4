// Text files as editors, spreadsheets and other systems save them.
import { isUtf8 } from "node:buffer";
import { readFileSync } from "node:fs";
import { describeFileError } from "../../platform/real/files.js";
import { InputError } from "./input-error.js";

export interface DecodedFile {
  readonly text: string;
  /** What had to be done to read it, in words for the user. */
  readonly mended: string[];
}

/** Octets 0x80 to 0x9f. Some releases of Node decode this code page as Latin-1, which has controls there. */
const WINDOWS_1252 = "€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008dŽ\u008f\u0090‘’“”•–—˜™š›œ\u009džŸ";
const UTF_8_OR_ANY = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;
const SNIFFED_BYTES = 64;
/** Around text that was copied from a chat or a README. */
const CODE_FENCE = /^```\w*[ \t]*$/gm;

/** Without a byte-order mark, UTF-16 shows in the zero half of each ASCII character. */
function utf16Order(bytes: Buffer): "le" | "be" | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "be";
  const start = bytes.subarray(0, SNIFFED_BYTES);
  const zerosAt = (parity: number) => start.filter((octet, at) => octet === 0 && at % 2 === parity).length;
  const lead = zerosAt(1) - zerosAt(0);
  if (Math.abs(lead) <= start.length / 4) return undefined;
  return lead > 0 ? "le" : "be";
}

/** Finds the encoding and drops a byte-order mark, but leaves the line ends as they are. */
export function decodeCharacters(content: Uint8Array): DecodedFile {
  let bytes = Buffer.from(content);
  const order = utf16Order(bytes);
  if (order) return { text: new TextDecoder(`utf-16${order}`).decode(bytes), mended: ["read it as UTF-16"] };

  const mended: string[] = [];
  while (bytes.toString("hex", 0, 3) === "efbbbf") bytes = bytes.subarray(3);
  if (bytes.length < content.length) mended.push("dropped a byte-order mark");
  if (isUtf8(bytes)) return { text: bytes.toString(), mended };

  const octets = bytes.toString("latin1");
  // A file that two editors have saved may be UTF-8 but for a letter or two.
  const pieces = octets.match(UTF_8_OR_ANY) ?? [];
  const isMixed = 2 * pieces.filter((piece) => piece.length > 1).length >= pieces.length;
  const text = octets.replace(UTF_8_OR_ANY, (piece) => {
    const given = Buffer.from(piece, "latin1");
    if (isMixed && isUtf8(given)) return given.toString();
    return piece.replace(/[\x80-\x9f]/g, (code) => WINDOWS_1252.charAt(code.charCodeAt(0) - 0x80));
  });
  const note = isMixed
    ? "read as Windows-1252 the letters that are not UTF-8"
    : "read it as Windows-1252, since it is not UTF-8";
  return { text, mended: [...mended, note] };
}

/** Reads UTF-8, UTF-16 or Windows-1252. Every line of the result ends in LF alone. */
export function decodeTextFile(bytes: Uint8Array): DecodedFile {
  const { text, mended } = decodeCharacters(bytes);
  // A CRLF file that is converted to CRLF again has two CRs before each LF.
  const lines = text.replace(/\r?\r\n/g, "\n");
  if (!lines.includes("\r")) return { text: lines, mended };
  return { text: lines.replaceAll("\r", "\n"), mended: [...mended, "took CR for a line end"] };
}

/** `onGuess` hears if the encoding had to be guessed. */
export function readUserFile(path: string, onGuess?: (note: string) => void): string {
  try {
    const { text, mended } = decodeTextFile(readFileSync(path));
    for (const note of mended) if (note.includes("Windows-1252")) onGuess?.(`${path}: ${note}.`);
    return text.trimStart().startsWith("```") ? text.replace(CODE_FENCE, "") : text;
  } catch (error) {
    throw new InputError(`Cannot read ${path}: ${describeFileError("read", error)}.`);
  }
}
