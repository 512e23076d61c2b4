// The names of a call's streams (RFC 4574).
import { CALL_STREAMS, LABEL_LENGTH } from "../limits.js";
import type { Sdp, Stream } from "./sdp.js";

const LABEL = "a=label:";
const NOT_LABEL = /[^A-Za-z0-9_.-]/;

export interface StreamName {
  readonly label: string;
  readonly kind: string;
}

/** What a call has unless more is asked for. */
export const VOICE: StreamName = Object.freeze({ label: "voice", kind: "audio" });

export function isLabel(text: string): boolean {
  return text !== "" && text.length <= LABEL_LENGTH && !NOT_LABEL.test(text);
}

export function withLabel(stream: Stream, label: string): Stream {
  return { ...stream, lines: stream.lines.filter((line) => !line.startsWith(LABEL)).concat(LABEL + label) };
}

/** The label that is asked for if it is free, or else `voice`, `audio2`, `text` and so on. */
export function freeLabel(kind: string, taken: readonly (string | undefined)[], asked?: string): string {
  let label = asked !== undefined && isLabel(asked) ? asked : kind === "audio" ? VOICE.label : kind;
  for (let count = 2; taken.includes(label); count++) label = `${kind}${count}`;
  return label;
}

export function labelIn({ lines }: Stream): string | undefined {
  return lines.find((line) => line.startsWith(LABEL))?.slice(LABEL.length);
}

/** By place. A stream that is in use and has no label gets one that anyone who reads this description would give it. */
export function labelsOf(sdp: Sdp): (string | undefined)[] {
  const labels: (string | undefined)[] = [];
  for (const stream of sdp)
    labels.push(stream.port === 0 ? undefined : freeLabel(stream.kind, labels, labelIn(stream)));
  return labels;
}

export function namesOf(sdp: Sdp): StreamName[] {
  return labelsOf(sdp).flatMap((label, at) => (label === undefined ? [] : { label, kind: sdp[at]?.kind ?? "" }));
}

export const formatName = ({ label, kind }: StreamName) => `${label}:${kind}`;

/** Reads a list such as `audio,chat:text`, to go beside the streams in `present`. Returns the reason if it cannot. */
export function parseNames(list: string, present: readonly StreamName[] = []): StreamName[] | string {
  const names = present.slice();
  for (const word of list.split(",", CALL_STREAMS + 1)) {
    const colon = word.indexOf(":");
    const asked = colon < 0 ? undefined : word.slice(0, colon).trim();
    const kind = word.slice(colon + 1).trim();
    const taken = names.map(({ label }) => label);
    const label = freeLabel(kind, taken, asked);
    if (kind !== "audio" && kind !== "text") return "a stream is audio or text, or LABEL:audio or LABEL:text";
    if (asked !== undefined && label !== asked)
      return isLabel(asked)
        ? `the label ${asked} is taken`
        : `a label is 1 to ${LABEL_LENGTH} letters, digits, dots, dashes and underscores`;
    if (kind === "text" && names.some((name) => name.kind === kind)) return "a call has at most one text stream";
    if (names.push({ label, kind }) > CALL_STREAMS) return `a call has at most ${CALL_STREAMS} streams`;
  }
  return names.slice(present.length);
}
