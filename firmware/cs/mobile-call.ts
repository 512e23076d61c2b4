// The phone's side of call control: TS 24.008 5.2 and 5.5.7, with hold from TS 24.083.
import { DTMF_DIGITS } from "../limits.js";
import type { Timer } from "../platform.js";
import { CallControl, State } from "./call-control.js";
import { Cause } from "./causes.js";
import type { CcMessage } from "./codec.js";

const DTMF_TIMER_MS = 10_000;
/** How long the network may stay silent on a call that is in doubt after a handover. It keeps one on LTE for longer. */
const DOUBT_MS = 3000;

export class MobileCall extends CallControl {
  heldByPeer = false;
  /** Who the network has said is now at the other end, if it has: a number, or empty if that is withheld. */
  declare party: string | undefined;
  /** What the user wants. It is asked for whenever the call is active and no request is open. */
  holding = false;
  /** After a handover, until the network has spoken of the call. */
  private isInDoubt = false;
  /** The first of them is being sent while the timer runs. */
  private digits = "";
  private digitTimer: Timer | undefined;

  protected get side(): "U" {
    return "U";
  }

  setUp(called: string, isWithheld?: boolean): void {
    this.send("SETUP", { called, isWithheld });
    this.enter(State.initiated, "T303");
  }

  /** With no category, the network chooses the service. */
  setUpEmergency(category: number): void {
    this.send("EMERGENCY SETUP", category === 0 ? {} : { category });
    this.enter(State.initiated, "T303");
  }

  /** Takes a SETUP, and rings. */
  ring(isWaiting: boolean): void {
    this.enter(State.present);
    this.send("CALL CONFIRMED", { cause: isWaiting ? Cause.busy : undefined });
    this.enter(State.confirmed);
    this.send("ALERTING");
    this.enter(State.received);
  }

  /**
   * Takes over a call from SIP, with no SETUP. Nothing tells the phone of an answer or a resume that it missed while it
   * was deaf, or that a second call did not follow. Where that may be so, it asks in a while.
   */
  adopt(state: number, isHeld: boolean, heldByPeer: boolean, isSecond: boolean): void {
    this.holding = isHeld;
    this.heldByPeer = heldByPeer;
    this.hold = isHeld ? "held" : "idle";
    this.isInDoubt = isSecond || heldByPeer || state === State.proceeding || state === State.delivered;
    this.enter(state, this.isInDoubt ? "doubt" : undefined, DOUBT_MS);
  }

  enquire(): void {
    this.isInDoubt = false;
    this.send("STATUS ENQUIRY");
  }

  answer(): void {
    if (this.state !== State.received) return;
    this.send("CONNECT");
    this.enter(State.connectRequest, "T313");
  }

  setHold(holding: boolean): void {
    this.holding = holding;
    this.pump();
  }

  /** Returns false, and takes none, if they do not all fit. */
  sendDigits(digits: string): boolean {
    if (this.digits.length + digits.length > DTMF_DIGITS) return false;
    this.digits += digits;
    this.pump();
    return true;
  }

  override onTimer(name: string): void {
    if (name === "doubt") return this.isInDoubt ? this.enquire() : undefined;
    if (name !== "T336" && name !== "T337") return super.onTimer(name);
    this.link.platform.log("warning", `timeout: ${name}; a key press was not taken`);
    this.finishDigit();
    this.pump();
  }

  override discard(): void {
    this.digitTimer?.cancel();
    super.discard();
  }

  protected handle(message: CcMessage): boolean {
    if (!this.move(message)) return false;
    const isConfirmed = this.state === State.active && (!this.heldByPeer || message.heldByPeer !== undefined);
    if (isConfirmed || message.type === "STATUS ENQUIRY") this.isInDoubt = false;
    this.pump();
    this.listener?.onCircuitChange();
    return true;
  }

  private move({ type, heldByPeer, party, state: networkState }: CcMessage): boolean {
    const { state, hold } = this;
    const isOutgoing = state === State.initiated || state === State.proceeding;
    if (type === "CALL PROCEEDING" && state === State.initiated) {
      this.enter(State.proceeding, "T310");
    } else if (type === "ALERTING" && isOutgoing) {
      this.enter(State.delivered);
    } else if (type === "CONNECT" && (isOutgoing || state === State.delivered)) {
      this.send("CONNECT ACKNOWLEDGE");
      this.enter(State.active);
    } else if (type === "CONNECT ACKNOWLEDGE" && state === State.connectRequest) {
      this.enter(State.active);
    } else if (type === "PROGRESS") {
      if (state === State.proceeding) this.enter(state);
    } else if (type === "STATUS" && networkState === State.active && (isOutgoing || state === State.delivered)) {
      // The answer came on LTE, when the radio had left it.
      this.enter(State.active);
    } else if (type === "FACILITY") {
      this.heldByPeer = heldByPeer ?? this.heldByPeer;
      if (party !== undefined) this.party = party;
    } else if (type?.startsWith("HOLD ") && hold === "hold request") {
      this.settleHold(type === "HOLD ACKNOWLEDGE", type === "HOLD REJECT");
    } else if (type?.startsWith("RETRIEVE ") && hold === "retrieve request") {
      this.settleHold(type === "RETRIEVE REJECT", type === "RETRIEVE REJECT");
    } else if (type === "START DTMF ACKNOWLEDGE" && this.digitTimer) {
      this.sendDtmf("STOP DTMF", "T337");
    } else if ((type === "STOP DTMF ACKNOWLEDGE" || type === "START DTMF REJECT") && this.digitTimer) {
      this.finishDigit();
    } else {
      return type === "STATUS ENQUIRY";
    }
    return true;
  }

  private settleHold(isHeld: boolean, wasRefused: boolean): void {
    this.hold = isHeld ? "held" : "idle";
    if (wasRefused) this.holding = isHeld;
  }

  private pump(): void {
    if (this.state !== State.active) return;
    if (this.hold === (this.holding ? "idle" : "held")) {
      this.hold = this.holding ? "hold request" : "retrieve request";
      this.send(this.holding ? "HOLD" : "RETRIEVE");
    }
    if (this.digits !== "" && !this.digitTimer) this.sendDtmf("START DTMF", "T336");
  }

  private sendDtmf(type: "START DTMF" | "STOP DTMF", timer: string): void {
    this.send(type, type === "START DTMF" ? { digit: this.digits.charAt(0) } : {});
    this.digitTimer?.cancel();
    this.digitTimer = this.link.platform.startTimer(this, timer, DTMF_TIMER_MS);
  }

  private finishDigit(): void {
    this.digitTimer?.cancel();
    this.digitTimer = undefined;
    this.digits = this.digits.slice(1);
  }
}
