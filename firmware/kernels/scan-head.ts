import { decodeAscii } from "../bytes/text.js";
import * as Index from "./head-index.js";

// V8 folds a module's own constants into its code, but not imported ones.
const { FLAGS, START_LINE_END, BODY_START, PRESENT, REPEATED, END, FIRST, ENTRIES } = Index;
const { NEXT, NAME_START, NAME_END, VALUE_START, VALUE_END, ID, ENTRY_SIZE } = Index;
const { COMPLETE, UNUSUAL, MALFORMED, TOO_MANY } = Index;
const { MASKED_IDS, MAX_HEADERS, MAX_MESSAGE_BYTES, MAX_TEXT_LENGTH, TEXTS } = Index;

const TAB = 9;
const LF = 10;
const CR = 13;
const SPACE = 32;
const COLON = 58;

/** 1 for each token character (RFC 3261 25.1). */
const TOKEN = Uint8Array.from({ length: 256 }, (_, code) => {
  return Number("abcdefghijklmnopqrstuvwxyz0123456789-.!%*_+`'~".includes(String.fromCharCode(code).toLowerCase()));
});

// V8 reads and writes fixed arrays much faster than those that it is handed, so a message is copied in and its index
// is copied out. Four zeros follow the message, and stop every loop. XS, whose modules are read-only, never loads this.
const bytes = new Uint8Array(MAX_MESSAGE_BYTES + 4);
const view = new DataView(bytes.buffer);
const draft = Array.from({ length: ENTRIES + MAX_HEADERS * ENTRY_SIZE }, () => 0);

const isBlank = (code: number | undefined) => code === SPACE || code === TAB;
const isWhite = (code = 0) => code <= SPACE && (isBlank(code) || code === CR || code === LF);

/** The place of the next byte outside printable ASCII. */
function skipPrintable(start: number): number {
  for (let at = start; ; at += 4) {
    // A byte's top bit ends up set if it is below 0x20 or above 0x7e. Carries spoil only the bytes after that one.
    const four = view.getInt32(at, true);
    const found = ((four - 0x20202020) | (four + 0x01010101)) & 0x80808080;
    if (found !== 0) return at + ((31 - Math.clz32(found & -found)) >> 3);
  }
}

function skipToken(start: number): number {
  let at = start;
  while (TOKEN[bytes[at] ?? 0] === 1) at++;
  return at;
}

/** The position in the table of the name at `start`, or 0. The C twin needs three bytes after it, as a whole head has. */
function findName(start: number, end: number, names: Int32Array): number {
  const first = view.getInt32(start, true);
  const last = names[(first & 31) + 1] ?? 0;
  for (let record = names[first & 31] ?? 0, next; record < last; record = next) {
    const length = names[record + 1] ?? 0;
    next = record + 2 + 2 * ((length + 3) >> 2);
    if ((first & (names[record + 2] ?? 0)) !== names[record + 3] || start + length + 3 > end) continue;
    let word = record + 4;
    for (let at = start + 4; word < next && (view.getInt32(at, true) & (names[word] ?? 0)) === names[word + 1]; at += 4)
      word += 2;
    if (word === next && TOKEN[bytes[start + length] ?? 0] === 0) return record;
  }
  return 0;
}

/** Chains the entries of each id, working from the last, and returns the finished index. */
function finishIndex(end: number): number[] {
  const index = draft.slice(0, end);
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
  return index;
}

function cutTexts(index: Index.HeadIndex, texts: string[]): void {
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
export function scanHead(
  message: Uint8Array,
  names: Int32Array,
  maxHeaders: number,
  texts?: string[],
): Index.HeadIndex {
  const length = Math.min(message.length, MAX_MESSAGE_BYTES) | 0;
  bytes.set(length < message.length ? message.subarray(0, length) : message);
  view.setInt32(length, 0);
  let allowed = Math.min(maxHeaders, MAX_HEADERS) | 0;
  let entry = ENTRIES;
  let flags = 0;
  let startLineEnd = 0;
  let start = 0;
  let nameEnd = 0;
  let id = 0;

  for (let at = 0; (at = skipPrintable(at)) < length;) {
    let end = at;
    if (bytes[at] === CR && ++at === length) break;
    if (bytes[at] !== LF) {
      flags |= at > end ? UNUSUAL | MALFORMED : UNUSUAL;
      at = end + 1;
      continue;
    }
    at++;
    if (start === 0) {
      startLineEnd = end;
    } else if (end === start) {
      flags |= COMPLETE;
      start = at;
      break;
    } else if (isBlank(bytes[at])) {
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
        draft[entry + NAME_START] = start;
        draft[entry + NAME_END] = nameEnd;
        draft[entry + VALUE_START] = value;
        draft[entry + VALUE_END] = end;
        draft[entry + ID] = id;
        entry += ENTRY_SIZE;
      }
    }
    start = at;
    const record = findName(start, length, names);
    id = record && (names[record] ?? 0);
    at = nameEnd = record === 0 ? skipToken(start) : start + (names[record + 1] ?? 0);
  }

  const index = finishIndex(entry);
  index[FLAGS] = flags;
  index[START_LINE_END] = startLineEnd;
  index[BODY_START] = start;
  if (texts && flags === COMPLETE) cutTexts(index, texts);
  return index;
}
