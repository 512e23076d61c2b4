// Which of its calls on the circuit a phone means, once it is back on LTE. It has no name for them, so its INVITE
// describes the call: To has the other party, the offer's direction the hold, Recv-Info that it is not yet answered,
// and P-Early-Media that it is the phone's own. Two calls that are alike in all of that are alike to the user too.
import { directionIn, receives } from "../../../../firmware/sdp/sdp.js";
import { isReturnUri, STATE_PACKAGE } from "../../../../firmware/sip/continuity.js";
import { sdpOf } from "../../../../firmware/sip/message/body.js";
import type { SipMessage } from "../../../../firmware/sip/message/message.js";
import { numberOf, uriOf } from "../../../../firmware/sip/message/uri.js";
import type { AnchoredCall } from "../anchored-call.js";

const Fit = { none: 0, loose: 1, likely: 2, alike: 3 } as const;

/** The other party as the circuit shows it: digits, or none. */
const digitsOf = (uri: string | undefined) => numberOf(uri)?.replace("+", "") ?? "";

export const partyOf = ({ peer, isPeerWithheld }: AnchoredCall): string => (isPeerWithheld ? "" : digitsOf(peer));

export class ReturnChoice {
  /** Nothing if the INVITE names none. */
  readonly party: string | undefined;
  readonly state: "answered" | "incoming" | "outgoing";
  private readonly holds: boolean;

  constructor(invite: SipMessage) {
    const to = uriOf(invite.header("To"));
    const unanswered = invite.header("P-Early-Media") === undefined ? "incoming" : "outgoing";
    this.party = isReturnUri(to) ? undefined : digitsOf(to);
    this.state = invite.lists("Recv-Info", STATE_PACKAGE) ? unanswered : "answered";
    this.holds = !receives(directionIn(sdpOf(invite) ?? []));
  }

  /**
   * `hasEnded`: a call with that party has lately ended, and may be the one. Otherwise a loose fit will do, and even
   * another party if the anchor has no call with this one: the phone may know it by another number.
   */
  best(calls: readonly AnchoredCall[], hasEnded: boolean): AnchoredCall | undefined {
    const fitting = calls.filter(
      (call) => call.mayBeOnCircuit && this.fitOf(call) >= (hasEnded ? Fit.likely : Fit.loose),
    );
    const named = fitting.filter((call) => partyOf(call) === this.party);
    const isAnyParty = !hasEnded && !calls.some((call) => partyOf(call) === this.party);
    // A visited anchor need not have said which calls it took to the circuit. One that has just come back is not meant.
    return (isAnyParty ? fitting.filter(({ isOnCircuit }) => isOnCircuit) : named).sort(
      (a, b) =>
        Number(b.isOnCircuit) - Number(a.isOnCircuit) || this.fitOf(b) - this.fitOf(a) || a.returnedAt - b.returnedAt,
    )[0];
  }

  /** An answer, from either side, may have crossed the return. */
  private fitOf({ phase, isIncoming, access }: AnchoredCall): number {
    const isSameHold = this.holds === access.main?.holds;
    if (phase !== "answered") {
      if (this.state === "answered") return isIncoming && phase === "alerting" ? Fit.loose : Fit.none;
      return isIncoming === (this.state === "incoming") ? Fit.alike : Fit.none;
    }
    if (this.state === "answered") return isSameHold ? Fit.alike : Fit.loose;
    return this.state === "outgoing" && !isIncoming && isSameHold ? Fit.likely : Fit.none;
  }
}
