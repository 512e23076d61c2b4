// An INVITE that takes a call to another domain: telling its sender the call's state, and hearing from it.
import { directionOf, type Direction } from "../../../../firmware/sdp/sdp.js";
import * as Continuity from "../../../../firmware/sip/continuity.js";
import type { Headers } from "../../../../firmware/sip/dialog/dialog.js";
import type { Session } from "../../../../firmware/sip/dialog/session.js";
import type { Incoming } from "../../../../firmware/sip/transaction/server.js";
import { laterPhase, type Phase } from "../../../../firmware/sip/voice-call.js";
import { withDirection } from "../media/descriptions.js";
import { InvitedLeg } from "./invited-leg.js";
import type { Leg, LegOwner } from "./leg.js";

export interface TransferLegOptions {
  /** The phone is the one being called. */
  readonly isIncoming: boolean;
  /** The leg whose place it takes. */
  readonly source: Leg;
  /** For the first response. */
  readonly headers: Headers;
  /** The MSC has been told the state, and can be offered a second call. */
  readonly onTold?: ((leg: Leg) => void) | undefined;
}

/** It tells the state as TS 24.237 does: hold by the answer's direction (12.4A), and ringing by a 183 and an INFO. */
export abstract class TransferLeg extends InvitedLeg {
  /** What the peer knows of the call's progress, from when it has had its first response. */
  protected known: Phase | undefined;

  constructor(
    call: LegOwner,
    invite: Incoming,
    protected readonly options: TransferLegOptions,
  ) {
    super(call, invite);
  }

  override synchronise(): void {
    const { call } = this;
    if (this.known === undefined) {
      // The far end's answer comes first, so that this one is the real one.
      if (call.opposite(this)?.isBeingTold) return;
      this.known = call.phase;
      if (!this.tellState()) return;
      this.options.onTold?.(this);
    }
    if (call.phase !== this.known) this.tellProgress((this.known = call.phase));
    this.tellChanges();
  }

  override onRequest(session: Session, incoming: Incoming): void {
    const report = Continuity.readReport(incoming.message);
    if (typeof report === "number") return this.onOtherRequest(session, incoming, report);
    if (this.call.takesReport(this, incoming)) return;
    incoming.reply(200);
    if (report.isResumed) session.media.peerHolds = false;
    // Only the called party can ring or answer.
    const phase = (this.options.isIncoming && report.phase) || "calling";
    if (this.known && !this.confirms(phase)) this.known = laterPhase(this.known, phase);
    this.call.advance(phase, this);
  }

  /** `status` says why it is no report. */
  protected onOtherRequest(session: Session, incoming: Incoming, _status: number): void {
    super.onRequest(session, incoming);
  }

  /** Whether the peer, having reported that phase, waits to be told it too. Its answer is confirmed by the 200. */
  protected confirms(phase: Phase): boolean {
    return phase === "answered";
  }

  /** Returns false if the call has ended instead. */
  protected tellState(): boolean {
    const { phase } = this.call;
    const headers = { ...this.options.headers, "Recv-Info": Continuity.STATE_PACKAGE };
    if (!this.answer(phase === "answered" ? 200 : 183, directionOf(!this.holds, !this.oppositeHolds), headers))
      return false;
    if (phase !== "answered")
      this.current.send(Continuity.stateInfo(Continuity.stateBody(phase, this.options.isIncoming)));
    return true;
  }

  protected tellProgress(phase: Phase): void {
    if (phase === "answered") this.current.respond(200, undefined);
    else this.current.send(Continuity.stateInfo(Continuity.eventBody(phase)));
  }

  protected tellChanges(): void {
    super.synchronise();
  }

  /** Whatever the direction says, each side holds afterwards as it did before. */
  protected answer(status: number, direction: Direction, headers: Headers): boolean {
    const { holds: peerHolds, oppositeHolds: localHolds } = this;
    if (!this.respond(status, withDirection(this.oppositeDescription(), direction), headers)) return false;
    Object.assign(this.current.media, { peerHolds, localHolds });
    return true;
  }
}
