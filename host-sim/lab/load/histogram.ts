/** Each bucket is this much wider than the one before, so a percentile is at most 1% too high. */
const GROWTH = 1.01;
const FIRST_BUCKET_MS = 0.001;

export interface Percentiles {
  readonly p50: number;
  readonly p90: number;
  readonly p99: number;
  readonly max: number;
}

/** As it travels between workers: bucket numbers with their counts, and the longest time. */
export interface HistogramData {
  readonly buckets: readonly (readonly [number, number])[];
  readonly max: number;
}

/** Latencies in milliseconds. The sum of two histograms is exactly the histogram of all their samples. */
export class Histogram {
  count = 0;
  private max = 0;
  private readonly buckets = new Map<number, number>();

  add(ms: number): void {
    const bucket = Math.ceil(Math.log(Math.max(1, ms / FIRST_BUCKET_MS)) / Math.log(GROWTH));
    this.merge({ buckets: [[bucket, 1]], max: ms });
  }

  merge({ buckets, max }: HistogramData): void {
    for (const [bucket, count] of buckets) {
      this.buckets.set(bucket, (this.buckets.get(bucket) ?? 0) + count);
      this.count += count;
    }
    this.max = Math.max(this.max, max);
  }

  get data(): HistogramData {
    return { buckets: [...this.buckets].sort(([a], [b]) => a - b), max: this.max };
  }

  /** By nearest rank. Nothing without samples. */
  get percentiles(): Percentiles | undefined {
    const { buckets, max } = this.data;
    const rounded = (ms: number) => Math.round(1000 * ms) / 1000;
    const at = (percent: number) => {
      let below = 0;
      const [bucket = 0] = buckets.find(([, count]) => 100 * (below += count) >= percent * this.count) ?? [];
      return rounded(Math.min(max, FIRST_BUCKET_MS * GROWTH ** bucket));
    };
    return this.count === 0 ? undefined : { p50: at(50), p90: at(90), p99: at(99), max: rounded(max) };
  }
}
