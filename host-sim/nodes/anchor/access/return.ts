// CS to PS SRVCC: the phone is back on LTE, and its new leg has taken the place of the MSC's. That one carries the
// voice until the phone has acknowledged the new one.
import { Cause } from "../../../../firmware/cs/causes.js";
import { directionIn, directionOf, receives } from "../../../../firmware/sdp/sdp.js";
import { endingOf } from "../../../../firmware/sip/dialog/ending.js";
import type { Incoming } from "../../../../firmware/sip/transaction/server.js";
import type { Phase } from "../../../../firmware/sip/voice-call.js";
import type { Leg, LegOwner } from "../legs/leg.js";
import { TransferLeg, type TransferLegOptions } from "../legs/transfer-leg.js";
import { ANSWERED_ELSEWHERE } from "./handover.js";
import type { ReplacedSide, Replacement } from "./replacement.js";

export const BACK_ON_LTE = endingOf(Cause.normal, "the call is back on LTE");

class ReturnLeg extends TransferLeg {
  constructor(
    call: LegOwner,
    invite: Incoming,
    options: TransferLegOptions,
    private readonly onArrived: () => void,
  ) {
    super(call, invite, options);
    this.current.media.peerHolds = call.phase === "answered" && !receives(directionIn(this.offer ?? []));
  }

  /** The phone has described the call itself, so it need only hear how far that has come. */
  protected override tellState(): boolean {
    const { phase } = this.call;
    const status = phase === "answered" ? 200 : phase === "alerting" ? 180 : 183;
    return this.answer(status, directionOf(!this.holds, !this.oppositeHolds), this.options.headers);
  }

  protected override tellProgress(phase: Phase): void {
    this.current.respond(phase === "answered" ? 200 : 180, undefined);
  }

  override onAcknowledged(): void {
    this.onArrived();
    super.onAcknowledged();
  }
}

export class Return implements Replacement {
  readonly kind = "return";
  readonly breaksFirst = true;
  readonly next: Leg;
  private isOver = false;

  constructor(
    private readonly side: ReplacedSide,
    readonly old: Leg,
    invite: Incoming,
    options: TransferLegOptions,
  ) {
    this.next = new ReturnLeg(side.call, invite, options, () => this.complete());
  }

  complete(): void {
    if (!this.isOver) this.side.commit(BACK_ON_LTE);
  }

  onProgress(phase: Phase, leg: Leg): void {
    const isNews = phase === "answered" && this.side.call.phase !== "answered";
    // The old leg's INVITE has forked, and another of the user's devices has answered.
    if (isNews && leg === this.old && !leg.isOnCircuit && !leg.isCellular) this.side.rollBack(ANSWERED_ELSEWHERE);
  }

  /** The phone has left the MSC, which therefore no longer speaks for it. */
  survives(leg: Leg): boolean {
    if (leg === this.old) this.complete();
    return leg === this.old;
  }

  close(): void {
    this.isOver = true;
  }
}
