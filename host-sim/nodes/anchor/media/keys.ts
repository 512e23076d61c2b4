// SRTP's keys in the descriptions that pass an anchor or a border. Neither has keys of its own.
import { isCryptoLine } from "../../../../firmware/sdp/crypto.js";
import type { Stream } from "../../../../firmware/sdp/sdp.js";

/** The attribute's name with its tag. */
const headOf = (line: string) => line.split(/\s+/, 1)[0] ?? "";
const suiteIn = (line: string) => line.split(/\s+/, 2)[1];

export const hasKeys = ({ lines }: Stream) => lines.some(isCryptoLine);

/** What its author sends with, once the stream is agreed: the first crypto attribute, without the tag. */
export function keyOf({ lines }: Stream): string {
  return lines.find(isCryptoLine)?.replace(/^\S+/, "") ?? "";
}

/** Keys make a stream SRTP under either profile, so one that has them takes on the profile of the dialog. */
export function inProfileOf(place: Stream, stream: Stream): Stream {
  const isAlike = stream.kind === place.kind && [stream, place].every(({ protocol }) => protocol.startsWith("RTP/"));
  return isAlike && stream.protocol !== place.protocol && hasKeys(stream)
    ? { ...stream, protocol: place.protocol }
    : stream;
}

/** The offer with only the key that its answer has chosen, if that has chosen one. */
export function withAgreedKey(offered: Stream, answered: Stream): Stream {
  const chosen = answered.lines.find(isCryptoLine);
  if (chosen === undefined) return offered;
  return {
    ...offered,
    lines: offered.lines.filter((line) => !isCryptoLine(line) || suiteIn(line) === suiteIn(chosen)),
  };
}

/** The line with which the side so described would answer, under the offer's tag. None if they share no suite. */
export function keyLinesFor(stream: Stream, offered: Stream): string[] {
  for (const line of stream.lines.filter(isCryptoLine)) {
    const offer = offered.lines.find((each) => isCryptoLine(each) && suiteIn(each) === suiteIn(line));
    if (offer) return [line.replace(/^\S+/, () => headOf(offer))];
  }
  return [];
}
