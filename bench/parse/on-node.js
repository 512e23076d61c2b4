// Times the parsers with tinybench, in turn and many times over, so that a busy machine slows them all alike.
import { GCProfiler, getHeapStatistics } from "node:v8";
import { Bench } from "tinybench";
import { CORPUS } from "./corpus.js";

const PASSES = 41;
const PASS_MS = 20;
const WARM_UP_MS = 300;
const NATIVE_ROUNDS = 400;

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** Results are kept, so that the compiler cannot drop the work. */
const results = new Array(CORPUS.length);

function runCorpus(job) {
  for (let at = 0; at < CORPUS.length; at++) results[at] = job(CORPUS[at]);
}

function messagesPerSecond({ name, job, time }, ms) {
  const bench = new Bench({ time: job ? ms : 0, iterations: 1, warmup: false, throws: true });
  const task = job ? () => runCorpus(job) : () => ({ overriddenDuration: time(NATIVE_ROUNDS) / NATIVE_ROUNDS });
  const [{ result }] = bench.add(name, task, { async: false }).runSync();
  // The mean, because it includes the collections that a parser causes.
  return (1000 * CORPUS.length) / result.latency.mean;
}

/**
 * Each contender has a `job(bytes)`, or times itself with `time(rounds)`. Gives messages a second, by name.
 * The machine's speed drifts, so each is set against the first contender pass by pass, and the median of that is taken.
 */
export function race(contenders) {
  const rates = Object.fromEntries(contenders.map(({ name }) => [name, []]));
  for (const contender of contenders) messagesPerSecond(contender, WARM_UP_MS);
  for (let pass = 0; pass < PASSES; pass++) {
    for (const contender of contenders) rates[contender.name].push(messagesPerSecond(contender, PASS_MS));
  }
  const reference = rates[contenders[0].name];
  const rateOf = (own) => Math.round(median(reference) * median(own.map((rate, pass) => rate / reference[pass])));
  return Object.fromEntries(Object.entries(rates).map(([name, own]) => [name, rateOf(own)]));
}

/** Bytes of V8's heap for each message: what is there at the end, and all that collections took away meanwhile. */
export function allocatedBy(job, rounds) {
  const profiler = new GCProfiler();
  profiler.start();
  let bytes = -getHeapStatistics().used_heap_size;
  for (let round = 0; round < rounds; round++) runCorpus(job);
  bytes += getHeapStatistics().used_heap_size;
  for (const { beforeGC, afterGC } of profiler.stop().statistics) {
    bytes += beforeGC.heapStatistics.usedHeapSize - afterGC.heapStatistics.usedHeapSize;
  }
  return Math.round(bytes / rounds / CORPUS.length);
}
