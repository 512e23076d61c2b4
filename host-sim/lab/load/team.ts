// The workers of one load run. Through the broker they start together, and each learns the others' results.
// They are equals. Each repeats its whole state, so a frame may be lost, and none tells another what to do.
import { randomUUID } from "node:crypto";
import { Decoder, Encoder } from "cbor-x";
import { z } from "zod";
import { topicOf } from "../../../firmware/link/frame.js";
import type { Bus, BusReceiver, Closable, Timer } from "../../../firmware/platform.js";
import { LOAD } from "../../platform/real/broker-rules.js";
import { SetupError } from "../../platform/real/network.js";
import { after, type Clock } from "./pace.js";
import { MOST_REASONS, REASON_LENGTH, STEPS, Tally } from "./tally.js";

export const MOST_WORKERS = 64;
const BEAT_MS = 500;
const SILENCE_MS = 15_000;
const FRAME_BYTES = 256 * 1024;

const count = z.int().nonnegative();
const time = z.number().nonnegative();
const histogram = z.object({ buckets: z.array(z.tuple([count.max(4000), count])), max: time });
const FRAME = z.object({
  version: z.literal(1),
  worker: count.min(1).max(MOST_WORKERS),
  id: z.string().max(40),
  plan: z.string().max(64),
  /** The ids of the workers that it has started with. Empty while it waits. */
  team: z.array(z.string()).max(MOST_WORKERS),
  hasAllResults: z.boolean(),
  result: z
    .object({
      phones: count,
      reasons: z.array(z.tuple([z.string().max(REASON_LENGTH), count])).max(MOST_REASONS),
      steps: z.array(z.object({ step: z.enum(STEPS), failed: count, spanMs: time, latencies: histogram })),
    })
    .optional(),
});
type Frame = z.infer<typeof FRAME>;

const encoder = new Encoder({ useRecords: false, variableMapSize: true });
const decoder = new Decoder({ useRecords: false, mapsAsObjects: true });

function decode(payload: Uint8Array): Frame | undefined {
  try {
    return payload.length <= FRAME_BYTES ? FRAME.parse(decoder.decode(payload)) : undefined;
  } catch {
    return undefined;
  }
}

export interface Place {
  /** From 1. */
  readonly worker: number;
  readonly workers: number;
}

/** A worker's phones: whole pairs, and for the last worker the odd one. */
export function shareOf(phones: number, { worker, workers }: Place): { first: number; count: number } {
  const edge = (at: number) => (at === workers ? phones : 2 * Math.floor((Math.floor(phones / 2) * at) / workers));
  return { first: edge(worker - 1), count: edge(worker) - edge(worker - 1) };
}

export interface TeamOptions extends Place {
  readonly run: string;
  /** Of all the workers. */
  readonly phones: number;
  /** A digest of the options in which the workers must agree. */
  readonly plan: string;
}

export class Team implements BusReceiver {
  private readonly id = randomUUID();
  /** By number, this one left out. */
  private readonly peers = new Map<number, { readonly frame: Frame; readonly heardAt: number }>();
  private readonly others: number[];
  private readonly subscription: Closable;
  private team: string[] = [];
  private own: Tally | undefined;
  private fault: string | undefined;
  private timer: Timer | undefined;
  private onNews: (() => void) | undefined;

  constructor(
    private readonly bus: Bus,
    private readonly clock: Clock,
    private readonly options: TeamOptions,
  ) {
    this.others = Array.from({ length: options.workers }, (_, at) => at + 1).filter((at) => at !== options.worker);
    this.subscription = bus.subscribe(topicOf(options.run, LOAD), this);
    this.beat();
  }

  /** Settles when every worker is there. */
  async gather(patienceMs: number): Promise<void> {
    const deadline = this.clock.now() + patienceMs;
    const absent = () => this.others.filter((worker) => this.isSilent(worker));
    await this.until(() => this.fault !== undefined || absent().length === 0 || this.clock.now() >= deadline);
    if (absent().length > 0)
      this.fault ??= `after ${patienceMs / 1000} s the run "${this.options.run}" still lacks worker ${absent().join(", ")}`;
    if (this.fault) throw new SetupError(this.fault);
    this.team = [...this.peers.values()].map(({ frame }) => frame.id);
    this.publish();
  }

  /** The whole run's tally. All the phones of a worker that falls silent without a result have failed. */
  async merge(own: Tally): Promise<Tally> {
    this.own = own;
    this.publish();
    const each = (has: (frame: Frame) => unknown) => () =>
      [...this.peers].every(([worker, { frame }]) => has(frame) || this.isSilent(worker));
    await this.until(each(({ result }) => result));
    this.publish();
    // The others may still need this one's result.
    await this.until(each(({ hasAllResults }) => hasAllResults));

    const { workers, phones } = this.options;
    const whole = new Tally();
    for (let worker = 1; worker <= workers; worker++) {
      const lost = shareOf(phones, { worker, workers }).count;
      const result = worker === this.options.worker ? own.data : this.peers.get(worker)?.frame.result;
      whole.merge(result ?? { phones: lost, reasons: [[`worker ${worker} fell silent`, lost]], steps: [] });
    }
    return whole;
  }

  close(): void {
    this.timer?.cancel();
    this.subscription.close();
  }

  onMessage(_topic: string, payload: Uint8Array, retained: boolean): void {
    const frame = retained ? undefined : decode(payload);
    if (!frame || frame.id === this.id) return;
    const { worker, id, team } = frame;
    const isNew = this.peers.get(worker)?.frame.id !== id;
    // It belongs to an earlier or a later run of the same name.
    if (isNew && (this.team.length > 0 || (team.length > 0 && !team.includes(this.id)))) return;
    if (this.fault) return;
    if (frame.plan !== this.options.plan) this.fault = `worker ${worker} was started with other options than this one`;
    else if (worker === this.options.worker) this.fault = `two workers have the number ${worker}`;
    else if (this.others.includes(worker)) this.peers.set(worker, { frame, heardAt: this.clock.now() });
    else return;
    if (isNew) this.publish();
    this.onNews?.();
  }

  private isSilent(worker: number): boolean {
    return this.clock.now() - (this.peers.get(worker)?.heardAt ?? -Infinity) > SILENCE_MS;
  }

  private until(isMet: () => boolean): Promise<void> {
    return new Promise((resolve) => {
      this.onNews = () => (isMet() ? resolve() : undefined);
      this.onNews();
    });
  }

  private beat(): void {
    this.timer = after(this.clock, BEAT_MS, () => this.beat());
    this.publish();
    this.onNews?.();
  }

  private publish(): void {
    const { id, team, own } = this;
    const { worker, plan, run } = this.options;
    const hasAllResults = !!own && [...this.peers].every(([other, { frame }]) => frame.result ?? this.isSilent(other));
    const frame = { version: 1, worker, id, plan, team, hasAllResults, ...(own && { result: own.data }) };
    this.bus.publish(topicOf(run, LOAD), encoder.encode(frame));
  }
}
