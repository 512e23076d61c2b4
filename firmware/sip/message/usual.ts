// The fast path: a message in the shape that nearly every peer writes is read with one pattern for each line.
// It only ever accepts. Anything else is left to the careful path, and a property test holds the two equal.
import { IS_XS } from "../../bytes/text.js";
import { BODY_START, REPEATED, type HeadIndex } from "../../kernels/head-index.js";
import { SipMessage } from "./message.js";
import { SINGLE } from "./names.js";

/** What `scanHead` cuts out. Each is short printable ASCII, or empty. */
export type Texts = [line: string, via: string, from: string, to: string, callId: string, cseq: string, length: string];

/** Matches what `[set]+` does. XS saves its state at each turn of a loop, so there a turn takes several characters. */
const run = (set: string) => (IS_XS ? `[${set}](?:${`[${set}]`.repeat(5)})*[${set}]{0,4}` : `[${set}]+`);

const WORD = run("\\w.-");
const HOST_PORT = `${WORD}(?::(?:[1-5]?\\d{1,4}|6[0-4]\\d\\d\\d))?`;
const URI = `(?:sips?|tel|urn):${run("!#-;=?-~")}`;
const URI_PART = run("!#-9;=A-~");
const REQUEST_URI = `sips?:(?:${URI_PART}@)?${HOST_PORT}(?:;${URI_PART})?|tel:${URI_PART}`;
const DISPLAY_NAME = '(?:"[^"\\\\]*" ?|[\\w ]+)';

const REQUEST_LINE = new RegExp(`^([A-Z]+) (${REQUEST_URI}) SIP/2\\.0$`);
const STATUS_LINE = /^SIP\/2\.0 ([1-6]\d\d) (.*)/;
const TOP_VIA = new RegExp(
  `^SIP/2\\.0/[A-Z]{3} ${HOST_PORT}(?:;r[\\w=.]+){0,2};branch=(${WORD})(?:;[\\w=.-]+){0,8}(?:$|,)`,
);
const PARTY = new RegExp(`^${DISPLAY_NAME}??<${URI}>(?:;tag=(${WORD}))?$`);
const SEQUENCE = /^(\d{1,9}) ([A-Z]+)$/;
const SLASH = 0x2f;

export function readUsual(bytes: Uint8Array, index: HeadIndex, texts: Texts, maxBytes: number): SipMessage | undefined {
  const length = bytes.length;
  const bodyLength = length - (index[BODY_START] ?? 0);
  const callId = texts[4];
  if (length > maxBytes || texts[6] !== String(bodyLength) || callId === "" || callId.includes(" ")) return undefined;
  if (SINGLE & (index[REPEATED] ?? 0)) return undefined;

  const isResponse = bytes[3] === SLASH;
  const line = (isResponse ? STATUS_LINE : REQUEST_LINE).exec(texts[0]);
  const via = TOP_VIA.exec(texts[1]);
  const from = PARTY.exec(texts[2]);
  const to = PARTY.exec(texts[3]);
  const cseq = SEQUENCE.exec(texts[5]);
  if (!line || !via || !from || !to || !cseq) return undefined;

  const message = new SipMessage(bytes, index);
  message.method = cseq[2] ?? "";
  if (isResponse) message.status = Number(line[1]);
  else if (line[1] !== message.method) return undefined;
  message.uri = line[2] ?? "";
  message.callId = callId;
  message.cseq = Number(cseq[1]);
  message.branch = via[1] ?? "";
  message.fromTag = from[1] ?? "";
  message.toTag = to[1] ?? "";
  message.bodyLength = bodyLength;
  return message;
}
