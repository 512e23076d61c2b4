import * as Index from "./head-index.js";

const TAB = 9;
const LF = 10;
const CR = 13;
const SPACE = 32;
const COLON = 58;

/** The lower-case form of each token character (RFC 3261 25.1), and 0 for any other byte. */
const TOKEN = Uint8Array.from({ length: 256 }, (_, code) => {
  const lower = code >= 65 && code <= 90 ? code + 32 : code;
  return "abcdefghijklmnopqrstuvwxyz0123456789-.!%*_+`'~".includes(String.fromCharCode(lower)) ? lower : 0;
});

const isBlank = (code: number | undefined) => code === SPACE || code === TAB;
const isWhite = (code: number | undefined) => code === SPACE || code === TAB || code === CR || code === LF;

function idOf(bytes: Uint8Array, start: number, length: number, names: Uint16Array): number {
  if (length > Index.MAX_NAME_LENGTH) return 0;
  for (let record = names[length] ?? 0, end = names[length + 1] ?? 0; record < end; record += length + 1) {
    let at = 0;
    while (at < length && TOKEN[bytes[start + at] ?? 0] === names[record + 1 + at]) at++;
    if (at === length) return names[record] ?? 0;
  }
  return 0;
}

/** Adds the header in `start..end` to the index. Returns false if it is not one. */
function addEntry(index: number[], last: number[], bytes: Uint8Array, start: number, end: number, names: Uint16Array) {
  let nameEnd = start;
  while (nameEnd < end && TOKEN[bytes[nameEnd] ?? 0] !== 0) nameEnd++;
  let valueStart = nameEnd;
  while (valueStart < end && isBlank(bytes[valueStart])) valueStart++;
  if (nameEnd === start || valueStart === end || bytes[valueStart++] !== COLON) return false;
  let valueEnd = end;
  while (valueStart < valueEnd && isWhite(bytes[valueStart])) valueStart++;
  while (valueEnd > valueStart && isWhite(bytes[valueEnd - 1])) valueEnd--;

  const id = idOf(bytes, start, nameEnd - start, names);
  const previous = last[id];
  index[previous === undefined ? Index.FIRST + id : previous + Index.NEXT] = last[id] = index.length;
  index.push(0, start, nameEnd, valueStart, valueEnd);
  return true;
}

/**
 * Finds the lines and colons of a SIP message's head, in one pass. `head-index.ts` describes the result.
 * A line ends at LF or CRLF. A last line with no end is left out.
 */
export function scanHead(bytes: Uint8Array, names: Uint16Array, maxHeaders: number): Uint16Array {
  const length = Math.min(bytes.length, Index.MAX_MESSAGE_BYTES);
  const index = new Array<number>(Index.ENTRIES).fill(0);
  const last = new Array<number>(Index.MAX_IDS);
  let flags = 0;
  let lineStart = 0;
  let headers = 0;

  for (let at = 0; at < length; at++) {
    const code = bytes[at] ?? 0;
    if (code >= SPACE && code < 0x7f) continue;
    if (code !== LF) {
      if (code !== CR && code !== TAB) flags |= Index.UNUSUAL;
      else if (code === CR && at + 1 < length && bytes[at + 1] !== LF) flags |= Index.UNUSUAL | Index.MALFORMED;
      continue;
    }
    const lineEnd = at > lineStart && bytes[at - 1] === CR ? at - 1 : at;
    if (lineStart === 0) {
      index[Index.START_LINE_END] = lineEnd;
    } else if (lineEnd === lineStart) {
      flags |= Index.COMPLETE;
      lineStart = at + 1;
      break;
    } else if (at + 1 < length && isBlank(bytes[at + 1])) {
      flags |= Index.UNUSUAL;
      continue;
    } else if (++headers > maxHeaders) {
      flags |= Index.TOO_MANY;
    } else if (!addEntry(index, last, bytes, lineStart, lineEnd, names)) {
      flags |= Index.MALFORMED;
    }
    lineStart = at + 1;
  }
  index[Index.FLAGS] = flags;
  index[Index.BODY_START] = lineStart;
  return new Uint16Array(index);
}
