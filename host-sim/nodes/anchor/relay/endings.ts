// How one leg's end is told on the others.
import { Cause } from "../../../../firmware/cs/causes.js";
import type { Ending } from "../../../../firmware/sip/dialog/ending.js";
import type { SipMessage } from "../../../../firmware/sip/message/message.js";
import { leadingToken, parameter } from "../../../../firmware/sip/message/syntax.js";
import { endToEndHeaders } from "./end-to-end.js";

export interface LegEnding extends Ending {
  /** The BYE, CANCEL or failure response that it was read from. */
  readonly message?: SipMessage | undefined;
}

const sipCauseIn = (message: SipMessage | undefined) =>
  parameter(
    message?.list("Reason").find((entry) => leadingToken(entry) === "sip"),
    "cause",
  );

/** A P-CSCF ends a leg so when the phone's bearer has gone, which may be the start of a handover. */
export const isBearerLost = ({ message }: LegEnding) => sipCauseIn(message) === "503";

/** The ending for the call's other legs. */
export function passedOn(ending: LegEnding): LegEnding {
  const { message } = ending;
  // These two causes would be taken for word of a handover of the other party's.
  const isOfALeg = ["487", "503"].includes(sipCauseIn(message) ?? "");
  if (!message || isOfALeg) return { ...ending, message: undefined, isHandoverCancelled: false };
  const Reason = ending.cause === Cause.unspecified ? undefined : message.headers("Reason").join(", ") || undefined;
  const headers = message.status === 0 ? { ...endToEndHeaders(message), Reason } : undefined;
  return { ...ending, headers, isHandoverCancelled: false };
}
