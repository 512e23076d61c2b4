// Offering and answering real-time text (RFC 4103), with redundancy where the peer has it.
import { parseDecimal } from "../bytes/text.js";
import type { Endpoint } from "../platform.js";
import { protectionOf, type SrtpPolicy } from "./crypto.js";
import { isPlainRtp, isSecureRtp, receives, type Direction, type Stream } from "./sdp.js";
import type { PeerPath } from "./voice.js";

export interface TextTypes {
  readonly textType: number;
  readonly redundantType: number | undefined;
}

/** Where and how to send text to a peer. */
export interface TextPath extends PeerPath, TextTypes {
  readonly listening: boolean;
}

export const OFFERED_TEXT_TYPES: TextTypes = Object.freeze({ textType: 98, redundantType: 100 });

function typeOf({ formats, lines }: Stream, codec: string): number | undefined {
  const isMapped = (format: string) => lines.some((line) => line.toLowerCase() === `a=rtpmap:${format} ${codec}/1000`);
  return parseDecimal(formats.find(isMapped), 127);
}

/** Returns nothing if the stream is not text that we can read. */
export function textPathOf(stream: Stream, srtp?: SrtpPolicy): TextPath | undefined {
  const { kind, protocol, address, port, direction } = stream;
  const isText = kind === "text" && (isPlainRtp(protocol) || isSecureRtp(protocol)) && port !== 0;
  const textType = isText ? typeOf(stream, "t140") : undefined;
  const crypto = isText && protectionOf(stream, srtp);
  if (textType === undefined || !crypto) return undefined;
  const path = { address, port, textType, redundantType: typeOf(stream, "red"), listening: receives(direction) };
  return crypto === "clear" ? path : { ...path, crypto };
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
