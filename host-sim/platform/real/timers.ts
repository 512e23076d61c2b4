// The timers of a process. A proxy starts a dozen for each call and cancels most, so all that are due in the same
// millisecond share one of Node's.
import type { Timer, TimerOwner } from "../../../firmware/platform.js";

const LONGEST_TIMEOUT_MS = 2 ** 31 - 1;

interface Surroundings {
  now(): number;
  guard(node: string, callback: () => void): void;
}

class RealTimer implements Timer {
  constructor(
    private batch: Batch | undefined,
    private readonly node: string,
    private owner: TimerOwner | undefined,
    private readonly name: string,
  ) {}

  cancel(): void {
    this.batch?.onCancelled();
    this.batch = this.owner = undefined;
  }

  fire(surroundings: Surroundings): void {
    const { owner, name } = this;
    this.batch = this.owner = undefined;
    if (owner) surroundings.guard(this.node, () => owner.onTimer(name));
  }
}

class Batch {
  private readonly timers: RealTimer[] = [];
  private running = 0;
  private timeout: NodeJS.Timeout;

  constructor(
    private readonly surroundings: Surroundings,
    private readonly batches: Map<number, Batch>,
    private readonly due: number,
  ) {
    this.timeout = this.wait();
    batches.set(due, this);
  }

  add(node: string, owner: TimerOwner, name: string): Timer {
    const timer = new RealTimer(this, node, owner, name);
    this.timers.push(timer);
    this.running++;
    return timer;
  }

  onCancelled(): void {
    if (--this.running > 0) return;
    clearTimeout(this.timeout);
    if (this.batches.get(this.due) === this) this.batches.delete(this.due);
  }

  private wait(): NodeJS.Timeout {
    const leftMs = Math.max(0, this.due - this.surroundings.now());
    return setTimeout(() => this.fire(), Math.min(leftMs, LONGEST_TIMEOUT_MS));
  }

  private fire(): void {
    // Node's timers can fire a millisecond before this clock says so.
    if (this.surroundings.now() < this.due) return void (this.timeout = this.wait());
    this.batches.delete(this.due);
    for (const timer of this.timers) timer.fire(this.surroundings);
  }
}

export class RealTimers {
  private readonly batches = new Map<number, Batch>();

  constructor(private readonly surroundings: Surroundings) {}

  start(node: string, owner: TimerOwner, name: string, delayMs: number): Timer {
    const { surroundings, batches } = this;
    const due = surroundings.now() + Math.ceil(delayMs);
    return (batches.get(due) ?? new Batch(surroundings, batches, due)).add(node, owner, name);
  }
}
