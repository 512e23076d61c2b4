// The MSC's leg in Baton's private profile: the 200 comes at once with the state as a parameter, and NOTIFYs follow.
import { receives, voiceOf, type Sdp } from "../../../../firmware/sdp/sdp.js";
import * as Continuity from "../../../../firmware/sip/continuity.js";
import type { Phase } from "../../../../firmware/sip/voice-call.js";
import { placesOf } from "../media/descriptions.js";
import type { Leg } from "./leg.js";
import { MscLeg } from "./msc-leg.js";

export class StateIn200Leg extends MscLeg {
  private version = 0;
  /** The hold state went as a parameter and no SDP has told it since, so a NOTIFY can end it. */
  private isHoldUnsigned = false;

  protected override confirms(): boolean {
    return false;
  }

  protected override tellState(): boolean {
    const { holds: phoneHolds, oppositeHolds: peerHolds } = this;
    const state = Continuity.formatTransferState({
      phase: this.call.phase,
      isIncoming: this.options.isIncoming,
      phoneHolds,
      peerHolds,
    });
    const headers = {
      ...this.options.headers,
      [Continuity.TRANSFER_HEADER]: this.lteCallId + state,
      Require: Continuity.STATE_IN_200,
    };
    return (this.isHoldUnsigned = this.answer(200, "sendrecv", headers));
  }

  protected override tellProgress(phase: Phase): void {
    this.notify({ phase });
  }

  protected override tellChanges(): void {
    const { current } = this;
    if (this.isHoldUnsigned && current.media.localHolds && !this.oppositeHolds && !this.hasMoved(current)) {
      current.media.localHolds = false;
      this.notify({ phase: "answered", isResumed: true });
    }
    super.tellChanges();
  }

  /** A far end that only resumes is answered here, and the MSC gets a NOTIFY. */
  protected override wantsOffer(offer: Sdp, from: Leg): boolean {
    const isResume = from.holds && receives(voiceOf(offer)?.direction ?? "inactive");
    return !(this.isHoldUnsigned && isResume && placesOf(offer).join() === placesOf(from.description).join());
  }

  protected override onOfferAnswer(): void {
    this.isHoldUnsigned = false;
  }

  private notify(report: Continuity.CallReport): void {
    this.current.send(Continuity.stateNotify(this.current.dialog, this.version++, report));
  }
}
