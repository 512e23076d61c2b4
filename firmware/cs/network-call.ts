// The network's side of call control: TS 24.008 5.2 and 5.5.7, with hold from TS 24.083.
import { CallControl, State, type CallListener, type CircuitLink } from "./call-control.js";
import { Cause } from "./causes.js";
import type { CcMessage, HoldState } from "./codec.js";

const T301_MS = 180_000;
const IN_BAND_TONES = 8;
/** The states that a call can be in after a handover, by who dialled. */
const OUTGOING: readonly number[] = Object.freeze([
  State.proceeding,
  State.delivered,
  State.connectIndication,
  State.active,
]);
const INCOMING: readonly number[] = Object.freeze([State.received, State.connectRequest, State.active]);

/** Whether messages that crossed a handover can explain the difference between two states. */
export function isSameCall(one: number, other: number): boolean {
  return [OUTGOING, INCOMING].some((states) => states.includes(one) && states.includes(other));
}

export interface CircuitStatus {
  readonly state: number;
  readonly hold: HoldState;
}

export interface NetworkCallListener extends CallListener {
  /** Returns false if the key cannot be passed on. */
  onKey(digit: string): boolean;
}

export class NetworkCall extends CallControl {
  declare listener: NetworkCallListener | undefined;
  /** False while the state of a call that was handed over is open. The phone's STATUS sums up all that it said meanwhile. */
  isInStep = true;
  /** What the phone believes, if that is known. */
  heldByPeer: boolean | undefined = false;
  /** The phone's STATUS, while the call has no SIP side. */
  declare reported: CircuitStatus | undefined;
  /** Its state is the one that IMS told, and the phone has not been asked. */
  declare private isAssumed: boolean | undefined;
  /** What the phone has said while the call was not in step: anything, a key, a STATUS ENQUIRY. */
  declare private hasMissedMessage: boolean | undefined;
  declare private waitingKey: CcMessage | undefined;
  declare private owesStatus: boolean | undefined;

  /** A call that the phone has brought from LTE, or may have. */
  static brought(link: CircuitLink, id: number, heldByPeer: boolean): NetworkCall {
    const call = new NetworkCall(link, id, undefined);
    call.isInStep = false;
    call.heldByPeer = heldByPeer;
    return call;
  }

  override get isSteady(): boolean {
    return this.isInStep && super.isSteady;
  }

  protected get side(): "N" {
    return "N";
  }

  /** Delivers a call to the phone. */
  setUp(calling: string | undefined, isWithheld?: boolean): void {
    this.send("SETUP", { calling, isWithheld });
    this.enter(State.present, "T303");
  }

  /** Takes the phone's SETUP. */
  proceed(): void {
    this.enter(State.initiated);
    this.send("CALL PROCEEDING");
    this.enter(State.proceeding);
  }

  /** Takes the state that IMS has told, with no SETUP (TS 24.237 12.4A). */
  adopt(state: number, isHeld: boolean, enquires: boolean): void {
    this.hold = isHeld ? "held" : "idle";
    this.isAssumed = !enquires;
    if (enquires || this.hasMissedMessage) return this.enquire(state);
    this.goOnFrom(state);
  }

  enquire(state = this.state): void {
    // The phone takes the enquiry to settle its own doubt, and STATUS does not tell of the far end's hold.
    if (this.isAssumed) this.heldByPeer = undefined;
    this.isInStep = this.isAssumed = false;
    this.send("STATUS ENQUIRY");
    this.enter(state, "T322");
  }

  override receive(message: CcMessage): void {
    // The answer waits until the state is known: the null state would end the call.
    if (message.type !== "STATUS ENQUIRY" || !this.isLive || (this.isInStep && !this.isAssumed))
      return super.receive(message);
    this.owesStatus = this.hasMissedMessage = true;
    if (this.isAssumed) this.enquire();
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

  notifyParty(party: string): void {
    this.send("FACILITY", { party });
  }

  protected handle(message: CcMessage): boolean {
    const { type, state = State.null, hold = "idle" } = message;
    if (!this.isInStep) {
      this.hasMissedMessage = true;
      if (type === "START DTMF") this.waitingKey = message;
      else if (type === "STOP DTMF") this.move(message);
      else if (type === "STATUS") this.onStatus({ state, hold });
    } else if (!this.move(message)) {
      if (!this.isAssumed) return false;
      this.enquire();
    }
    this.listener?.onCircuitChange();
    return true;
  }

  /** Messages that crossed the handover can leave the phone a step ahead or behind. The call goes on from its state. */
  private onStatus(status: CircuitStatus): void {
    const { state, hold } = status;
    const { waitingKey, owesStatus } = this;
    this.reported = this.listener ? undefined : status;
    if (!this.listener) return this.enter(this.state);
    if (!isSameCall(state, this.state)) return this.fail(Cause.incompatibleState);
    if (state !== this.state) this.link.platform.log("decision", `the phone is in U${state}: going on from there`);
    this.hold = hold;
    this.goOnFrom(state);
    if (owesStatus) this.sendStatus(Cause.statusEnquiry);
    if (waitingKey) this.move(waitingKey);
    if (owesStatus ?? waitingKey) this.owesStatus = this.waitingKey = undefined;
  }

  private goOnFrom(state: number): void {
    this.isInStep = true;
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
