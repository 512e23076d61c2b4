// What the two sides of TS 24.008 call control share: state, timers, status and clearing (5.4, 5.5.3).
import type { Platform, Timer } from "../platform.js";
import { Cause } from "./causes.js";
import { encodeCc, type CcElements, type CcMessage, type CcType, type HoldState } from "./codec.js";

/** A state has the same number on both sides (10.5.4.6). */
export const State = Object.freeze({
  null: 0,
  initiated: 1,
  proceeding: 3,
  delivered: 4,
  present: 6,
  received: 7,
  connectRequest: 8,
  confirmed: 9,
  active: 10,
  disconnectRequest: 11,
  disconnectIndication: 12,
  releaseRequest: 19,
  connectIndication: 28,
});

/** Set in the transaction nibble of a message that goes to the side which chose the identifier. */
export const TO_ORIGINATOR = 8;
const IDENTIFIERS = 7;
const TIMER_MS = 30_000;

export interface CircuitLink {
  readonly platform: Platform;
  /** Every call on the link that has not reached the null state. */
  readonly transactions: CallControl[];
  lastIdentifier?: number;
  sendCallControl(bytes: Uint8Array): void;
  onReleased(): void;
}

export interface CallListener {
  onCircuitChange(): void;
  /** The other side or a timer has begun to clear the call. Not after `disconnect`. */
  onCircuitCleared(cause: number): void;
}

/** Identifiers are taken in turn, so that a last RELEASE COMPLETE of one call cannot end the next. */
export function freeIdentifier(link: CircuitLink): number | undefined {
  for (let step = 1; step <= IDENTIFIERS; step++) {
    const id = ((link.lastIdentifier ?? -1) + step) % IDENTIFIERS;
    if (!link.transactions.some((call) => call.transaction === id)) return (link.lastIdentifier = id);
  }
  return undefined;
}

/** Hands a message to its call. Returns true for a SETUP that begins a new one. */
export function dispatch(link: CircuitLink, message: CcMessage): boolean {
  const own = message.transaction ^ TO_ORIGINATOR;
  const call = link.transactions.find((each) => each.transaction === own);
  if (call) call.receive(message);
  else if (message.type === "SETUP" || message.type === "EMERGENCY SETUP") return (own & TO_ORIGINATOR) !== 0;
  else if (message.type !== "RELEASE COMPLETE") refuse(link, message, Cause.unknownTransaction);
  return false;
}

export function refuse(link: CircuitLink, message: CcMessage, cause: number): void {
  link.sendCallControl(encodeCc(message.transaction ^ TO_ORIGINATOR, "RELEASE COMPLETE", { cause }));
}

export abstract class CallControl {
  state: number = State.null;
  hold: HoldState = "idle";
  private timer: Timer | undefined;
  private cause: number = Cause.normal;

  constructor(
    protected readonly link: CircuitLink,
    /** As this side writes it. */
    readonly transaction: number,
    public listener: CallListener | undefined,
  ) {
    link.transactions.push(this);
  }

  protected abstract get side(): "U" | "N";
  /** Returns false if the message does not fit the state. */
  protected abstract handle(message: CcMessage): boolean;

  get isClearing(): boolean {
    const { state } = this;
    return state === State.disconnectRequest || state === State.disconnectIndication || state === State.releaseRequest;
  }

  /** Neither side has begun to clear it. */
  get isLive(): boolean {
    return !this.isClearing && this.link.transactions.includes(this);
  }

  /** It is proceeding, rings or is active, and waits for no answer from the other side. */
  get isSteady(): boolean {
    const { state, hold } = this;
    const isUp =
      state === State.active || state === State.received || state === State.delivered || state === State.proceeding;
    return isUp && (hold === "idle" || hold === "held");
  }

  disconnect(cause: number): void {
    this.listener = undefined;
    if (!this.isLive) return;
    this.cause = cause;
    this.send("DISCONNECT", { cause });
    this.enter(this.side === "U" ? State.disconnectRequest : State.disconnectIndication, "T305");
  }

  /** Frees the identifier without a word to the other side or to the listener. */
  discard(): void {
    const at = this.link.transactions.indexOf(this);
    this.listener = undefined;
    if (at < 0) return;
    this.link.transactions.splice(at, 1);
    this.enter(State.null);
    this.link.onReleased();
  }

  receive(message: CcMessage): void {
    const { type, cause = Cause.normal } = message;
    if (type === "DISCONNECT") {
      if (this.state !== State.releaseRequest) this.cleared(cause, "release");
    } else if (type === "RELEASE" || type === "RELEASE COMPLETE") {
      // When two RELEASEs cross, neither is answered (5.4.5).
      if (type === "RELEASE" && this.state !== State.releaseRequest) this.send("RELEASE COMPLETE");
      this.cleared(cause, "discard");
    } else if (type === "STATUS" && message.state === State.null) {
      this.cleared(Cause.incompatibleState, "discard");
    } else if (type === "STATUS ENQUIRY") {
      this.sendStatus(Cause.statusEnquiry);
      this.handle(message);
    } else if (!this.isClearing && !this.handle(message) && type !== "STATUS") {
      this.sendStatus(type ? Cause.wrongState : Cause.unknownMessage);
    }
  }

  onTimer(name: string): void {
    this.link.platform.log("warning", `timeout: ${name} in ${this.side}${this.state}`);
    if (name === "T305") return this.release("T308");
    if (name === "T308") return this.release("T308, second time");
    if (name.startsWith("T308")) return this.discard();
    this.fail(name === "T301" ? Cause.noAnswer : Cause.timerExpired);
  }

  protected fail(cause: number): void {
    const { listener } = this;
    this.disconnect(cause);
    listener?.onCircuitCleared(cause);
  }

  protected send(type: CcType, elements?: CcElements): void {
    const location = this.side === "U" ? 0 : 2;
    this.link.sendCallControl(encodeCc(this.transaction, type, Object.assign({}, elements, { location })));
  }

  /** The one place where the state changes. The timer runs until the next change. */
  protected enter(state: number, timer?: string, delayMs = TIMER_MS): void {
    const { platform } = this.link;
    const id = this.transaction & ~TO_ORIGINATOR;
    if (state !== this.state) platform.log("state", `${this.side}${state}${id === 0 ? "" : ` (call ${id})`}`);
    this.state = state;
    this.timer?.cancel();
    this.timer = timer ? platform.startTimer(this, timer, delayMs) : undefined;
  }

  private cleared(cause: number, next: "release" | "discard"): void {
    const { listener } = this;
    this.listener = undefined;
    this.cause = cause;
    if (next === "release") this.release("T308");
    else this.discard();
    listener?.onCircuitCleared(cause);
  }

  private release(timer: string): void {
    this.send("RELEASE", { cause: this.cause });
    this.enter(State.releaseRequest, timer);
  }

  protected sendStatus(cause: number): void {
    this.send("STATUS", { cause, state: this.state, hold: this.hold });
  }
}
