// Which of its calls on the circuit a phone means, once it is back on LTE. It has no name for them, so its INVITE
// describes the call: To has the other party, the offer's direction the hold, Recv-Info that it is not yet answered,
// and P-Early-Media that it is the phone's own. Two calls that are alike in all of that are alike to the user too.
import { Cause } from "../../../../firmware/cs/causes.js";
import { directionIn, receives } from "../../../../firmware/sdp/sdp.js";
import { STATE_PACKAGE } from "../../../../firmware/sip/continuity.js";
import { endingOf, type Ending } from "../../../../firmware/sip/dialog/ending.js";
import { sdpOf } from "../../../../firmware/sip/message/body.js";
import type { SipMessage } from "../../../../firmware/sip/message/message.js";
import { numberOf, uriOf } from "../../../../firmware/sip/message/uri.js";
import type { Phase } from "../../../../firmware/sip/voice-call.js";

/** A call, as far as a phone on the circuit knows it. */
export interface CircuitView {
  /** The other party's URI, unless that is withheld. */
  readonly party: string | undefined;
  readonly phase: Phase;
  readonly isIncoming: boolean;
  readonly holds: boolean;
}

interface Candidate {
  readonly view: CircuitView;
  readonly isOnCircuit: boolean;
  readonly mayBeOnCircuit: boolean;
  readonly returnedAt: number;
}

export interface EndedCall {
  readonly view: CircuitView;
  readonly ending: Ending;
}

const Fit = { none: 0, loose: 1, likely: 2, alike: 3 } as const;
const NOT_THERE = endingOf(Cause.normal, "the call is not on the circuit");

const digitsOf = (uri: string | undefined) => numberOf(uri)?.replace("+", "") ?? "";

export class ReturnChoice {
  readonly state: "answered" | "incoming" | "outgoing";
  private readonly party: string;
  private readonly holds: boolean;

  constructor(invite: SipMessage) {
    const unanswered = invite.header("P-Early-Media") === undefined ? "incoming" : "outgoing";
    this.party = digitsOf(uriOf(invite.header("To")));
    this.state = invite.lists("Recv-Info", STATE_PACKAGE) ? unanswered : "answered";
    this.holds = !receives(directionIn(sdpOf(invite) ?? []));
  }

  /** `ended` has the calls that have ended while the phone was on the circuit. Returns the call, or why there is none. */
  choose<Call extends Candidate>(calls: readonly Call[], ended: readonly EndedCall[]): { call: Call } | Ending {
    const isWithParty = ({ view }: Candidate | EndedCall) => digitsOf(view.party) === this.party;
    const byFit = (a: Candidate | EndedCall, b: Candidate | EndedCall) => this.fitOf(b.view) - this.fitOf(a.view);
    // The phone may know the other party by another number, or name none.
    const isAnyParty = !calls.some(isWithParty) && !ended.some(isWithParty);
    const [call] = calls
      .filter((each) => (isAnyParty ? each.isOnCircuit : each.mayBeOnCircuit && isWithParty(each)))
      .filter(({ view }) => this.fitOf(view) > Fit.none)
      // Of those behind a visited anchor, one that has just come back is not meant.
      .sort((a, b) => byFit(a, b) || Number(b.isOnCircuit) - Number(a.isOnCircuit) || a.returnedAt - b.returnedAt);
    const [over] = ended.filter(isWithParty).reverse().sort(byFit);
    const isRatherOver = call && over && this.fitOf(call.view) === Fit.loose && byFit(over, call) < 0;
    return call && !isRatherOver ? { call } : (over?.ending ?? NOT_THERE);
  }

  /** An answer, from either side, may have crossed the return. So may a hold, on its way from a visited anchor. */
  private fitOf({ phase, isIncoming, holds }: CircuitView): number {
    if (phase !== "answered") {
      if (this.state === "answered") return isIncoming && phase === "alerting" ? Fit.loose : Fit.none;
      return isIncoming === (this.state === "incoming") ? Fit.alike : Fit.none;
    }
    if (this.state === "answered") return this.holds === holds ? Fit.alike : Fit.loose;
    return this.state === "outgoing" && !isIncoming && !holds ? Fit.likely : Fit.none;
  }
}
