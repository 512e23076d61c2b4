// Offering and answering voice with telephone events (RFC 3264, RFC 4733).
import { parseDecimal } from "../bytes/text.js";
import { LONGEST_PACKET_MS } from "../limits.js";
import type { Endpoint } from "../platform.js";
import { protectionOf, type Crypto, type SrtpPolicy } from "./crypto.js";
import { decline, directionOf, receives, sends, voiceOf, type Direction, type Sdp, type Stream } from "./sdp.js";

export const PCMU = 0;
export const PCMA = 8;
export const G722_TYPE = 9;
/** The payload type that we offer for telephone events. */
export const EVENT_TYPE = 101;
const MAXPTIME = `a=maxptime:${LONGEST_PACKET_MS}`;

/** An audio codec with an 8 kHz RTP clock and a static payload type, as SDP names it. */
export interface AudioFormat {
  readonly name: string;
  readonly payloadType: number;
}

/** The codecs that one side speaks, in the order of its offers, and the terms on which it uses them. */
export interface Formats<Format extends AudioFormat = AudioFormat> extends ReadonlyArray<Format> {
  /** Its own order decides in an answer too. Otherwise the offer's does. */
  readonly isRanked?: boolean | undefined;
  readonly srtp?: SrtpPolicy | undefined;
}

const G711_FORMATS: Formats = Object.freeze([
  Object.freeze({ name: "PCMA", payloadType: PCMA }),
  Object.freeze({ name: "PCMU", payloadType: PCMU }),
]);

/** What the network's own ends speak: the gateway, and the PSAP. */
export const OPTIONAL_SRTP: Formats = Object.freeze(Object.assign(G711_FORMATS.slice(), { srtp: "optional" as const }));

/** Where a peer takes a stream, and under SRTP the key that it sends with. */
export interface PeerPath extends Endpoint {
  readonly crypto?: Crypto;
}

/** Where and how to send voice to a peer. */
export interface VoicePath extends PeerPath {
  readonly payloadType: number;
  readonly eventType: number | undefined;
  /** Whether the peer wants voice now. */
  readonly listening: boolean;
}

/** Peers list telephone events after their codecs, so the search starts from the end. */
function eventTypeOf({ lines, formats }: Stream): number | undefined {
  for (let at = lines.length - 1; at >= 0; at--) {
    const line = lines[at] ?? "";
    if (!line.startsWith("a=rtpmap:") || !line.toLowerCase().includes(" telephone-event/8000")) continue;
    const format = line.slice("a=rtpmap:".length, line.indexOf(" "));
    if (formats.includes(format)) return parseDecimal(format, 127);
  }
  return undefined;
}

/** For a reason that says what a description lacks. */
export function describeFormats(known: Formats = G711_FORMATS): string {
  const names = known.isRanked ? known.map(({ name }) => name).join(" or ") : "G.711";
  return known.srtp === "required" ? `encrypted ${names}` : names;
}

function chosenVoiceOf(sdp: Sdp | undefined, { srtp }: Formats): Stream | undefined {
  const secure = srtp && voiceOf(sdp, true);
  return secure && protectionOf(secure, srtp) ? secure : voiceOf(sdp);
}

/** Returns nothing if the description has no voice that we can speak. */
export function voicePathOf(sdp: Sdp | undefined, known = G711_FORMATS, isOffer = false): VoicePath | undefined {
  const stream = known.srtp ? chosenVoiceOf(sdp, known) : voiceOf(sdp);
  const crypto = stream && (known.srtp || stream.protocol !== "RTP/AVP" ? protectionOf(stream, known.srtp) : "clear");
  if (!stream || !crypto) return undefined;
  let payloadType = -1;
  let first = Infinity;
  for (let at = 0; at < known.length; at++) {
    const type = known[at]?.payloadType ?? -1;
    const place = stream.formats.indexOf(String(type));
    if (place < 0 || place > first) continue;
    first = place;
    payloadType = type;
    if (isOffer && known.isRanked) break;
  }
  if (payloadType < 0) return undefined;
  const { address, port, direction } = stream;
  const path = { address, port, payloadType, eventType: eventTypeOf(stream), listening: receives(direction) };
  return crypto === "clear" ? path : { ...path, crypto };
}

function voiceStream(
  local: Endpoint,
  protocol: string,
  codecs: readonly AudioFormat[],
  eventType: number | undefined,
  direction: Direction,
): Stream {
  const lines = codecs.map(({ payloadType, name }) => `a=rtpmap:${payloadType} ${name}/8000`);
  if (eventType !== undefined) lines.push(`a=rtpmap:${eventType} telephone-event/8000`, `a=fmtp:${eventType} 0-15`);
  lines.push("a=ptime:20", MAXPTIME);
  const formats = codecs.map(({ payloadType }) => String(payloadType));
  if (eventType !== undefined) formats.push(String(eventType));
  return { kind: "audio", port: local.port, protocol, formats, address: local.address, direction, lines };
}

/** A later offer keeps the streams of the description before it, in their places (RFC 3264 8). */
export function offerVoice(local: Endpoint, holding: boolean, previous?: Sdp, known = G711_FORMATS): Sdp {
  const before = voiceOf(previous);
  const eventType = (before && eventTypeOf(before)) ?? EVENT_TYPE;
  const inUse = known.isRanked ? undefined : voicePathOf(previous, known)?.payloadType;
  const codecs = known
    .filter((each) => each.payloadType === inUse)
    .concat(known.filter((each) => each.payloadType !== inUse));
  const voice = voiceStream(local, before?.protocol ?? "RTP/AVP", codecs, eventType, directionOf(true, !holding));
  if (!previous || !before) return (previous ?? []).map(decline).concat(voice);
  return previous.map((stream) => (stream === before ? voice : decline(stream)));
}

/** Answers every stream in order, declining all but the voice. Returns nothing if there is no voice in common. */
export function answerVoice(local: Endpoint, holding: boolean, offer: Sdp, known = G711_FORMATS): Sdp | undefined {
  const offered = chosenVoiceOf(offer, known);
  const path = voicePathOf(offer, known, true);
  if (!offered || !path) return undefined;
  const direction = directionOf(path.listening, sends(offered.direction) && !holding);
  const codecs = known.filter((each) => each.payloadType === path.payloadType);
  // G.711 stays agreed beside G.722, so that an anchor can answer for us when the peer is handed over to a circuit.
  if (path.payloadType === G722_TYPE)
    codecs.push(...known.filter((each) => each !== codecs[0] && offered.formats.includes(String(each.payloadType))));
  const voice = voiceStream(local, offered.protocol, codecs, path.eventType, direction);
  return offer.map((stream) => (stream === offered ? voice : decline(stream)));
}
