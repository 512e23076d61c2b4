// The precondition lines of a stream (RFC 3312 5). This side reserves nothing, so its own part is always ready.
import type { Sdp, Stream } from "./sdp.js";

/** A direction's place here is its bits: 1 for send, 2 for receive. */
const DIRECTIONS = Object.freeze(["none", "send", "recv", "sendrecv"]);
const DESIRED = /^a=des:(\S{1,32}) (mandatory|optional|none) (e2e|local|remote) (none|send|recv|sendrecv)$/;
/** For each direction of each of the two segments. */
const MOST_WISHES = 4;

export const OFFERED_PRECONDITIONS = Object.freeze([
  "a=curr:qos local sendrecv",
  "a=curr:qos remote none",
  "a=des:qos mandatory local sendrecv",
  "a=des:qos optional remote sendrecv",
]);

/** One `a=des` line, with its words as the peer sees them. */
interface Wish {
  readonly type: string;
  readonly strength: string;
  readonly segment: string;
  readonly wanted: number;
  readonly ready: number;
}

const turned = (bits: number) => DIRECTIONS[((bits & 1) << 1) | (bits >> 1)] ?? "none";
const isUnmet = ({ strength, wanted, ready }: Wish) => strength === "mandatory" && (wanted & ~ready) !== 0;

function wishesOf(stream: Stream | undefined): Wish[] {
  const wishes: Wish[] = [];
  if (!stream || stream.port === 0) return wishes;
  for (const line of stream.lines) {
    const match = line.startsWith("a=des:") && wishes.length < MOST_WISHES && DESIRED.exec(line.toLowerCase());
    if (!match) continue;
    const [, type = "", strength = "", segment = "", direction = ""] = match;
    const prefix = `a=curr:${type} ${segment} `;
    const current = stream.lines.find((each) => each.toLowerCase().startsWith(prefix))?.slice(prefix.length);
    const theirs = Math.max(0, DIRECTIONS.indexOf(current?.toLowerCase() ?? ""));
    const ours = segment === "remote" ? 3 : segment === "e2e" ? 2 : 0;
    wishes.push({ type, strength, segment, wanted: DIRECTIONS.indexOf(direction), ready: theirs | ours });
  }
  return wishes;
}

/** Whether the peer insists on a kind other than quality of service. */
export function hasUnknownPrecondition(stream: Stream | undefined): boolean {
  return wishesOf(stream).some(({ type, strength }) => type !== "qos" && strength === "mandatory");
}

export function awaitsPrecondition(stream: Stream | undefined): boolean {
  return wishesOf(stream).some(isUnmet);
}

/** The peer's lines as this side sees them (5.2), asking to be told of what is still missing (7). */
function mirror(theirs: Stream | undefined): string[] {
  const current: string[] = [];
  const desired: string[] = [];
  const asked: string[] = [];
  for (const wish of wishesOf(theirs)) {
    if (wish.type !== "qos") continue;
    const segment = wish.segment === "e2e" ? "e2e" : wish.segment === "local" ? "remote" : "local";
    const status = `a=curr:qos ${segment} ${turned(wish.ready)}`;
    if (!current.includes(status)) current.push(status);
    desired.push(`a=des:qos ${wish.strength} ${segment} ${turned(wish.wanted)}`);
    if (isUnmet(wish)) asked.push(`a=conf:qos ${segment} ${turned(wish.wanted & ~wish.ready)}`);
  }
  return current.concat(desired, asked);
}

export function withLines(stream: Stream, lines: readonly string[]): Stream {
  return stream.port === 0 || lines.length === 0 ? stream : { ...stream, lines: stream.lines.concat(lines) };
}

export function answerPreconditions(answer: Sdp, offer: Sdp): Sdp {
  return answer.map((stream, at) => withLines(stream, mirror(offer[at])));
}
