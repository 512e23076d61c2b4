// What an operator should know of: the `alarm` events on the bus, and the nodes' warnings.
import { oneLine } from "../trace/text.js";

/** Of each level, so that a flood of warnings hides no alarm. */
const MOST_ALARMS = 50;
const MOST_CHARACTERS = 400;

export interface Alarm {
  readonly level: "alarm" | "warning";
  /** When it was last raised. */
  readonly at: number;
  readonly node: string;
  readonly text: string;
  readonly count: number;
}

export class Alarms {
  private readonly levels = { alarm: new Map<string, Alarm>(), warning: new Map<string, Alarm>() };

  /** Alarms before warnings, and the latest first. */
  get all(): Alarm[] {
    return Object.values(this.levels).flatMap((raised) => [...raised.values()].reverse());
  }

  raise(level: Alarm["level"], at: number, node: string, said: string): void {
    const raised = this.levels[level];
    const text = oneLine(said.slice(0, MOST_CHARACTERS));
    const key = `${node} ${text}`;
    const count = (raised.get(key)?.count ?? 0) + 1;
    raised.delete(key);
    raised.set(key, { level, at, node, text, count });
    const [oldest = ""] = raised.keys();
    if (raised.size > MOST_ALARMS) raised.delete(oldest);
  }

  clear(): void {
    for (const raised of Object.values(this.levels)) raised.clear();
  }
}
