import { decodeAscii } from "../bytes/text.js";
import * as Index from "./head-index.js";

// V8 folds a module's own constants into its code, but not imported ones.
const { FLAGS, START_LINE_END, BODY_START, PRESENT, REPEATED, END, FIRST, ENTRIES } = Index;
const { NEXT, NAME_START, NAME_END, VALUE_START, VALUE_END, ID, ENTRY_SIZE } = Index;
const { COMPLETE, UNUSUAL, MALFORMED, TOO_MANY } = Index;
const { MASKED_IDS, MAX_HEADERS, MAX_MESSAGE_BYTES, MAX_NAME_LENGTH, MAX_TEXT_LENGTH, TEXTS } = Index;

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

/** Room for the usual number of headers. A copy grows if it must. */
const EMPTY_INDEX = Array.from({ length: ENTRIES + 20 * ENTRY_SIZE }, () => 0);

const isBlank = (code: number | undefined) => code === SPACE || code === TAB;
const isWhite = (code = 0) => code <= SPACE && (isBlank(code) || code === CR || code === LF);

/** The place of the next byte outside printable ASCII, or `end`. */
function skipPrintable(view: DataView, start: number, end: number): number {
  let at = start;
  for (; at + 4 <= end; at += 4) {
    // A byte's top bit ends up set if it is below 0x20 or above 0x7e. Carries spoil only the bytes after that one.
    const four = view.getInt32(at, true);
    const found = ((four - 0x20202020) | (four + 0x01010101)) & 0x80808080;
    if (found !== 0) return at + ((31 - Math.clz32(found & -found)) >> 3);
  }
  while (at < end && view.getInt8(at) >= SPACE && view.getInt8(at) < 0x7f) at++;
  return at;
}

function skipToken(bytes: Uint8Array, start: number, end: number): number {
  let at = start;
  while (at < end && TOKEN[bytes[at] ?? 0] !== 0) at++;
  return at;
}

function idOf(bytes: Uint8Array, start: number, length: number, names: Uint16Array): number {
  if (length > MAX_NAME_LENGTH) return 0;
  for (let record = names[length] ?? 0, end = names[length + 1] ?? 0; record < end; record += length + 1) {
    let at = 0;
    while (at < length && TOKEN[bytes[start + at] ?? 0] === names[record + 1 + at]) at++;
    if (at === length) return names[record] ?? 0;
  }
  return 0;
}

/** Chains the entries of each id, working from the last. */
function linkEntries(index: number[], end: number): void {
  let present = 0;
  let repeated = 0;
  for (let entry = end - ENTRY_SIZE; entry >= ENTRIES; entry -= ENTRY_SIZE) {
    const id = index[entry + ID] ?? 0;
    const bit = id < MASKED_IDS ? 1 << id : 0;
    index[entry + NEXT] = index[FIRST + id] ?? 0;
    index[FIRST + id] = entry;
    repeated |= present & bit;
    present |= bit;
  }
  index[PRESENT] = present;
  index[REPEATED] = repeated;
  index[END] = end;
}

function cutTexts(bytes: Uint8Array, index: Index.HeadIndex, texts: string[]): void {
  const head = decodeAscii(bytes, 0, index[BODY_START] ?? 0);
  for (let id = 0; id < TEXTS; id++) {
    const entry = id && (index[FIRST + id] ?? 0);
    const start = entry && (index[entry + VALUE_START] ?? 0);
    const end = id === 0 ? (index[START_LINE_END] ?? 0) : entry && (index[entry + VALUE_END] ?? 0);
    texts[id] = end - start <= MAX_TEXT_LENGTH ? head.slice(start, end) : "";
  }
}

/**
 * Finds the lines and colons of a SIP message's head, in one pass. `head-index.ts` describes the result.
 * A line ends at LF or CRLF. A last line with no end is left out.
 */
export function scanHead(bytes: Uint8Array, names: Uint16Array, maxHeaders: number, texts?: string[]): Index.HeadIndex {
  const length = Math.min(bytes.length, MAX_MESSAGE_BYTES);
  const view = new DataView(bytes.buffer, bytes.byteOffset, length);
  const index = EMPTY_INDEX.slice();
  let allowed = Math.min(maxHeaders, MAX_HEADERS);
  let entry = ENTRIES;
  let flags = 0;
  let start = 0;
  let nameEnd = 0;

  for (let at = 0; (at = skipPrintable(view, at, length)) < length;) {
    let end = at;
    if (bytes[at] === CR && ++at === length) break;
    if (bytes[at] !== LF) {
      flags |= at > end ? UNUSUAL | MALFORMED : UNUSUAL;
      at = end + 1;
      continue;
    }
    at++;
    if (start === 0) {
      index[START_LINE_END] = end;
    } else if (end === start) {
      flags |= COMPLETE;
      start = at;
      break;
    } else if (at < length && isBlank(bytes[at])) {
      flags |= UNUSUAL;
      continue;
    } else if (--allowed < 0) {
      flags |= TOO_MANY;
    } else {
      let value = nameEnd;
      while (isBlank(bytes[value])) value++;
      if (nameEnd === start || bytes[value++] !== COLON) {
        flags |= MALFORMED;
      } else {
        while (value < end && isWhite(bytes[value])) value++;
        while (end > value && isWhite(bytes[end - 1])) end--;
        index[entry + NEXT] = 0;
        index[entry + NAME_START] = start;
        index[entry + NAME_END] = nameEnd;
        index[entry + VALUE_START] = value;
        index[entry + VALUE_END] = end;
        index[entry + ID] = idOf(bytes, start, nameEnd - start, names);
        entry += ENTRY_SIZE;
      }
    }
    start = at;
    at = nameEnd = skipToken(bytes, start, length);
  }
  index[FLAGS] = flags;
  index[BODY_START] = start;
  linkEntries(index, entry);
  if (texts && flags === COMPLETE) cutTexts(bytes, index, texts);
  return index;
}
