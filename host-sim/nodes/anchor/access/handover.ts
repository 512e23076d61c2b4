// SRVCC: the MSC's leg has taken the place of the LTE leg, which is kept for a while in case the handover is called off.
import { Cause } from "../../../../firmware/cs/causes.js";
import type { Timer } from "../../../../firmware/platform.js";
import { endingOf, HANDOVER_CANCELLED, saysHandoverCancelled } from "../../../../firmware/sip/dialog/ending.js";
import type { SipMessage } from "../../../../firmware/sip/message/message.js";
import { TIMEOUT } from "../../../../firmware/sip/transaction/transaction.js";
import type { Phase } from "../../../../firmware/sip/voice-call.js";
import type { Leg } from "../legs/leg.js";
import { isBearerLost, type LegEnding } from "../relay/endings.js";
import type { ReplacedSide, Replacement } from "./replacement.js";

/** How long the LTE leg is kept. While the phone is not known to have arrived, word that it has not may take a whole timeout more. */
export const SOURCE_KEPT_MS = 8000;
/** How long the phone's word that the handover is off waits for the MSC's. */
const CONFIRMATION_MS = 1000;

export const MOVED_TO_CIRCUIT = endingOf(Cause.normal, "the call has moved to the circuit");
export const ANSWERED_ELSEWHERE = endingOf(Cause.normal, "answered elsewhere");

export class Handover implements Replacement {
  readonly kind = "handover";
  readonly breaksFirst = true;
  private timer: Timer;
  /** The phone's first offer that says that the handover is off. A proxy may repeat one from an earlier handover. */
  private recovery: { readonly cseq: number; readonly timer: Timer; judge: (() => void) | undefined } | undefined;

  constructor(
    private readonly side: ReplacedSide,
    readonly old: Leg,
    readonly next: Leg,
    /** The MSC has named the call, which it can only have heard from the phone. */
    private readonly hasPhoneArrived: boolean,
  ) {
    this.timer = side.call.agent.platform.startTimer(this, "kept", SOURCE_KEPT_MS);
  }

  /** Once the phone is known to be on the circuit, a recovery can only be left over from an earlier handover. */
  get mayReturn(): boolean {
    const { role, served } = this.side.call;
    return !this.hasPhoneArrived && !role.isOnCircuit(served);
  }

  /** Returns true if the offer is to wait for the MSC's word. Failing that it is refused, and only a phone that is on LTE can ask again. */
  defersOffer(leg: Leg, request: SipMessage, resume: () => void): boolean {
    if (this.recovery || !this.isRecovery(leg, request)) return false;
    const timer = this.side.call.agent.platform.startTimer(this, "recovery", CONFIRMATION_MS);
    this.recovery = { cseq: request.cseq, timer, judge: resume };
    return true;
  }

  onOffer(leg: Leg, request: SipMessage): void {
    if (this.isRecovery(leg, request) && request.cseq !== this.recovery?.cseq) this.callOff();
  }

  onProgress(phase: Phase, leg: Leg): void {
    if (phase !== "answered" || this.side.call.phase === "answered") return;
    // The LTE leg's INVITE has forked, and another of the user's devices has answered.
    if (leg === this.old && !leg.isCellular) this.side.rollBack(ANSWERED_ELSEWHERE);
    // It was answered on the circuit, and the other devices must stop ringing.
    else if (this.old.sessions.length > 1) this.side.commit(MOVED_TO_CIRCUIT);
  }

  survives(leg: Leg, ending: LegEnding): boolean {
    // This INVITE may be left over from a handover that is off, and the call must then wait for the true one.
    if (leg === this.old && isBearerLost(ending) && this.mayReturn) return true;
    // A phone that has left LTE cannot be reached there, which says nothing of the call. Its own hang-up does.
    if (leg === this.old && isUnreachable(ending)) this.side.commit(MOVED_TO_CIRCUIT);
    // The MSC's word that the handover is off can be overtaken by its 481 to a request of ours.
    else if (leg === this.next && (ending.isHandoverCancelled === true || (ending.status === 481 && this.mayReturn)))
      this.callOff();
    else return false;
    return true;
  }

  onTimer(name: "kept" | "in doubt" | "recovery"): void {
    if (name === "recovery") this.judgeRecovery();
    else if (name === "in doubt" || !this.mayReturn) this.side.commit(MOVED_TO_CIRCUIT);
    else this.timer = this.side.call.agent.platform.startTimer(this, "in doubt", TIMEOUT);
  }

  close(): void {
    this.timer.cancel();
    this.recovery?.timer.cancel();
  }

  private isRecovery(leg: Leg, request: SipMessage): boolean {
    return leg === this.old && saysHandoverCancelled(request) && this.mayReturn;
  }

  private callOff(): void {
    const { call } = this.side;
    call.agent.platform.log("decision", "the handover is off: the call goes back to LTE");
    this.side.rollBack(HANDOVER_CANCELLED);
    this.judgeRecovery();
    if (this.old.lostBearer) call.onLegEnded(this.old, this.old.lostBearer);
    call.settle();
  }

  /** Has the offer that waits judged, once, as things now stand. */
  private judgeRecovery(): void {
    const judge = this.recovery?.judge;
    if (this.recovery) this.recovery.judge = undefined;
    judge?.();
  }
}

export const isUnreachable = (ending: LegEnding) =>
  ending.cause === Cause.timerExpired ||
  ending.cause === Cause.temporaryFailure ||
  ending.status === 430 ||
  isBearerLost(ending);
