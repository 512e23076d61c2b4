// The precondition lines of a stream (RFC 3312 5). This side reserves nothing, so its own part is always ready.
import type { Stream } from "./sdp.js";

/** A direction's place here is its bits: 1 for send, 2 for receive. */
const DIRECTIONS = Object.freeze(["none", "send", "recv", "sendrecv"]);
const STRENGTHS = Object.freeze(["mandatory", "optional", "none"]);
/** For each direction of each of the two segments. */
const MOST_WISHES = 4;

export const PRECONDITION_TAG = "precondition";
export const OFFERED_PRECONDITIONS = Object.freeze([
  "a=curr:qos local sendrecv",
  "a=curr:qos remote none",
  "a=des:qos mandatory local sendrecv",
  "a=des:qos optional remote sendrecv",
]);

/** What one stream of the peer's offer asks for. */
export interface Preconditions {
  /** It insists on a kind other than quality of service. */
  hasUnknown: boolean;
  /** Something that it insists on is not yet in place. */
  isUnmet: boolean;
  /** Its lines as this side sees them (5.2), asking to be told of what is still missing (7). */
  lines: readonly string[];
}

const turned = (bits: number) => DIRECTIONS[((bits & 1) << 1) | (bits >> 1)] ?? "none";

/** Returns nothing if the stream has none. */
export function readPreconditions(stream: Stream | undefined): Preconditions | undefined {
  if (!stream || stream.port === 0) return undefined;
  // On XS one search of the whole is far cheaper than a loop over the lines.
  const text = `\n${stream.lines.join("\n")}\n`;
  const wishes = text.split("\na=des:", MOST_WISHES + 1);
  if (wishes.length === 1) return undefined;
  const states = text.split("\na=curr:", MOST_WISHES + 1).map(firstLine);
  const found: Preconditions = { hasUnknown: false, isUnmet: false, lines: [] };
  const current: string[] = [];
  const desired: string[] = [];
  const asked: string[] = [];
  for (let at = 1; at < wishes.length; at++) {
    const words = firstLine(wishes[at] ?? "").split(" ", 5);
    const strength = words[1] ?? "";
    const theirs = words[2] ?? "";
    const segment = theirs === "local" ? "remote" : theirs === "remote" ? "local" : theirs === "e2e" ? theirs : "";
    const wanted = DIRECTIONS.indexOf(words[3] ?? "");
    if (words.length !== 4 || !segment || wanted < 0 || !STRENGTHS.includes(strength)) continue;
    const isMandatory = strength === "mandatory";
    if (words[0] !== "qos") {
      found.hasUnknown ||= isMandatory;
      continue;
    }
    const prefix = `qos ${theirs} `;
    const reported = DIRECTIONS.indexOf(
      states.find((state) => state.startsWith(prefix))?.slice(prefix.length) ?? "none",
    );
    const ready = Math.max(0, reported) | (segment === "local" ? 3 : segment === "e2e" ? 2 : 0);
    const status = `a=curr:qos ${segment} ${turned(ready)}`;
    if (!current.includes(status)) current.push(status);
    desired.push(`a=des:qos ${strength} ${segment} ${turned(wanted)}`);
    if (isMandatory && wanted & ~ready) asked.push(`a=conf:qos ${segment} ${turned(wanted & ~ready)}`);
  }
  found.isUnmet = asked.length > 0;
  found.lines = current.concat(desired, asked);
  return found;
}

function firstLine(text: string): string {
  return (text.split("\n", 1)[0] ?? "").toLowerCase();
}

export function withLines(stream: Stream, lines: readonly string[]): Stream {
  return stream.port === 0 || lines.length === 0 ? stream : { ...stream, lines: stream.lines.concat(lines) };
}
