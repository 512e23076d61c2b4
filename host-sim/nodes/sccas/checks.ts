import type { Platform, Timer } from "../../../firmware/platform.js";
import { CHECK_MS, checkDialog } from "../../../firmware/sip/liveness.js";
import type { Leg } from "./leg.js";

/** No voice passes an anchor, so only a request shows that the peer of an answered call has gone. */
export class DialogChecks {
  private timer: Timer;

  constructor(
    private readonly platform: Platform,
    private readonly call: { readonly far: Leg | undefined; readonly accessLegs: readonly Leg[] },
  ) {
    this.timer = platform.startTimer(this, "check", CHECK_MS);
  }

  onTimer(): void {
    this.timer = this.platform.startTimer(this, "check", CHECK_MS);
    for (const leg of [this.call.far, ...this.call.accessLegs]) if (leg) checkDialog(leg.current, leg);
  }

  close(): void {
    this.timer.cancel();
  }
}
