// Between leaving the circuit and registering on LTE, a phone can be reached on neither. A call for it waits.
import { Cause } from "../../../../firmware/cs/causes.js";
import type { Platform, Timer } from "../../../../firmware/platform.js";
import type { Ending } from "../../../../firmware/sip/dialog/ending.js";

const WAITS_MS = [250, 500, 1000, 2000, 4000, 8000];

export class DeliveryRetry {
  private tries = 0;
  private timer: Timer | undefined;

  constructor(
    private readonly platform: Platform,
    private readonly deliver: () => void,
  ) {}

  /** Returns true if a delivery that has failed so will be tried again. A phone that ignores its paging is not on its way. */
  follows({ status, cause }: Ending): boolean {
    const waitMs = WAITS_MS[this.tries];
    if (waitMs === undefined || (status !== 480 && status !== 430) || cause === Cause.absent) return false;
    if (this.tries++ === 0) this.platform.log("decision", "the phone may be on its way back to LTE: the call waits");
    this.timer = this.platform.startTimer({ onTimer: this.deliver }, "delivery", waitMs);
    return true;
  }

  close(): void {
    this.timer?.cancel();
  }
}
