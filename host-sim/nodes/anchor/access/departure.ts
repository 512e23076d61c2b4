// A call that is still on LTE although its phone seems to have left. Each sign of that may be wrong or late, so the
// call is given time to be handed over, or to show that the phone is there after all.
import { Cause } from "../../../../firmware/cs/causes.js";
import type { Platform, Timer } from "../../../../firmware/platform.js";
import { endingOf, type Ending } from "../../../../firmware/sip/dialog/ending.js";
import type { SipMessage } from "../../../../firmware/sip/message/message.js";
import { TIMEOUT } from "../../../../firmware/sip/transaction/transaction.js";
import type { Leg } from "../legs/leg.js";
import { SOURCE_KEPT_MS } from "./handover.js";

/** Longer than a phone takes to retune, and its second call to be offered and fetched. */
const PAUSE_MS = 3000;
/** How long a call that was up at a handover, and stayed on LTE, may take to show that the phone is there after all. */
const LEFT_BEHIND_MS = 6000;
/** What a peer that has the dialog says to an INFO that it has no use for. */
const SIGNS_OF_LIFE = [400, 405, 415, 469, 489, 501];

export const DID_NOT_FOLLOW = endingOf(Cause.unspecified, "the call did not follow the phone to the circuit");

export interface DepartingCall {
  readonly isUserOnCircuit: boolean;
  settle(): void;
  onLteLost(leg: Leg, ending: Ending): void;
}

export class Departure {
  /** The phone knew the call when an MSC asked for it or for another, or had just dialled it. */
  wasUpAtHandover = false;
  /** The call rings on the user's other devices alone. */
  hasPhoneLeft = false;
  /** A visited anchor has moved it to the circuit, behind the LTE leg. */
  isOnCircuitAbroad = false;
  private readonly timers = new Map<"pause" | "left behind" | "bearer", Timer>();

  constructor(
    private readonly platform: Platform,
    private readonly call: DepartingCall,
    readonly leg: Leg,
  ) {}

  /** An MSC is taking the phone over. An offer to the phone would go unanswered, and hold up whoever made it. */
  pause(): void {
    this.leg.isPaused = true;
    this.leg.vacate();
    this.start("pause", PAUSE_MS);
    if (this.timers.has("bearer")) this.onBearerLost();
  }

  /** An MSC has registered the phone without this call. */
  probe(): void {
    const done = ({ status }: SipMessage) =>
      status < 300 || SIGNS_OF_LIFE.includes(status) ? this.timers.get("left behind")?.cancel() : undefined;
    // A visited anchor would answer OPTIONS itself, but passes an empty INFO on.
    this.leg.current?.send({ method: "INFO", headers: {}, done });
    this.start("left behind", this.wasUpAtHandover ? LEFT_BEHIND_MS : TIMEOUT);
  }

  /** The P-CSCF has ended the leg. The MSC's INVITE may be on its way, and one for a second call can take long. */
  onBearerLost(): void {
    this.start("bearer", this.wasUpAtHandover ? TIMEOUT : SOURCE_KEPT_MS);
  }

  onMovedAbroad(): void {
    this.timers.get("left behind")?.cancel();
    this.isOnCircuitAbroad = true;
  }

  onTimer(name: "pause" | "left behind" | "bearer"): void {
    const { call, leg } = this;
    if (name === "pause") {
      leg.isPaused = false;
      call.settle();
    } else if (name === "bearer")
      call.onLteLost(leg, endingOf(Cause.temporaryFailure, "the phone has lost its network"));
    else if (call.isUserOnCircuit) call.onLteLost(leg, DID_NOT_FOLLOW);
  }

  close(): void {
    this.leg.isPaused = false;
    for (const timer of this.timers.values()) timer.cancel();
  }

  private start(name: "pause" | "left behind" | "bearer", ms: number): void {
    this.timers.get(name)?.cancel();
    this.timers.set(name, this.platform.startTimer(this, name, ms));
  }
}
