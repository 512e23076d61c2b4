// A phone's word that its handover is off. A proxy may repeat one from an earlier handover, so it is not taken alone.
import type { Platform, Timer } from "../../../firmware/platform.js";

const CONFIRMATION_MS = 1000;

/** It waits for the MSC to say the same. Failing that it is refused, and only a phone that is on LTE can ask again. */
export class Recovery {
  private readonly timer: Timer;

  constructor(
    platform: Platform,
    readonly cseq: number,
    private judge: (() => void) | undefined,
  ) {
    this.timer = platform.startTimer(this, "recovery", CONFIRMATION_MS);
  }

  /** Has the offer judged, once, as things now stand. */
  onTimer(): void {
    const { judge } = this;
    this.judge = undefined;
    judge?.();
  }

  close(): void {
    this.timer.cancel();
  }
}
