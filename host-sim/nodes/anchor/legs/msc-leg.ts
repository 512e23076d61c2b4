// The MSC's INVITE, in the place of the phone's LTE leg.
import { labelsOf } from "../../../../firmware/sdp/labels.js";
import { voiceOf } from "../../../../firmware/sdp/sdp.js";
import type { Incoming } from "../../../../firmware/sip/transaction/server.js";
import type { LegOwner } from "./leg.js";
import { TransferLeg, type TransferLegOptions } from "./transfer-leg.js";
import type { Session } from "../../../../firmware/sip/dialog/session.js";
import { isAboutReferral } from "../../../../firmware/sip/transfer/refer-to.js";

export class MscLeg extends TransferLeg {
  constructor(call: LegOwner, invite: Incoming, options: TransferLegOptions) {
    super(call, invite, options);
    this.current.media.peerHolds = call.phase === "answered" && options.source.holds;
  }

  override get isOnCircuit(): boolean {
    return true;
  }

  /** The MSC has had no part in what the two parties agreed on. */
  override get isEndToEnd(): boolean {
    return false;
  }

  protected override onOtherRequest(session: Session, incoming: Incoming, status: number): void {
    if (isAboutReferral(incoming.message)) super.onOtherRequest(session, incoming, status);
    else incoming.reply(status);
  }

  get lteCallId(): string {
    return this.options.source.callId;
  }

  get voiceLabel(): string | undefined {
    const { description = [] } = this.options.source;
    return labelsOf(description).find((_, at) => description[at] === voiceOf(description));
  }
}
