// The network's side of call control: TS 24.008 5.2 and 5.5.7, with hold from TS 24.083.
import { CallControl, State, type CallListener } from "./call-control.js";
import { Cause } from "./causes.js";
import type { CcMessage } from "./codec.js";

const T301_MS = 180_000;
const IN_BAND_TONES = 8;
/** The states that a call can be in after a handover, by who dialled. */
const OUTGOING: readonly number[] = Object.freeze([State.proceeding, State.delivered, State.active]);
const INCOMING: readonly number[] = Object.freeze([State.received, State.connectRequest, State.active]);

export interface NetworkCallListener extends CallListener {
  /** Returns false if the key cannot be passed on. */
  onKey(digit: string): boolean;
}

export class NetworkCall extends CallControl {
  declare listener: NetworkCallListener | undefined;
  /** After a handover it is false until the phone has reported its state, which sums up all that it said before. */
  isInStep = true;
  /** What the phone believes. */
  heldByPeer = false;

  protected get side(): "N" {
    return "N";
  }

  /** Delivers a call to the phone. */
  setUp(calling: string | undefined): void {
    this.send("SETUP", { calling });
    this.enter(State.present, "T303");
  }

  /** Takes the phone's SETUP. */
  proceed(): void {
    this.enter(State.initiated);
    this.send("CALL PROCEEDING");
    this.enter(State.proceeding);
  }

  /** Takes the state that IMS has told, with no SETUP, and asks whether the phone agrees. */
  adopt(state: number, isHeld: boolean): void {
    this.hold = isHeld ? "held" : "idle";
    this.send("STATUS ENQUIRY");
    this.enter(state, "T322");
  }

  alert(hasTones: boolean): void {
    this.send("ALERTING", { progress: hasTones ? IN_BAND_TONES : undefined });
    this.enter(State.delivered);
  }

  connect(): void {
    this.send("CONNECT");
    this.enter(State.connectIndication, "T313");
  }

  acknowledgeConnect(): void {
    this.send("CONNECT ACKNOWLEDGE");
    this.enter(State.active);
  }

  /** Answers the phone's HOLD or RETRIEVE with how things now stand. */
  settleHold(isHeld: boolean): void {
    const isHold = this.hold === "hold request";
    this.hold = isHeld ? "held" : "idle";
    if (isHeld === isHold) this.send(isHold ? "HOLD ACKNOWLEDGE" : "RETRIEVE ACKNOWLEDGE");
    else this.send(isHold ? "HOLD REJECT" : "RETRIEVE REJECT", { cause: Cause.facilityRejected });
  }

  notifyHold(heldByPeer: boolean): void {
    if (heldByPeer !== this.heldByPeer) this.send("FACILITY", { heldByPeer });
    this.heldByPeer = heldByPeer;
  }

  protected handle(message: CcMessage): boolean {
    if (this.isInStep && !this.move(message)) return false;
    if (!this.isInStep && message.type === "STATUS") this.fallInStep(message);
    this.listener?.onCircuitChange();
    return true;
  }

  /** Messages that crossed the handover can leave the phone a step ahead or behind. The call goes on from its state. */
  private fallInStep({ state = State.null, hold = "idle" }: CcMessage): void {
    const isSameCall = (states: readonly number[]) => states.includes(state) && states.includes(this.state);
    if (!isSameCall(OUTGOING) && !isSameCall(INCOMING)) return this.fail(Cause.incompatibleState);
    if (state !== this.state) this.link.platform.log("decision", `the phone is in U${state}: going on from there`);
    this.isInStep = true;
    this.hold = hold;
    this.enter(state, state === State.received ? "T301" : undefined, T301_MS);
  }

  private move({ type, digit }: CcMessage): boolean {
    const { state, hold } = this;
    if (type === "CALL CONFIRMED" && state === State.present) {
      this.enter(State.confirmed, "T310");
    } else if (type === "ALERTING" && state === State.confirmed) {
      this.enter(State.received, "T301", T301_MS);
    } else if (type === "CONNECT" && (state === State.confirmed || state === State.received)) {
      this.enter(State.connectRequest);
    } else if (type === "CONNECT ACKNOWLEDGE" && state === State.connectIndication) {
      this.enter(State.active);
    } else if (type === "HOLD" || type === "RETRIEVE") {
      const isAllowed = state === State.active && (hold === "idle" || hold === "held");
      if (isAllowed) this.hold = type === "HOLD" ? "hold request" : "retrieve request";
      else this.send(`${type} REJECT`, { cause: Cause.facilityRejected });
    } else if (type === "START DTMF") {
      if (digit && this.listener?.onKey(digit)) this.send("START DTMF ACKNOWLEDGE", { digit });
      else this.send("START DTMF REJECT", { cause: Cause.facilityRejected });
    } else if (type === "STOP DTMF") {
      this.send("STOP DTMF ACKNOWLEDGE");
    } else {
      return false;
    }
    return true;
  }
}
