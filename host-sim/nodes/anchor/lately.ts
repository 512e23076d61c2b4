import type { Platform, Timer } from "../../../firmware/platform.js";
import { NODE_LIMITS } from "../limits.js";

/** A table whose entries last for a time. When it is full, the oldest makes room. */
export class Lately<Value> {
  private readonly entries = new Map<string, { readonly value: Value; readonly timer: Timer }>();

  constructor(
    private readonly platform: Platform,
    private readonly forMs: number,
  ) {}

  get(key: string): Value | undefined {
    return this.entries.get(key)?.value;
  }

  set(key: string, value: Value): void {
    this.delete(key);
    const [oldest] = this.entries.size < NODE_LIMITS.endedCalls ? [] : this.entries.keys();
    if (oldest !== undefined) this.delete(oldest);
    const timer = this.platform.startTimer({ onTimer: () => this.entries.delete(key) }, "ended", this.forMs);
    this.entries.set(key, { value, timer });
  }

  close(): void {
    for (const { timer } of this.entries.values()) timer.cancel();
  }

  private delete(key: string): void {
    this.entries.get(key)?.timer.cancel();
    this.entries.delete(key);
  }
}
