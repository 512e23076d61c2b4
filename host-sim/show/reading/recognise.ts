// Tells SIP and Diameter from whatever else a stranger's capture holds.
import { isDiameter } from "../../trace/decoding/recognise.js";
import { octetAt, uint16At } from "./octets.js";

const LONGEST_FIRST_LINE = 4096;
const FIRST_LINE = /^(?:SIP\/\d+\.\d+ |[\w.!%*+`'~-]+ [^\r\n]*\bSIP\/\d+\.\d+[ \t]*\r?$)/i;
const UNFINISHED_FIRST_LINE = /^(?:[A-Z]+(?: [ -~]*\r?)?|SIP\/[\d.]*)$/;
/** The start of a request whose first line is broken, or was cut by the capture. */
const REQUEST_START = /^[A-Z]{3,12} +<?(?:sips?|tel|urn):/;

const textOf = (bytes: Uint8Array, length: number) =>
  Buffer.from(bytes.buffer, bytes.byteOffset, length).toString("latin1");

export function looksLikeSip(bytes: Uint8Array): boolean {
  const first = octetAt(bytes, 0);
  if (first < 0x21 || first > 0x7e) return false;
  const end = bytes.indexOf(0x0a);
  const line = textOf(bytes, Math.min(end < 0 ? bytes.length : end, LONGEST_FIRST_LINE));
  return REQUEST_START.test(line) || FIRST_LINE.test(line);
}

/** For the end of a stream that has no line break yet. */
export function mayBecomeSip(bytes: Uint8Array): boolean {
  return bytes.length < LONGEST_FIRST_LINE && UNFINISHED_FIRST_LINE.test(textOf(bytes, bytes.length));
}

/** A whole header: a length in words, no reserved flag, and a command's code. */
export function looksLikeDiameter(bytes: Uint8Array): boolean {
  const length = uint16At(bytes, 2);
  const isHeader = bytes.length >= 20 && length >= 20 && length % 4 === 0 && (octetAt(bytes, 4) & 0xf) === 0;
  return isHeader && isDiameter(bytes) && (octetAt(bytes, 5) !== 0 || uint16At(bytes, 6) >= 256);
}
