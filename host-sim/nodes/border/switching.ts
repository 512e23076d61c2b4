// Whether a border can answer a new offer by itself: it can if the far end would have nothing to learn from it.
import { receives, sends, type Sdp, type Stream } from "../../../firmware/sdp/sdp.js";
import { G722_TYPE, voicePathOf } from "../../../firmware/sdp/voice.js";
import { answerFrom, codecsOf } from "../anchor/media/descriptions.js";
import { hasKeys, keyOf } from "../anchor/media/keys.js";

/** The last offer and answer of one dialog, as their senders wrote them. */
export interface Agreement {
  readonly inner: Sdp;
  readonly outer: Sdp;
  readonly innerOffered: boolean;
}

/** The direction of an answer shows less than that of an offer, since it can only narrow what was offered. */
function keepsDirection(next: Stream, inner: Stream, outer: Stream, innerOffered: boolean): boolean {
  if (innerOffered) return next.direction === inner.direction;
  return (
    sends(outer.direction) &&
    receives(next.direction) === receives(inner.direction) &&
    (sends(next.direction) && receives(outer.direction)) === sends(inner.direction)
  );
}

function keepsStream(next: Stream, inner: Stream, outer: Stream, innerOffered: boolean): boolean {
  const answer = innerOffered ? outer : inner;
  if (answer.port === 0 || next.port === 0) return answer.port === next.port;
  const offered = codecsOf(next);
  const isSecure = hasKeys(answer);
  // The gateway can turn G.722 into G.711, and the far end takes any codec that was agreed.
  if (!isSecure && voicePathOf([answer]) && voicePathOf([next])) offered.push(`${G722_TYPE} ${G722_TYPE}`);
  return (
    next.kind === inner.kind &&
    next.protocol === inner.protocol &&
    (!isSecure || keyOf(next) === keyOf(inner)) &&
    codecsOf(answer).every((codec) => offered.includes(codec)) &&
    keepsDirection(next, inner, outer, innerOffered)
  );
}

/** The far end's side of what was agreed. Where it offered, it may have listed codecs that were not chosen. */
export const agreedOuter = ({ inner, outer, innerOffered }: Agreement) =>
  innerOffered ? outer : answerFrom(outer, inner);

/** The far end's answer to an offer that only moves the inner side's media. Nothing for any other offer. */
export function answerToMove({ inner, outer, innerOffered }: Agreement, offer: Sdp): Sdp | undefined {
  const keepsAll =
    offer.length === inner.length &&
    offer.every((next, at) => inner[at] && outer[at] && keepsStream(next, inner[at], outer[at], innerOffered));
  const moves = offer.some(({ address, port }, at) => address !== inner[at]?.address || port !== inner[at].port);
  const chosen = agreedOuter({ inner, outer, innerOffered });
  return keepsAll && moves && chosen ? answerFrom(chosen, offer) : undefined;
}
