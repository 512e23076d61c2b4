// The MSC's INVITE, in the place of the phone's LTE leg: telling the MSC the call's state, and hearing from it.
import { labelsOf } from "../../../firmware/sdp/labels.js";
import { directionOf, receives, voiceOf, type Sdp } from "../../../firmware/sdp/sdp.js";
import * as Continuity from "../../../firmware/sip/continuity.js";
import type { Session } from "../../../firmware/sip/dialog/session.js";
import type { Incoming } from "../../../firmware/sip/transaction/server.js";
import { laterPhase, type Phase } from "../../../firmware/sip/voice-call.js";
import { InvitedLeg } from "./caller-leg.js";
import { placesOf, withDirection } from "./descriptions.js";
import type { Leg, LegOwner } from "./leg.js";

export interface TransferOptions {
  readonly profile: Continuity.Profile;
  /** The phone is the one being called. */
  readonly isIncoming: boolean;
  /** The LTE leg. */
  readonly source: Leg;
  /** The MSC has been told the state, and can be offered a second call. */
  readonly onTold?: ((leg: TransferLeg) => void) | undefined;
}

export class TransferLeg extends InvitedLeg {
  /** What the MSC knows of the call's progress, from when it has had its first response. */
  private known: Phase | undefined;
  private version = 0;
  /** The hold state went as a parameter and no SDP has told it since, so a NOTIFY can end it. */
  private isHoldUnsigned = false;

  constructor(
    call: LegOwner,
    invite: Incoming,
    private readonly options: TransferOptions,
  ) {
    super(call, invite);
    this.current.media.peerHolds = call.phase === "answered" && options.source.holds;
  }

  override get isOnCircuit(): boolean {
    return true;
  }

  get lteCallId(): string {
    return this.options.source.callId;
  }

  get voiceLabel(): string | undefined {
    const { description = [] } = this.options.source;
    return labelsOf(description).find((_, at) => description[at] === voiceOf(description));
  }

  private get isPrivate(): boolean {
    return this.options.profile === "state-in-200";
  }

  override synchronise(): void {
    const { current, call } = this;
    if (this.known === undefined) {
      // The far end's answer comes first, so that the MSC's is the real one.
      if (call.opposite(this)?.isBeingTold || !this.tellState()) return;
      this.options.onTold?.(this);
    }
    if (call.phase !== this.known) this.tellProgress((this.known = call.phase));
    if (this.isHoldUnsigned && current.media.localHolds && !this.oppositeHolds && !this.hasMoved(current)) {
      current.media.localHolds = false;
      this.notify({ phase: "answered", isResumed: true });
    }
    super.synchronise();
  }

  override onRequest(session: Session, incoming: Incoming): void {
    const report = Continuity.readReport(incoming.message);
    if (typeof report === "number") return incoming.reply(report);
    incoming.reply(200);
    if (report.isResumed) session.media.peerHolds = false;
    // Only the called party can ring or answer. In TS 24.237 its answer is confirmed by the 200 to the INVITE.
    const phase = (this.options.isIncoming && report.phase) || "calling";
    if (this.known && (this.isPrivate || phase !== "answered")) this.known = laterPhase(this.known, phase);
    this.call.advance(phase, this);
  }

  /** A far end that only resumes is answered here, and the MSC gets a NOTIFY. */
  protected override wantsOffer(offer: Sdp, from: Leg): boolean {
    const isResume = from.holds && receives(voiceOf(offer)?.direction ?? "inactive");
    return !(this.isHoldUnsigned && isResume && placesOf(offer).join() === placesOf(from.description).join());
  }

  protected override onOfferAnswer(): void {
    this.isHoldUnsigned = false;
  }

  private tellState(): boolean {
    const { current, holds: phoneHolds, oppositeHolds: peerHolds, isPrivate } = this;
    const { isIncoming, source } = this.options;
    const { phase } = this.call;
    this.known = phase;
    // TS 24.237 tells hold by the direction of the answer. The private profile has its parameter.
    const description = withDirection(
      this.oppositeDescription(),
      isPrivate ? "sendrecv" : directionOf(!phoneHolds, !peerHolds),
    );
    const state = isPrivate ? Continuity.formatTransferState({ phase, isIncoming, phoneHolds, peerHolds }) : "";
    const headers = {
      [Continuity.TRANSFER_HEADER]: source.callId + state,
      Require: isPrivate ? Continuity.STATE_IN_200 : undefined,
      "Recv-Info": isPrivate ? undefined : Continuity.STATE_PACKAGE,
    };
    if (!this.respond(isPrivate || phase === "answered" ? 200 : 183, description, headers)) return false;
    Object.assign(current.media, { peerHolds: phoneHolds, localHolds: peerHolds });
    this.isHoldUnsigned = isPrivate;
    if (!isPrivate && phase !== "answered") current.send(Continuity.stateInfo(Continuity.stateBody(phase, isIncoming)));
    return true;
  }

  private tellProgress(phase: Phase): void {
    if (this.isPrivate) this.notify({ phase });
    else if (phase === "answered") this.current.respond(200, undefined);
    else this.current.send(Continuity.stateInfo(Continuity.eventBody(phase)));
  }

  private notify(report: Continuity.CallReport): void {
    this.current.send(Continuity.stateNotify(this.current.dialog, this.version++, report));
  }
}
