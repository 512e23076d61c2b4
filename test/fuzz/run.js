// Fuzzes each decoder, and live phones and nodes, guided by coverage. See docs/robustness.md.
import { mkdirSync, writeFileSync } from "node:fs";
import { Command } from "commander";
import { Coverage } from "./coverage.js";

const { prepareEngine, startOnXs } = await import("#host-sim/platform/xs/engine.js");
const { DECODERS } = await import("../codecs/decoders.js");
const { nextRound, playRound } = await import("./live.js");
const { mutator } = await import("./mutate.js");
const { replayOn } = await import("./replay.js");
const { ALL_DECODERS, SAMPLES } = await import("./samples.js");

const FOLDER = "out/fuzz";
/** A hang: this many branches for one input, or this long, twice, in code that has none, such as a pattern. */
const MOST_STEPS = { input: 2e6, round: 2e8 };
const MOST_MS = 250;
const MOST_GROWTH_BYTES = 2 ** 20;
const MOST_FINDINGS = 3;
const ROUNDS_ON_XS = 3;

const TARGETS = [...Object.keys(ALL_DECODERS), "live"];
const program = new Command("npm run fuzz --")
  .argument("[target...]", `by default all of: ${TARGETS.join(", ")}`)
  .option("--inputs <N>", "for each decoder", Number, 1_000_000)
  .option("--rounds <N>", "for live phones and nodes", Number, 1000)
  .option("--seed <N>", "another seed gives other inputs", Number, 1)
  .option("--engine <NAME>", "rv32, xs or none: where findings and inputs that found new branches are replayed", "rv32")
  .option("--round <JSON>", "play this live round alone")
  .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : 2))
  .parse();
const { inputs, rounds, seed, engine, round } = program.opts();
const unknown = program.args.find((name) => !TARGETS.includes(name));
if (unknown) program.error(`There is no target "${unknown}". There are: ${TARGETS.join(", ")}.`);
if (![inputs, rounds, seed].every(Number.isInteger)) program.error("--inputs, --rounds and --seed are whole numbers.");

let findings = 0;
function report(name, why, content) {
  const file = `${FOLDER}/${name}-${++findings}`;
  mkdirSync(FOLDER, { recursive: true });
  writeFileSync(file, content);
  console.error(`FINDING ${file}: ${why.slice(0, 700)}`);
  process.exitCode = 1;
}

function heapBytes() {
  globalThis.gc();
  return process.memoryUsage().heapUsed;
}

function isSlow(work) {
  const before = process.cpuUsage();
  work();
  return process.cpuUsage(before).user > 1000 * MOST_MS;
}

function fuzzDecoder(name) {
  const decode = ALL_DECODERS[name];
  const { pick, mutate } = mutator(seed);
  const coverage = new Coverage();
  const corpus = [...SAMPLES[name]];
  const found = [];
  let [tried, taken, bytes] = [0, 0, undefined];
  const work = () => (taken += Number(decode(bytes)));
  let before;
  for (; tried < inputs && found.length < MOST_FINDINGS; tried++) {
    // By then the engine has compiled what it will.
    if (tried === Math.floor(inputs / 10)) before = heapBytes();
    // The samples keep their share, or the long and broken inputs would crowd them out.
    bytes = mutate(pick(tried % 2 ? corpus : SAMPLES[name]), corpus);
    const startedAt = performance.now();
    try {
      if (coverage.isNew(MOST_STEPS.input, work)) corpus.push(bytes.slice());
      if (performance.now() - startedAt > MOST_MS && isSlow(work)) throw new Error(`it takes over ${MOST_MS} ms`);
    } catch (error) {
      report(name, error.stack, bytes);
      found.push(bytes);
    }
  }
  const growth = heapBytes() - (before ?? heapBytes());
  if (growth > MOST_GROWTH_BYTES) report(name, `the heap has grown by ${growth} bytes`, "");
  const cases = engine !== "none" && name in DECODERS ? [...found, ...corpus].map((each) => [name, each]) : [];
  const devices = [];
  const start = (module, { platform, ...options }) =>
    devices[devices.push(startOnXs(engine, platform, { module }, options)) - 1];
  for (const fault of cases.length > 0 ? replayOn(start, cases).slice(0, MOST_FINDINGS) : [])
    report(name, fault, fault);
  for (const device of devices) device.close();
  return { tried, taken, branches: coverage.branches, growth, replayed: cases.length };
}

function fuzzLive() {
  const random = mutator(seed);
  const coverage = new Coverage();
  const corpus = [];
  const found = new Map();
  let twins = 0;
  for (let tried = 0; tried < rounds; tried++) {
    const next = nextRound(random, corpus);
    twins += next.twins.length;
    try {
      if (coverage.isNew(MOST_STEPS.round, () => playRound(next))) corpus.push(next);
    } catch (error) {
      if (!found.has(error.message)) report("live", error.stack, JSON.stringify(next));
      found.set(error.message, next);
    }
  }
  const replayed = engine === "none" ? [] : [...found.values(), ...corpus.slice(-ROUNDS_ON_XS)];
  for (const each of replayed) {
    try {
      playRound(each, engine);
    } catch (error) {
      report("live", `on ${engine}: ${error.message}`, JSON.stringify(each));
    }
  }
  return { tried: rounds, twins, branches: coverage.branches, replayed: replayed.length };
}

if (engine !== "none") await prepareEngine(engine);
if (round) playRound(JSON.parse(round), engine === "none" ? "node" : engine);
for (const name of round ? [] : program.args.length > 0 ? program.args : TARGETS) {
  const result = name === "live" ? fuzzLive() : fuzzDecoder(name);
  console.log(name.padEnd(10), Object.entries(result).flat().join(" "));
}
console.log(`${findings} findings`);
