// Turns a SIP message that someone pasted or saved back into the bytes that were on the wire.
import { decodeCharacters } from "../../lab/files/text-file.js";
import { cutFromLog } from "./log-excerpt.js";

export interface WireMessage {
  readonly bytes: Uint8Array;
  readonly mended: string[];
}

const CONTENT_LENGTH = /^((?:content-length|l)[ \t]*:[ \t]*)(\d{1,9})(?=[ \t]*\r$)/im;

const declaredIn = (head: string) => Number(CONTENT_LENGTH.exec(head)?.[2]);

/** The head, with the line end of its last header, and the body, which is missing if no empty line ends the head. */
function split(text: string): { head: string; body: string | undefined } {
  const end = text.indexOf("\r\n\r\n");
  return end < 0 ? { head: text, body: undefined } : { head: text.slice(0, end + 2), body: text.slice(end + 4) };
}

/** A terminal pads every line. A blank after the first line alone is the sender's own fault. */
const isPadded = (text: string) => /^(?:.*[ \t]\r\n){3}/.test(text);

/** A message whose lines and length hold as they are is never touched, so a binary body stays whole. */
function isAsSent(bytes: Buffer): boolean {
  const { head, body } = split(bytes.toString("latin1"));
  const isPlain = /^[!-~][^\0]/.test(head) && !/\r(?!\n)|(?<!\r)\n/.test(head);
  return body !== undefined && isPlain && !isPadded(head) && !(declaredIn(head) > body.length);
}

/** Saving changes the length of a body by its line ends and its encoding, and by no more than that. */
function fitBody(head: string, body: string, mended: string[]): string {
  const declared = declaredIn(head);
  const length = Buffer.byteLength(body);
  const bare = body.replace(/(?<!\r\n)(?:\r\n)+$/, "");
  const lineEnds = body.split("\r\n").length - 1;
  // An editor may have added line ends after the body, but a length that counts LF alone can look like that too.
  const kept = declared - Buffer.byteLength(bare);
  const isPrefix = kept >= 0 && declared <= length && (kept === 2 || bare === "" || declared !== length - lineEnds);
  if (declared === length || isPrefix || Number.isNaN(declared)) return `${head}\r\n${body}`;
  // The length was counted on the saved text, or by hand. One that is far out is left for the parser to report.
  const isNear = declared > length ? declared <= length * 1.1 : declared >= bare.length - lineEnds;
  if (!isNear) return `${head}\r\n${body}`;
  mended.push(`changed Content-Length from ${declared} to ${length}, the body's length with CRLF in UTF-8`);
  return `${head.replace(CONTENT_LENGTH, (_, name: string) => `${name}${length}`)}\r\n${body}`;
}

export function restoreMessage(saved: Buffer): WireMessage {
  const { text: whole, mended } = decodeCharacters(saved);
  const excerpt = cutFromLog(whole, mended);
  if (excerpt === undefined && isAsSent(saved)) return { bytes: saved, mended: [] };
  const decoded = excerpt ?? whole;
  const lines = decoded.replace(/\r?\r\n|\r|\n/g, "\r\n");
  if (lines !== decoded) mended.push("changed the line ends to CRLF");
  let text = lines.trimStart();
  if (text !== lines) mended.push("dropped the white space before the first line");
  if (isPadded(text)) {
    text = text.replace(/(?<![ \t])[ \t]+(?=\r|$)/g, "");
    mended.push("dropped the blanks at the end of each line");
  }

  const { head, body } = split(text);
  const result = (message: string, ...more: string[]) => ({
    bytes: Buffer.from(message),
    mended: [...mended, ...more],
  });
  if (body === undefined) return result(`${head.trimEnd()}\r\n\r\n`, "added the empty line that ends the headers");
  if (/[^\n]$/.test(body) && declaredIn(head) === Buffer.byteLength(body) + 2) {
    return result(`${text}\r\n`, "added the line end that the body had lost");
  }
  return mended.length > 0 ? result(fitBody(head, body, mended)) : { bytes: saved, mended };
}
