// The fast path on Node, where making strings and arrays is dear: patterns test the head in place, and cut nothing out.
// XS never runs it, and could not, since a preloaded pattern cannot move its `lastIndex`.
import * as Index from "../../kernels/head-index.js";
import { IDENTIFIER_LENGTH } from "../../limits.js";
import { SipMessage } from "./message.js";
import * as Names from "./names.js";
import { usualShape } from "./usual-shape.js";

// V8 folds a module's own constants into its code, but not imported ones.
const { COMPLETE, BODY_START, FIRST, FLAGS, PRESENT, REPEATED, START_LINE_END, VALUE_END, VALUE_START } = Index;
const { CALL_ID, CONTENT_LENGTH, CSEQ, FROM, SINGLE, TO, VIA } = Names;
const NEEDED = Names.REQUIRED | (1 << CONTENT_LENGTH);

const { word, requestUri, beforeBranch, afterBranch, address } = usualShape((set) => `[${set}]+`);
const sticky = (pattern: string) => new RegExp(pattern, "y");

const AFTER_METHOD = sticky(` ${requestUri} SIP/2\\.0\r`);
const STATUS = sticky("SIP/2\\.0 [1-6]\\d\\d ");
const BEFORE_BRANCH = sticky(beforeBranch);
const BRANCH = sticky(`${word}(?=${afterBranch}[\r,])`);
const BEFORE_TAG = sticky(`${address}(?:(?=\r)|;tag=(?=${word}\r))`);
const STATUS_START = "SIP/2.0 ".length;
const REASON_START = "SIP/2.0 200 ".length;
const VERSION_LENGTH = " SIP/2.0".length;
const SPACE = 0x20;

const startOf = (index: Index.HeadIndex, id: number) => index[(index[FIRST + id] ?? 0) + VALUE_START] ?? 0;
const endOf = (index: Index.HeadIndex, id: number) => index[(index[FIRST + id] ?? 0) + VALUE_END] ?? 0;

/** Where a match that begins at `start` ends, or 0 if there is none. */
function skip(pattern: RegExp, head: string, start: number): number {
  pattern.lastIndex = start;
  pattern.test(head);
  return pattern.lastIndex;
}

/** Of one to nine digits, or else -1. */
function numberAt(bytes: Uint8Array, start: number, end: number): number {
  if (end <= start || end - start > 9) return -1;
  let number = 0;
  for (let at = start; at < end; at++) {
    const digit = (bytes[at] ?? 0) - 0x30;
    if (digit < 0 || digit > 9) return -1;
    number = number * 10 + digit;
  }
  return number;
}

/** Reads CSeq, and the start line, where a request must name the same method. */
function readSequenceAndLine(message: SipMessage, index: Index.HeadIndex, head: string): boolean {
  const { bytes } = message;
  const start = startOf(index, CSEQ);
  const end = endOf(index, CSEQ);
  let space = start;
  while (space < end && bytes[space] !== SPACE) space++;
  let isRequest = true;
  for (let at = space + 1; at < end; at++) {
    const letter = bytes[at] ?? 0;
    if (letter < 0x41 || letter > 0x5a) return false;
    isRequest &&= letter === bytes[at - space - 1];
  }
  const methodLength = end - space - 1;
  const lineEnd = index[START_LINE_END] ?? 0;
  message.cseq = numberAt(bytes, start, space);
  if (message.cseq < 0 || methodLength < 1) return false;
  message.method = head.slice(space + 1, end);
  if (isRequest) {
    message.uri = head.slice(methodLength + 1, lineEnd - VERSION_LENGTH);
    return skip(AFTER_METHOD, head, methodLength) !== 0;
  }
  message.status = numberAt(bytes, STATUS_START, REASON_START - 1);
  message.uri = head.slice(REASON_START, lineEnd);
  return skip(STATUS, head, 0) !== 0;
}

function identifier(head: string, start: number, end: number): string | undefined {
  return start === 0 || end === 0 || end - start > IDENTIFIER_LENGTH ? undefined : head.slice(start, end);
}

export function readUsualOnNode(bytes: Uint8Array, index: Index.HeadIndex): SipMessage | undefined {
  if (index[FLAGS] !== COMPLETE || NEEDED & ~(index[PRESENT] ?? 0) || SINGLE & (index[REPEATED] ?? 0)) return undefined;
  const message = new SipMessage(bytes, index);
  const head = message.plainHead();
  const branchStart = skip(BEFORE_BRANCH, head, startOf(index, VIA));
  const branch = identifier(head, branchStart, skip(BRANCH, head, branchStart));
  const fromTag = identifier(head, skip(BEFORE_TAG, head, startOf(index, FROM)), endOf(index, FROM));
  const toTag = identifier(head, skip(BEFORE_TAG, head, startOf(index, TO)), endOf(index, TO));
  const callId = identifier(head, startOf(index, CALL_ID), endOf(index, CALL_ID));
  const bodyLength = numberAt(bytes, startOf(index, CONTENT_LENGTH), endOf(index, CONTENT_LENGTH));
  if (!branch || fromTag === undefined || toTag === undefined || !callId || callId.includes(" ")) return undefined;
  if (bodyLength !== bytes.length - (index[BODY_START] ?? 0) || !readSequenceAndLine(message, index, head))
    return undefined;

  message.callId = callId;
  message.branch = branch;
  message.fromTag = fromTag;
  message.toTag = toTag;
  message.bodyLength = bodyLength;
  return message;
}
