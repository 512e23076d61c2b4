// Gathers the legs of each call, and says why a call failed.
import type { Leg } from "../../trace/decoding/calls.js";
import type { Attempt } from "./attempts.js";
import { words, type Findings } from "./findings.js";

const NOT_ACCEPTABLE = [488, 606];
/** RFC 3261's warnings that a media type or a format is not available. */
const MEDIA_WARNINGS = [undefined, 304, 305];
const REQUEST_TERMINATED = 487;

/** A call's legs, the caller's first. */
export type CallLegs = readonly [Attempt, ...Attempt[]];

export function callsOf(attempts: Iterable<Attempt>): CallLegs[] {
  const calls = new Map<Leg, [Attempt, ...Attempt[]]>();
  for (const attempt of attempts) {
    const { root } = attempt.leg;
    if (root.target !== undefined && !calls.get(root)?.push(attempt)) calls.set(root, [attempt]);
  }
  return [...calls.values()];
}

/** A redirection is no failure, nor is a call that its caller gave up. */
export function judgeCall(legs: CallLegs, findings: Findings): void {
  const [{ status = 0, isCancelled, leg }] = legs;
  if (status < 400 || (status === REQUEST_TERMINATED && isCancelled)) return;
  // An agent in the middle passes a refusal on as its own.
  const [first] = legs
    .flatMap(({ refusal, offer }) => (refusal?.status === status ? { refusal, offer } : []))
    .sort((a, b) => a.refusal.frame - b.refusal.frame);
  if (!first) return findings.leaveOut("call-failed");
  const { refusal, offer } = first;
  const [caller, refuser] = [{ host: leg.root.caller }, { host: refusal.host }];
  findings.add(
    "call-failed",
    refusal,
    words`${refuser} refused the call from ${caller} to ${leg.root.target ?? ""}, with ${refusal.text}`,
  );
  if (offer && NOT_ACCEPTABLE.includes(status) && MEDIA_WARNINGS.includes(refusal.warningCode))
    findings.add(
      "no-common-codec",
      refusal,
      words`no common codec: ${refuser} accepts none of ${offer}, as they are offered`,
    );
}
