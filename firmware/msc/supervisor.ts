// Checks in rounds that each phone on the circuit, its gateway context and its calls' dialogs are still there.
import { Cause } from "../cs/causes.js";
import { PRESENCE_MS } from "../link/radio.js";
import type { Timer } from "../platform.js";
import { endingOf, type Ending } from "../sip/dialog/ending.js";
import { CHECK_MS, checkDialog } from "../sip/liveness.js";
import type { MscContext } from "./context.js";
import type { Visitor } from "./visitor.js";

const MOST_MISSED_ROUNDS = 3;
/** Longer than a phone waits for its calls to follow it, and shorter than a lost INVITE takes to fail. */
const MOST_ROUNDS_TO_ARRIVE = 5;
const ROUNDS_PER_DIALOG_CHECK = CHECK_MS / PRESENCE_MS;
const NOT_FETCHED = Object.freeze(endingOf(Cause.timerExpired, "the phone has not taken the call back to LTE"));

export interface Supervised extends MscContext {
  readonly visitors: readonly Visitor[];
  dismiss(visitor: Visitor, tellsPhone: boolean, ending?: Ending): void;
}

/** The phone is asked only once the gateway has answered, so a phone that has no voice path leaves by itself too. */
export class Supervisor {
  private timer: Timer | undefined;
  private round = 0;

  constructor(private readonly msc: Supervised) {}

  /** Runs while there is a visitor. */
  update(): void {
    if (this.msc.visitors.length > 0) {
      this.timer ??= this.msc.platform.startTimer(this, "presence", PRESENCE_MS);
    } else {
      this.timer?.cancel();
      this.timer = undefined;
    }
  }

  onTimer(): void {
    let turn = ++this.round;
    this.timer = undefined;
    for (const visitor of this.msc.visitors.slice()) {
      const { isArriving, hasLeft } = visitor;
      if (!visitor.device && !hasLeft) continue;
      if (visitor.missedRounds++ >= (isArriving ? MOST_ROUNDS_TO_ARRIVE : MOST_MISSED_ROUNDS)) {
        if (hasLeft) this.msc.dismiss(visitor, false, NOT_FETCHED);
        else this.giveUp(visitor, `${isArriving ? "the anchor" : "the phone or the media gateway"} does not answer`);
        continue;
      }
      visitor.orderGateway({ kind: "audit" });
      for (const call of visitor.calls) {
        call.repeatLeg();
        // In turns, to spare the transaction table.
        if (turn++ % ROUNDS_PER_DIALOG_CHECK === 0) checkDialog(call.session, call);
      }
    }
    this.update();
  }

  onAudited(context: number | undefined, isKnown: boolean): void {
    const visitor = this.msc.visitors.find(({ id }) => id === context);
    if (!visitor?.device) return;
    if (isKnown) visitor.sendRadio({ kind: "presence" });
    else this.giveUp(visitor, "the media gateway has lost the call");
  }

  private giveUp(visitor: Visitor, reason: string): void {
    this.msc.platform.log("warning", `sending ${visitor.device ?? ""} back to LTE: ${reason}`);
    this.msc.dismiss(visitor, true, endingOf(Cause.temporaryFailure, reason));
  }
}
