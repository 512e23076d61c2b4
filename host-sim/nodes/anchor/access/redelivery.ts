// A call that had not rung when its phone left LTE is offered on the circuit too. It stays where the phone rings first.
import { Cause } from "../../../../firmware/cs/causes.js";
import type { Timer } from "../../../../firmware/platform.js";
import { endingOf } from "../../../../firmware/sip/dialog/ending.js";
import { TIMEOUT } from "../../../../firmware/sip/transaction/transaction.js";
import type { Phase } from "../../../../firmware/sip/voice-call.js";
import type { CalleeLeg } from "../legs/callee-leg.js";
import type { Leg } from "../legs/leg.js";
import type { LegEnding } from "../relay/endings.js";
import { MOVED_TO_CIRCUIT, SOURCE_KEPT_MS } from "./handover.js";
import type { ReplacedSide, Replacement } from "./replacement.js";

const ON_LTE_INSTEAD = endingOf(Cause.normal, "delivered on LTE instead");
const ON_CIRCUIT_INSTEAD = endingOf(Cause.normal, "delivered on the circuit instead");

export class Redelivery implements Replacement {
  readonly kind = "redelivery";
  readonly breaksFirst = true;
  private timer: Timer;

  constructor(
    private readonly side: ReplacedSide,
    readonly old: CalleeLeg,
    readonly next: Leg,
  ) {
    this.timer = side.call.agent.platform.startTimer(this, "kept", SOURCE_KEPT_MS);
  }

  onProgress(phase: Phase, leg: Leg): void {
    if (phase === "calling") return;
    if (leg === this.next) this.side.commit(ON_CIRCUIT_INSTEAD);
    // That another of the user's devices rings says nothing of where the phone is.
    else if (leg === this.old && (leg.isCellular || phase === "answered")) this.side.rollBack(ON_LTE_INSTEAD);
  }

  survives(leg: Leg, { cause, status }: LegEnding): boolean {
    if (leg === this.old && cause !== Cause.rejected) this.side.commit(MOVED_TO_CIRCUIT);
    // The MSC no longer has the phone, which must be on its way back.
    else if (leg === this.next && status === 480 && cause !== Cause.absent) this.side.rollBack(ON_LTE_INSTEAD);
    // The phone is busy, and another device is about to ring.
    else if (leg === this.next && cause !== Cause.rejected && this.old.goesOnElsewhere())
      this.side.rollBack(ON_LTE_INSTEAD);
    else return false;
    return true;
  }

  onTimer(name: "kept" | "in doubt"): void {
    const { role, served, agent } = this.side.call;
    if (name === "in doubt" || role.isOnCircuit(served)) this.side.commit(MOVED_TO_CIRCUIT);
    else this.timer = agent.platform.startTimer(this, "in doubt", TIMEOUT);
  }

  close(): void {
    this.timer.cancel();
  }
}
