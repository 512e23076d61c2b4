// What went wrong in a capture. A finding is worded only at the end, when the hosts have their names.
import type { Leg } from "../../trace/decoding/calls.js";

/** Of each kind, so that a flood of one hides no other. */
const MOST_FINDINGS = 1000;
/** Nothing is called missing that the capture may have ended too soon to see. */
export const PATIENCE_MS = 2000;

export type FindingKind =
  | "registration-failed"
  | "aka"
  | "call-failed"
  | "unanswered"
  | "missing-ack"
  | "no-common-codec"
  | "one-way-voice"
  | "no-voice"
  | "voice-gap"
  | "loss"
  | "jitter"
  | "private-address"
  | "malformed"
  | "handover"
  | "cut-short";

export type NameOf = (host: string) => string;

export interface Place {
  readonly frame: number;
  readonly at: number;
  /** The host beside which the ladder shows it. */
  readonly host: string;
  readonly leg?: Leg | undefined;
}

export interface RawFinding extends Place {
  readonly kind: FindingKind;
  readonly words: (nameOf: NameOf) => string;
}

export class Findings {
  readonly list: RawFinding[] = [];
  /** How many of a kind are not in the list. */
  readonly leftOut = new Map<FindingKind, number>();
  private readonly counts = new Map<FindingKind, number>();

  /** `words` is kept, so it must hold on to no message. */
  add(kind: FindingKind, { frame, at, host, leg }: Place, words: RawFinding["words"]): void {
    const count = (this.counts.get(kind) ?? 0) + 1;
    this.counts.set(kind, count);
    if (count <= MOST_FINDINGS) this.list.push({ kind, frame, at, host, leg, words });
    else this.leaveOut(kind);
  }

  leaveOut(kind: FindingKind): void {
    this.leftOut.set(kind, (this.leftOut.get(kind) ?? 0) + 1);
  }
}

/** Words from parts that are fixed now, and from hosts, each given as `{ host }`, that are named later. */
export function words(fixed: TemplateStringsArray, ...parts: (string | number | { host: string })[]) {
  return (nameOf: NameOf) =>
    String.raw({ raw: fixed }, ...parts.map((part) => (typeof part === "object" ? nameOf(part.host) : part)));
}

export const inSeconds = (ms: number) => `${(ms / 1000).toFixed(1)} s`;
