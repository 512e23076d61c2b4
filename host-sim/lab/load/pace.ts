// Starts a list of jobs at a rate, or so many at a time.
import type { Platform, Timer } from "../../../firmware/platform.js";

/** A process that has fallen behind reads its sockets between batches. */
const BATCH = 50;

export interface Clock extends Pick<Platform, "startTimer"> {
  /** In milliseconds, as finely as they are known. */
  now(): number;
}

export interface Pace {
  readonly perSecond: number;
  readonly atOnce?: number;
}

export function after(clock: Clock, ms: number, run: () => void): Timer {
  return clock.startTimer({ onTimer: run }, "load", ms);
}

/** Settles when each job has called `done`, which it does once. A slow job delays no other, unless `atOnce` says so. */
export function paced<Item>(
  clock: Clock,
  items: readonly Item[],
  { perSecond, atOnce = Infinity }: Pace,
  start: (item: Item, done: () => void) => void,
  isStopped: () => boolean = () => false,
): Promise<void> {
  const begin = clock.now();
  let started = 0;
  let running = 0;
  let timer: Timer | undefined;
  return new Promise((resolve) => {
    const waitMs = () => begin + (1000 * started) / perSecond - clock.now();
    const plan = () => {
      if (started < items.length && !isStopped()) {
        if (running < atOnce) timer ??= after(clock, Math.max(0, waitMs()), startDue);
      } else if (running === 0) {
        timer?.cancel();
        resolve();
      }
    };
    const done = () => {
      running--;
      plan();
    };
    const startDue = () => {
      for (const item of items.slice(started, started + BATCH)) {
        if (running >= atOnce || waitMs() > 0 || isStopped()) break;
        started++;
        running++;
        start(item, done);
      }
      timer = undefined;
      plan();
    };
    plan();
  });
}
