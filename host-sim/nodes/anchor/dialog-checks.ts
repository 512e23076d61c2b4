import type { Platform, Timer } from "../../../firmware/platform.js";
import { CHECK_MS, checkDialog } from "../../../firmware/sip/liveness.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import type { Phase } from "../../../firmware/sip/voice-call.js";
import type { Leg } from "./legs/leg.js";

export interface CheckedCall {
  readonly phase: Phase;
  readonly far: Leg | undefined;
  readonly access: { readonly main: Leg | undefined; readonly legs: readonly Leg[] };
  onLteLost(access: Leg): void;
}

/** No voice passes an anchor, so only a request shows that the peer of a call has gone. */
export class DialogChecks {
  private timer: Timer;

  constructor(
    private readonly platform: Platform,
    private readonly call: CheckedCall,
  ) {
    this.timer = platform.startTimer(this, "check", CHECK_MS);
  }

  onTimer(): void {
    this.timer = this.platform.startTimer(this, "check", CHECK_MS);
    if (this.call.phase !== "answered") return this.checkEarlyDialogs();
    for (const leg of [this.call.far, ...this.call.access.legs]) if (leg) checkDialog(leg.current, leg);
  }

  close(): void {
    this.timer.cancel();
  }

  /** A phone forgets its dialogs at a handover, and may be back on LTE before any MSC has said that it left. */
  private checkEarlyDialogs(): void {
    const { main: access } = this.call.access;
    for (const session of access?.sessionsAtRisk ?? []) {
      const done = ({ status }: SipMessage) => {
        const isGone = this.call.phase !== "answered" && (status === 481 || status === 408);
        if (isGone && access?.outlives(session) === false) this.call.onLteLost(access);
      };
      session.send({ method: "OPTIONS", headers: {}, done });
    }
  }
}
