// Plays many walks, on as many threads as it is given.
import { once } from "node:events";
import { setImmediate } from "node:timers/promises";
import { Worker } from "node:worker_threads";
import { prepare } from "../../backends/engines.js";
import { count, NO_HANDOVER, type Failure, type OnProgress, type SearchOptions, type SearchResult } from "../search.js";
import { doJob, type Done, type Job } from "./job.js";
import { nameOf } from "./route.js";

/** Shrinking takes many replays, and one fault can fail most walks. The later failures are saved whole. */
const MOST_SHRUNK = 20;

export interface WalkOptions extends Partial<SearchOptions> {
  readonly runs: number;
  readonly steps?: number;
  /** With one, the walks are played in this thread. */
  readonly jobs?: number;
  readonly replayOf?: (seed: number) => string;
  readonly onProgress?: OnProgress;
}

export type WalkFailure = Failure & Pick<Done, "shrunk">;

export async function walk(options: WalkOptions): Promise<SearchResult<WalkFailure>> {
  const { runs, steps = 40, jobs = 1, seed: firstSeed = 1, loss = 0, engine = "node", settings = {} } = options;
  const result: SearchResult<WalkFailure> = { runs: 0, handovers: 0, timeouts: 0, unansweredLost: 0, failures: [] };
  const failureOf = (seed: number, violations: readonly string[]) => ({
    scenario: nameOf({ seed }),
    seed,
    violations,
    replay: options.replayOf?.(seed) ?? "",
  });
  // Once, ahead of the threads, which would each build it.
  await prepare(engine);
  let started = 0;
  const work = async (run: (job: Job) => Promise<Done>) => {
    while (started < runs) {
      const seed = firstSeed + started++;
      const done = await run({ seed, loss, engine, settings, steps, shrinks: result.failures.length < MOST_SHRUNK });
      count(result, done);
      if (done.shrunk !== undefined) result.failures.push({ ...failureOf(seed, done.violations), shrunk: done.shrunk });
      options.onProgress?.(result.runs, runs, result.failures.length);
    }
  };
  const width = Math.min(jobs, runs);
  const threads = Array.from(
    { length: width > 1 ? width : 0 },
    () => new Worker(new URL("thread.js", import.meta.url)),
  );
  const runOn = (thread: Worker) => async (job: Job) => {
    thread.postMessage(job);
    return ((await once(thread, "message")) as [Done])[0];
  };
  try {
    if (threads.length === 0) await work((job) => setImmediate().then(() => doJob(job)));
    else await Promise.all(threads.map((thread) => work(runOn(thread))));
  } finally {
    await Promise.all(threads.map((thread) => thread.terminate()));
  }
  result.failures.sort((a, b) => a.seed - b.seed);
  if (result.handovers === 0 && result.failures.length === 0) result.failures.push(failureOf(firstSeed, [NO_HANDOVER]));
  return result;
}
