// Fitting one side's session description into the other side's dialog.
import {
  decline,
  directionOf,
  receives,
  sends,
  voiceOf,
  type Direction,
  type Sdp,
  type Stream,
} from "../../../firmware/sdp/sdp.js";
import { offerVoice } from "../../../firmware/sdp/voice.js";

const DISCARD_PORT = 9;

/** Stands in for a side that has not described its media yet. */
export function placeholder(address: string): Sdp {
  return offerVoice({ address, port: DISCARD_PORT }, false);
}

/** Where a side takes its voice. */
export function placeOf(sdp: Sdp | undefined): string {
  const voice = voiceOf(sdp);
  return voice ? `${voice.address} ${voice.port}` : "";
}

export function withVoiceDirection(sdp: Sdp, direction: Direction): Sdp {
  const voice = voiceOf(sdp);
  return sdp.map((stream) => (stream === voice ? { ...stream, direction } : stream));
}

/**
 * Puts the streams in the places that the dialog has for them, and declines the places that are left (RFC 3264 8).
 * An offer keeps the streams for which there was no place, at its end.
 */
export function alignTo(layout: Sdp | undefined, sdp: Sdp, kind: "offer" | "answer"): Sdp {
  if (!layout) return sdp;
  const unused = sdp.filter((stream) => stream.port !== 0);
  const take = (place: Stream) => {
    const at = unused.findIndex((stream) => stream.kind === place.kind && stream.protocol === place.protocol);
    return at < 0 ? undefined : unused.splice(at, 1)[0];
  };
  const filled = layout.map((place) => (place.port === 0 ? undefined : take(place)));
  const placed = layout.map(
    (place, at) => filled[at] ?? (kind === "offer" ? take(place) : undefined) ?? decline(place),
  );
  return kind === "offer" ? [...placed, ...unused] : placed;
}

const FIRST_DYNAMIC_TYPE = 96;

function codecOf(stream: Stream, format: string): string {
  const map =
    Number(format) >= FIRST_DYNAMIC_TYPE && stream.lines.find((line) => line.startsWith(`a=rtpmap:${format} `));
  return map ? (map.split(" ")[1]?.toLowerCase().replace(/\/1$/, "") ?? format) : format;
}

/** Each with its payload type. */
export function codecsOf(stream: Stream): string[] {
  return stream.formats.map((format) => `${format} ${codecOf(stream, format)}`);
}

function narrow(stream: Stream, offered: Stream): Stream {
  const codecs = offered.formats.map((format) => codecOf(offered, format));
  const formats = stream.formats.filter((format) => codecs.includes(codecOf(stream, format)));
  if (formats.every((format) => codecOf(stream, format).startsWith("telephone-event"))) return decline(offered);
  const isKept = (line: string) => {
    const format = /^a=(?:rtpmap|fmtp):(\S+)/.exec(line)?.[1];
    return format === undefined || formats.includes(format);
  };
  const direction = directionOf(
    sends(stream.direction) && receives(offered.direction),
    receives(stream.direction) && sends(offered.direction),
  );
  return { ...stream, formats, direction, lines: stream.lines.filter(isKept) };
}

/** The answer that the side so described would give. Returns nothing if the two have no stream in common. */
export function answerFrom(description: Sdp, offer: Sdp): Sdp | undefined {
  const answer = alignTo(offer, description, "answer").map((stream, at) =>
    stream.port === 0 ? stream : narrow(stream, offer[at] ?? stream),
  );
  return answer.some((stream) => stream.port !== 0) ? answer : undefined;
}
