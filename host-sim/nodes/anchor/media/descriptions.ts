// Fitting one side's session description into the other side's dialog.
import { isCryptoLine } from "../../../../firmware/sdp/crypto.js";
import {
  decline,
  directionIn,
  directionOf,
  receives,
  sends,
  type Direction,
  type Sdp,
  type Stream,
} from "../../../../firmware/sdp/sdp.js";
import { offerVoice } from "../../../../firmware/sdp/voice.js";
import { inProfileOf, keyLinesFor, keyOf, withAgreedKey } from "./keys.js";

const DISCARD_PORT = 9;

/** Stands in for a side that has not described its media yet. */
export function placeholder(address: string): Sdp {
  return offerVoice({ address, port: DISCARD_PORT }, false);
}

export const isInUse = (stream: Stream | undefined): stream is Stream => stream !== undefined && stream.port !== 0;

/** Where a side takes each of its streams, with its key: the other side must hear of a change to either. */
export function placesOf(sdp: Sdp | undefined): string[] {
  return (sdp ?? []).filter(isInUse).map((stream) => `${stream.address} ${stream.port}${keyOf(stream)}`);
}

/** A stream whose direction is not the voice's, such as one-way video, keeps its own within that. */
export function withDirection(sdp: Sdp, direction: Direction): Sdp {
  const shared = directionIn(sdp);
  const within = (own: Direction) => directionOf(sends(own) && sends(direction), receives(own) && receives(direction));
  return sdp.map((stream) => ({
    ...stream,
    direction: stream.direction === shared ? direction : within(stream.direction),
  }));
}

/** Whether an offer changes the state of a precondition, or drops a codec that was there. */
export function differsBeyondPlaces(offer: Sdp, before: Sdp | undefined): boolean {
  const status = ({ lines }: Stream) => lines.filter((line) => line.startsWith("a=curr:")).join();
  return offer.some((stream, at) => {
    const old = before?.[at];
    if (!isInUse(stream) || !isInUse(old)) return false;
    return (
      (status(stream) !== "" && status(stream) !== status(old)) ||
      old.formats.some((each) => !stream.formats.includes(each))
    );
  });
}

/** The offer without the streams that its answer has declined. */
export function agreedPart(offer: Sdp, answer: Sdp): Sdp {
  return offer.map((stream, at) => (isInUse(answer[at]) ? withAgreedKey(stream, answer[at]) : decline(stream)));
}

/** Whether no stream stands in a place that the layout uses for another kind. */
export function isLaidOutAs(layout: Sdp, sdp: Sdp): boolean {
  return layout.every((place, at) => !isInUse(place) || !isInUse(sdp[at]) || sdp[at].kind === place.kind);
}

/**
 * Puts the streams in the places that the dialog has for them, and declines the places that are left (RFC 3264 8).
 * An offer keeps the streams for which there was no place, at its end.
 */
export function alignTo(layout: Sdp | undefined, written: Sdp, kind: "offer" | "answer"): Sdp {
  if (!layout) return written;
  const sdp = written.map((stream, at) => {
    const place =
      layout[at]?.kind === stream.kind && isInUse(layout[at])
        ? layout[at]
        : layout.find((each) => isInUse(each) && each.kind === stream.kind);
    return place ? inProfileOf(place, stream) : stream;
  });
  // Of several streams of one kind, each must keep its place when another is declined.
  if (layout.length > 1 && sdp.length >= layout.length && isLaidOutAs(layout, sdp))
    return kind === "offer"
      ? sdp
      : layout.map((place, at) => (isInUse(place) && isInUse(sdp[at]) ? sdp[at] : decline(place)));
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
    return format === undefined ? !isCryptoLine(line) : formats.includes(format);
  };
  const direction = directionOf(
    sends(stream.direction) && receives(offered.direction),
    receives(stream.direction) && sends(offered.direction),
  );
  return { ...stream, formats, direction, lines: [...stream.lines.filter(isKept), ...keyLinesFor(stream, offered)] };
}

/** The answer that the side so described would give. Returns nothing if the two have no stream in common. */
export function answerFrom(description: Sdp, offer: Sdp): Sdp | undefined {
  const answer = alignTo(offer, description, "answer").map((stream, at) =>
    stream.port === 0 ? stream : narrow(stream, offer[at] ?? stream),
  );
  return answer.some((stream) => stream.port !== 0) ? answer : undefined;
}

/** The same streams, at the addresses and ports that a later offer gives them. */
export function movedTo(description: Sdp, offer: Sdp): Sdp {
  return description.map((stream, at) => {
    const moved = offer[at];
    const isSame = isInUse(stream) && isInUse(moved) && moved.kind === stream.kind;
    return isSame ? { ...stream, address: moved.address, port: moved.port } : stream;
  });
}
