export class Task {
  constructor(
    readonly at: number,
    readonly order: number,
    /** Nothing once it has run or been cancelled. */
    public run: (() => void) | undefined,
  ) {}

  isBefore(other: Task): boolean {
    return this.at < other.at || (this.at === other.at && this.order < other.order);
  }
}

/** Virtual time. Tasks due at the same instant run in the order in which they were added. */
export class Scheduler {
  now = 0;
  private order = 0;
  /** A binary heap. */
  private readonly tasks: Task[] = [];

  at(time: number, run: () => void): Task {
    const { tasks } = this;
    const task = new Task(Math.max(time, this.now), this.order++, run);
    let at = tasks.length;
    for (let parent = tasks[(at - 1) >> 1]; parent && task.isBefore(parent); parent = tasks[(at - 1) >> 1]) {
      tasks[at] = parent;
      at = (at - 1) >> 1;
    }
    tasks[at] = task;
    return task;
  }

  /** Runs tasks until `time`, or until `isDone` says so after one of them. Returns whether it did. */
  runUntil(time: number, isDone?: () => boolean): boolean {
    if (isDone?.()) return true;
    for (let task = this.tasks[0]; task && task.at <= time; task = this.tasks[0]) {
      this.removeFirst();
      const { run } = task;
      if (!run) continue;
      task.run = undefined;
      this.now = task.at;
      run();
      if (isDone?.()) return true;
    }
    this.now = Math.max(time, this.now);
    return false;
  }

  private removeFirst(): void {
    const { tasks } = this;
    const last = tasks.pop();
    if (!last || tasks.length === 0) return;
    let at = 0;
    for (;;) {
      const left = tasks[2 * at + 1];
      const right = tasks[2 * at + 2];
      const child = left && right?.isBefore(left) ? right : left;
      if (!child?.isBefore(last)) break;
      tasks[at] = child;
      at = 2 * at + (child === left ? 1 : 2);
    }
    tasks[at] = last;
  }
}
