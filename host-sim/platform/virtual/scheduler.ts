import type { Timer } from "../../../firmware/platform.js";

/** In a ring with the other tasks of its instant. Most timers are cancelled, and then leave it at once. */
export abstract class Task implements Timer {
  protected previous: Task = this;
  next: Task = this;

  abstract run(): void;

  cancel(): void {
    this.previous.next = this.next;
    this.next.previous = this.previous;
    this.previous = this.next = this;
  }

  insertBefore(other: Task): void {
    this.previous = other.previous;
    this.next = other;
    other.previous = this.previous.next = this;
  }
}

class Callback extends Task {
  constructor(readonly run: () => void) {
    super();
  }
}

/** Closes the ring of its tasks. */
class Instant extends Task {
  constructor(readonly at: number) {
    super();
  }

  run(): void {
    throw new Error("An instant is no task.");
  }
}

/** Virtual time. Tasks due at the same instant run in the order in which they were added. */
export class Scheduler {
  now = 0;
  /** A binary heap of the instants that have tasks. In a busy network there are far fewer of those than tasks. */
  private readonly heap: Instant[] = [];
  private readonly instants = new Map<number, Instant>();

  at(time: number, run: () => void): Timer {
    return this.add(time, new Callback(run));
  }

  add(time: number, task: Task): Timer {
    const at = Math.max(time, this.now);
    task.insertBefore(this.instants.get(at) ?? this.insert(at));
    return task;
  }

  /** Runs tasks until `time`, or until `isDone` says so after one of them. Returns whether it did. */
  runUntil(time: number, isDone?: () => boolean): boolean {
    if (isDone?.()) return true;
    for (let instant = this.heap[0]; instant && instant.at <= time; instant = this.heap[0]) {
      const task = instant.next;
      if (task === instant) {
        this.removeFirst(instant);
        continue;
      }
      task.cancel();
      this.now = instant.at;
      task.run();
      if (isDone?.()) return true;
    }
    this.now = Math.max(time, this.now);
    return false;
  }

  private insert(time: number): Instant {
    const { heap } = this;
    const instant = new Instant(time);
    let at = heap.length;
    for (; at > 0; at = (at - 1) >> 1) {
      const parent = heap[(at - 1) >> 1];
      if (!parent || parent.at < time) break;
      heap[at] = parent;
    }
    heap[at] = instant;
    this.instants.set(time, instant);
    return instant;
  }

  private removeFirst(first: Instant): void {
    const { heap } = this;
    this.instants.delete(first.at);
    const last = heap.pop();
    if (!last || heap.length === 0) return;
    let at = 0;
    for (;;) {
      const left = heap[2 * at + 1];
      const right = heap[2 * at + 2];
      const child = left && right && right.at < left.at ? right : left;
      if (!child || child.at > last.at) break;
      heap[at] = child;
      at = 2 * at + (child === left ? 1 : 2);
    }
    heap[at] = last;
  }
}
