// Cuts a TCP stream into SIP and Diameter messages.
import { MAX_MESSAGE_BYTES } from "../../../firmware/kernels/head-index.js";
import { measureMessage } from "../../../firmware/sip/message/parse.js";
import { diameterLength, HEADER_BYTES } from "../../diameter/message.js";
import { isDiameter } from "./recognise.js";

/** The most that the parser can read, since a message is shown whatever its receiver made of it. */
export const SIP_LIMITS = { messageBytes: MAX_MESSAGE_BYTES, headers: 512 };

export const isLineEnd = (byte: number) => byte === 0x0d || byte === 0x0a;

/** The length of the first message in a stream, once it is known. What cannot be framed is taken whole. */
export function firstLength(bytes: Uint8Array): number | undefined {
  const blank = bytes.findIndex((byte) => !isLineEnd(byte));
  if (blank !== 0) return blank < 0 ? bytes.length : blank;
  const diameter = isDiameter(bytes);
  const length = diameter ? diameterLength(bytes) : measureMessage(bytes, SIP_LIMITS)?.total;
  if (length === undefined) return bytes.length > MAX_MESSAGE_BYTES ? bytes.length : undefined;
  return length < (diameter ? HEADER_BYTES : 1) || length > MAX_MESSAGE_BYTES ? bytes.length : length;
}
