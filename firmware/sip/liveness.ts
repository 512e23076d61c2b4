// Finds out whether the other end of a call is still there, by an OPTIONS in its dialog (RFC 3261 11 and 12.2.1.2).
import { Cause } from "../cs/causes.js";
import { endingOf } from "./dialog/ending.js";
import type { Session, SessionListener } from "./dialog/session.js";
import type { SipMessage } from "./message/message.js";

/** Between two checks of one dialog. */
export const CHECK_MS = 30_000;
const MOST_UNANSWERED = 2;
const NO_HEADERS = Object.freeze({});

export interface CheckedListener extends SessionListener {
  /** Checks in a row that have not reached the peer: they found no connection, or wait behind a re-INVITE. */
  unansweredChecks?: number;
}

/** Any other refusal, overload included, comes from a peer that is alive. 477 is Kamailio's failure to send. */
function lacksConnection(response: SipMessage): boolean {
  const { status } = response;
  return status === 477 || (status >= 500 && response.header("Warning")?.includes(" connection") === true);
}

function giveUp(session: Session, listener: CheckedListener): void {
  const ending = endingOf(Cause.temporaryFailure, "the other end can no longer be reached");
  session.end(ending);
  listener.onEnded(session, ending);
}

/** After 408 or 481 the session ends by itself. */
export function checkDialog(session: Session | undefined, listener: CheckedListener): void {
  if (session?.state !== "confirmed") return;
  listener.unansweredChecks = (listener.unansweredChecks ?? 0) + 1;
  if (listener.unansweredChecks > MOST_UNANSWERED) return giveUp(session, listener);
  const done = (response: SipMessage) => {
    if (response.status === 430) giveUp(session, listener);
    else if (!lacksConnection(response)) listener.unansweredChecks = 0;
  };
  session.send({ method: "OPTIONS", headers: NO_HEADERS, done });
}
