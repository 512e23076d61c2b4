// What the phones of a load run have reported, in a form that adds up over workers.
import { Histogram, type HistogramData, type Percentiles } from "./histogram.js";

export const STEPS = ["register", "call", "handover", "clear"] as const;
export type Step = (typeof STEPS)[number];

export const MOST_REASONS = 20;
export const REASON_LENGTH = 300;
/** Without the name, one wrong password is one reason. */
const REFUSED_USER = /(the password) for \S+ (was refused)/;
const OTHER_REASONS = "other reasons";

export interface TallyData {
  readonly phones: number;
  readonly reasons: readonly (readonly [string, number])[];
  readonly steps: readonly {
    readonly step: Step;
    readonly failed: number;
    readonly spanMs: number;
    readonly latencies: HistogramData;
  }[];
}

export interface StepSummary {
  readonly done: number;
  readonly failed: number;
  /** Those done, over the time from the first start to the last outcome. */
  readonly perSecond: number;
  readonly latencyMs: Percentiles | undefined;
}

export interface Summary {
  readonly phones: number;
  /** The phones that did not do the whole of their part. */
  readonly failed: number;
  readonly steps: Partial<Record<Step, StepSummary>>;
  /** The commonest first. */
  readonly failures: readonly { readonly reason: string; readonly phones: number }[];
}

class StepTally {
  failed = 0;
  spanMs = 0;
  readonly latencies = new Histogram();
  private firstStart = Infinity;

  add(isDone: boolean, start: number, end: number): void {
    if (isDone) this.latencies.add(end - start);
    else this.failed++;
    this.firstStart = Math.min(this.firstStart, start);
    this.spanMs = end - this.firstStart;
  }
}

export class Tally {
  failed = 0;
  private readonly reasons = new Map<string, number>();
  private readonly steps = new Map<Step, StepTally>();

  constructor(private phones = 0) {}

  of(step: Step): StepTally {
    const tally = this.steps.get(step) ?? new StepTally();
    this.steps.set(step, tally);
    return tally;
  }

  fail(why: string, phones = 1): void {
    const given = why.replace(REFUSED_USER, "$1 $2").slice(0, REASON_LENGTH);
    const reason = this.reasons.has(given) || this.reasons.size < MOST_REASONS - 1 ? given : OTHER_REASONS;
    this.reasons.set(reason, (this.reasons.get(reason) ?? 0) + phones);
    this.failed += phones;
  }

  /** Adds a share that ran at the same time. */
  merge({ phones, reasons, steps }: TallyData): void {
    this.phones += phones;
    for (const [reason, count] of reasons) this.fail(reason, count);
    for (const { step, failed, spanMs, latencies } of steps) {
      const tally = this.of(step);
      tally.failed += failed;
      tally.spanMs = Math.max(tally.spanMs, spanMs);
      tally.latencies.merge(latencies);
    }
  }

  get data(): TallyData {
    const steps = [...this.steps].map(([step, { failed, spanMs, latencies }]) => {
      return { step, failed, spanMs, latencies: latencies.data };
    });
    return { phones: this.phones, reasons: [...this.reasons], steps };
  }

  get summary(): Summary {
    const steps = STEPS.filter((step) => this.steps.has(step)).map((step) => {
      const { failed, spanMs, latencies } = this.of(step);
      const perSecond = spanMs > 0 ? Math.round((10_000 * latencies.count) / spanMs) / 10 : 0;
      return [step, { done: latencies.count, failed, perSecond, latencyMs: latencies.percentiles }] as const;
    });
    const failures = [...this.reasons].sort(([, a], [, b]) => b - a).map(([reason, phones]) => ({ reason, phones }));
    return { phones: this.phones, failed: this.failed, steps: Object.fromEntries(steps), failures };
  }
}
