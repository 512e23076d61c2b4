// Offering and answering real-time text (RFC 4103), with redundancy where the peer has it.
import { parseDecimal } from "../bytes/text.js";
import type { Endpoint } from "../platform.js";
import { isPlainRtp, receives, type Direction, type Stream } from "./sdp.js";

export interface TextTypes {
  readonly textType: number;
  readonly redundantType: number | undefined;
}

/** Where and how to send text to a peer. */
export interface TextPath extends Endpoint, TextTypes {
  readonly listening: boolean;
}

export const OFFERED_TEXT_TYPES: TextTypes = Object.freeze({ textType: 98, redundantType: 100 });

function typeOf({ formats, lines }: Stream, codec: string): number | undefined {
  const isMapped = (format: string) => lines.some((line) => line.toLowerCase() === `a=rtpmap:${format} ${codec}/1000`);
  return parseDecimal(formats.find(isMapped), 127);
}

/** Returns nothing if the stream is not text that we can read. */
export function textPathOf(stream: Stream): TextPath | undefined {
  const { kind, protocol, address, port, direction } = stream;
  const textType = kind === "text" && isPlainRtp(protocol) && port !== 0 ? typeOf(stream, "t140") : undefined;
  if (textType === undefined) return undefined;
  return { address, port, textType, redundantType: typeOf(stream, "red"), listening: receives(direction) };
}

export function describeText(
  { address, port }: Endpoint,
  types: TextTypes,
  direction: Direction,
  protocol = "RTP/AVP",
): Stream {
  const { textType: text, redundantType: red } = types;
  const lines = [`a=rtpmap:${text} t140/1000`];
  if (red !== undefined) lines.push(`a=rtpmap:${red} red/1000`, `a=fmtp:${red} ${text}/${text}/${text}`);
  const formats = (red === undefined ? [text] : [red, text]).map(String);
  return { kind: "text", port, protocol, formats, address, direction, lines };
}
