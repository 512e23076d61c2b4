import type { Timer } from "../../../platform.js";
import type { Switchboard } from "../../core/switchboard.js";
import type { PhoneEvent } from "../../types.js";

/** One listing or move, from the user's wish or a REFER to its one outcome. */
export class Task {
  isOver = false;
  /** Frees what the present step holds. */
  cleanUp: (() => void) | undefined;
  /** Tells the device that asked for it. */
  onOver: ((status: number, why?: string) => void) | undefined;
  private readonly timer: Timer;

  constructor(
    private readonly switchboard: Switchboard,
    readonly id: number,
    /** What it does, as in "pull the call". */
    private readonly purpose: string,
    timeoutMs: number,
  ) {
    this.timer = switchboard.platform.startTimer(this, "task", timeoutMs);
  }

  succeed(event: PhoneEvent = { event: "moved", task: this.id }): void {
    if (this.end(200, undefined)) this.switchboard.emit(event);
  }

  fail(why: string, status = 480): void {
    if (this.end(status, why))
      this.switchboard.emit({ event: "failed", task: this.id, reason: `cannot ${this.purpose}: ${why}` });
  }

  onTimer(): void {
    this.fail("no answer came in time", 408);
  }

  private end(status: number, why: string | undefined): boolean {
    if (this.isOver) return false;
    this.isOver = true;
    this.timer.cancel();
    this.cleanUp?.();
    this.onOver?.(status, why);
    this.cleanUp = this.onOver = undefined;
    return true;
  }
}
