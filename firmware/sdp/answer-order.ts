// An answer has the offer's streams, in the offer's order (RFC 3264 6). Some peers sort, drop or add to them.
import { decline, voiceOf, type Sdp, type Stream } from "./sdp.js";

/** The answer as it should have been: a stream that it lacks is declined, and one that was not offered is left out. */
export function inOrderOf(offer: Sdp, answer: Sdp): Sdp {
  const left = answer.slice();
  const count = (sdp: Sdp, kind: string) => sdp.filter((stream) => stream.kind === kind).length;
  return offer.map((offered): Stream => {
    const { kind } = offered;
    const alike = left.filter((stream) => stream.kind === kind);
    const inUse = offered.port === 0 ? undefined : (voiceOf(alike) ?? alike.find(({ port }) => port !== 0));
    const match = count(offer, kind) === count(answer, kind) ? alike[0] : inUse;
    if (match) left.splice(left.indexOf(match), 1);
    return match ?? decline(offered);
  });
}
