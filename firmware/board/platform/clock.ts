import Time from "time";
import NativeTimer from "timer";
import type { Timer, TimerOwner } from "../../platform.js";
import { reportFault } from "./guard.js";

/** The SDK's timers and ticks are signed 32-bit numbers, so a long wait is made of shorter ones. */
const LONGEST_WAIT_MS = 86_400_000;

/** Time that does not wrap. It must be read at least every 24 days, which `Station` sees to. */
export class Clock {
  private ticks = Time.ticks;
  private elapsed = 0;

  now(): number {
    const { ticks } = Time;
    // On Linux the ticks are the time of day, which can be set back.
    this.elapsed += Math.max(0, Time.delta(this.ticks, ticks));
    this.ticks = ticks;
    return this.elapsed;
  }
}

/** The SDK hands a callback its timer, which saves a closure for each. */
type TaggedTimer = NativeTimer & { owner?: BoardTimer };

function onNativeTimer(timer: TaggedTimer): void {
  try {
    timer.owner?.expire();
  } catch (error) {
    reportFault(error);
  }
}

export class BoardTimer<Name extends string = string> implements Timer {
  private timer: TaggedTimer | undefined;

  constructor(
    private readonly owner: TimerOwner<Name>,
    private readonly name: Name,
    private remainingMs: number,
  ) {
    this.wait();
  }

  cancel(): void {
    NativeTimer.clear(this.timer);
    this.timer = undefined;
  }

  expire(): void {
    this.timer = undefined;
    if (this.remainingMs > 0) this.wait();
    else this.owner.onTimer(this.name);
  }

  private wait(): void {
    const stepMs = this.remainingMs < LONGEST_WAIT_MS ? this.remainingMs : LONGEST_WAIT_MS;
    this.remainingMs -= stepMs;
    this.timer = NativeTimer.set(onNativeTimer, stepMs);
    this.timer.owner = this;
  }
}
