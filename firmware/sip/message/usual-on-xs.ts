// The fast path on XS, where every call is dear: one pattern for each text that the scanner has cut out.
import { BODY_START, REPEATED, type HeadIndex } from "../../kernels/head-index.js";
import { SipMessage } from "./message.js";
import { SINGLE } from "./names.js";
import { usualShape } from "./usual-shape.js";

/** Each is short printable ASCII, or empty. Being short bounds the memory that a pattern takes to backtrack. */
export type Texts = [line: string, via: string, from: string, to: string, callId: string, cseq: string, length: string];

/** XS saves its state at each turn of a loop, so a turn takes several characters. */
const run = (set: string) => `[${set}](?:${`[${set}]`.repeat(5)})*[${set}]{0,4}`;
const { word, requestUri, beforeBranch, afterBranch, address } = usualShape(run);

const REQUEST_LINE = new RegExp(`^([A-Z]+) (${requestUri}) SIP/2\\.0$`);
const STATUS_LINE = /^SIP\/2\.0 ([1-6]\d\d) (.*)/;
const TOP_VIA = new RegExp(`^${beforeBranch}(${word})${afterBranch}(?:$|,)`);
const PARTY = new RegExp(`^${address}(?:;tag=(${word}))?$`);
const SEQUENCE = /^(\d{1,9}) ([A-Z]+)$/;
const SLASH = 0x2f;

export function readUsualOnXs(bytes: Uint8Array, index: HeadIndex, texts: Texts): SipMessage | undefined {
  const bodyLength = bytes.length - (index[BODY_START] ?? 0);
  const callId = texts[4];
  if (texts[6] !== String(bodyLength) || callId === "" || callId.includes(" ")) return undefined;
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
