// Offering and answering G.711 with telephone events (RFC 3264, RFC 4733).
import { parseDecimal } from "../bytes/text.js";
import { LONGEST_PACKET_MS } from "../limits.js";
import type { Endpoint } from "../platform.js";
import { decline, directionOf, receives, sends, voiceOf, type Direction, type Sdp, type Stream } from "./sdp.js";

export const PCMU = 0;
export const PCMA = 8;
/** The payload type that we offer for telephone events. */
export const EVENT_TYPE = 101;
const MAXPTIME = `a=maxptime:${LONGEST_PACKET_MS}`;

/** An audio codec with an 8 kHz RTP clock and a static payload type, as SDP names it. */
export interface AudioFormat {
  readonly name: string;
  readonly payloadType: number;
}

const G711_FORMATS: readonly AudioFormat[] = Object.freeze([
  Object.freeze({ name: "PCMA", payloadType: PCMA }),
  Object.freeze({ name: "PCMU", payloadType: PCMU }),
]);

/** Where and how to send voice to a peer. */
export interface VoicePath extends Endpoint {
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

/** Returns nothing if the description has no voice that we can speak. */
export function voicePathOf(sdp: Sdp | undefined, known = G711_FORMATS): VoicePath | undefined {
  const stream = voiceOf(sdp);
  if (!stream) return undefined;
  // The peer's order decides.
  let payloadType = -1;
  let first = Infinity;
  for (let at = 0; at < known.length; at++) {
    const type = known[at]?.payloadType ?? -1;
    const place = stream.formats.indexOf(String(type));
    if (place < 0 || place > first) continue;
    first = place;
    payloadType = type;
  }
  if (payloadType < 0) return undefined;
  const { address, port, direction } = stream;
  return { address, port, payloadType, eventType: eventTypeOf(stream), listening: receives(direction) };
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
  const inUse = voicePathOf(previous, known)?.payloadType;
  const codecs = known
    .filter((each) => each.payloadType === inUse)
    .concat(known.filter((each) => each.payloadType !== inUse));
  const voice = voiceStream(local, before?.protocol ?? "RTP/AVP", codecs, eventType, directionOf(true, !holding));
  if (!previous || !before) return (previous ?? []).map(decline).concat(voice);
  return previous.map((stream) => (stream === before ? voice : decline(stream)));
}

/** Answers every stream in order, declining all but the voice. Returns nothing if there is no voice in common. */
export function answerVoice(local: Endpoint, holding: boolean, offer: Sdp, known = G711_FORMATS): Sdp | undefined {
  const offered = voiceOf(offer);
  const path = voicePathOf(offer, known);
  if (!offered || !path) return undefined;
  const direction = directionOf(path.listening, sends(offered.direction) && !holding);
  const voice = voiceStream(
    local,
    offered.protocol,
    known.filter((each) => each.payloadType === path.payloadType),
    path.eventType,
    direction,
  );
  return offer.map((stream) => (stream === offered ? voice : decline(stream)));
}
