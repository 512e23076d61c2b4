// What a survey found, in words and with the hosts' names. It is the JSON of `baton show`.
import type { Leg } from "../trace/decoding/calls.js";
import { hideSecrets, oneLine } from "../trace/text.js";
import type { Reading } from "./reading/read.js";
import type { FindingKind } from "./survey/findings.js";
import type { CallLegs } from "./survey/outcomes.js";
import type { Survey } from "./survey/survey.js";

export interface ListedCall {
  /** From 1, in the order in which they began. */
  readonly number: number;
  /** That of the caller's leg. */
  readonly callId: string;
  /** The last final response to its first INVITE, or to a retry of it. */
  readonly status: number | undefined;
  readonly from: string;
  readonly to: string;
  readonly frame: number;
  readonly at: number;
  /** The Call-ID of each leg. */
  readonly legs: readonly string[];
  /** The longest across a handover or a move. */
  readonly voiceGapMs: number | undefined;
}

export interface Finding {
  readonly kind: FindingKind;
  readonly text: string;
  readonly frame: number;
  readonly at: number;
  /** The name of the host that it was seen at, or none. */
  readonly host: string;
  readonly leg: Leg | undefined;
}

const toMicroseconds = (ms: number) => Math.round(ms * 1000) / 1000;

export function longestGapMs(gaps: readonly { gapMs: number }[] = []): number | undefined {
  return gaps.length > 0 ? Math.round(gaps.reduce((longest, { gapMs }) => Math.max(longest, gapMs), 0)) : undefined;
}

export function listCall(survey: Survey, legs: CallLegs, number: number): ListedCall {
  const [{ leg, status, frame }] = legs;
  const { root } = leg;
  return {
    number,
    callId: leg.key,
    status,
    from: survey.roles.lifelineOf(root.caller).name,
    to: hideSecrets(root.target ?? ""),
    frame,
    at: toMicroseconds(root.at),
    legs: legs.map((each) => each.leg.key),
    voiceGapMs: longestGapMs(survey.voices.gaps.get(root)),
  };
}

/** In the order of their frames. */
export function findingsOf({ findings }: Survey, roles: Survey["roles"]): Finding[] {
  const nameOf = (host: string) => host && roles.lifelineOf(host).name;
  return findings.list
    .map(({ kind, words, frame, at, host, leg }) => {
      return {
        kind,
        text: oneLine(hideSecrets(words(nameOf))),
        frame,
        at: toMicroseconds(at),
        host: nameOf(host),
        leg,
      };
    })
    .sort((a, b) => a.frame - b.frame);
}

export const counted = (count: number, noun: string) =>
  `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** What was not read or not judged, so that no finding is not taken for no fault. */
export function notesOf({ findings, voices, calls, sipMessages }: Survey, { unread }: Reading): string[] {
  const notes = [
    unread.encrypted > 0 &&
      `ESP that no key opens is left out: ${counted(unread.encrypted, "packet")}. Give the keys with --esp-keys.`,
    unread.cut > 0 &&
      `The capture kept only the start of ${counted(unread.cut, "packet")}. Take it with a larger snapshot length.`,
    ...Array.from(
      unread.byLinkType,
      ([type, count]) => `Link type ${type} is not known, so it is left out: ${counted(count, "frame")}.`,
    ),
    sipMessages === 0 && "The capture has no SIP that can be read. SIP inside TLS or a WebSocket cannot.",
    calls.length > 0 && voices.packets === 0 && "The capture has no RTP, so voice is not judged.",
    ...Array.from(
      findings.leftOut,
      ([kind, count]) =>
        `The whole capture's list leaves out ${counted(count, `more ${kind} finding`)}; a call that is chosen has all its own.`,
    ),
  ];
  return notes.filter((note) => note !== false);
}
