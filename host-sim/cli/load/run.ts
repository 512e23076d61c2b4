import { readBrokerUrl } from "../../lab/files/broker-url.js";
import { refuse } from "../../lab/files/input-error.js";
import { runWithProgress, type LoadPlan, type Progress } from "../../lab/load/load-run.js";
import { MOST_VIRTUAL_PHONES, runInThread } from "../../lab/load/load-thread.js";
import { RealLoad, type Target } from "../../lab/load/real-load.js";
import type { Summary, Tally } from "../../lab/load/tally.js";
import { shareOf, Team } from "../../lab/load/team.js";
import { DEFAULT_SETTINGS, settingsFromArguments } from "../../lab/files/settings.js";
import { RealHost } from "../../platform/real/host.js";
import { MqttBus } from "../../platform/real/mqtt-bus.js";
import { printableLine } from "../../trace/text.js";
import { subscribersOf, targetOf, teamOf, type LoadCommandOptions } from "./options.js";
import { listenOf } from "../phone/options.js";
import { progressBar } from "../shared/progress.js";
import { endProcess, interruption, liveNetwork } from "../shared/real-time.js";

const FIRST_PORT = 10_001;
const BROKER_PATIENCE_MS = 3000;

interface Outcome {
  readonly tally: Tally;
  readonly virtualSeconds?: number;
  readonly workers?: number | undefined;
}

const planOf = ({ phones, rate, calls, hold }: LoadCommandOptions): LoadPlan => {
  return { phones, rate, calls, holdMs: 1000 * hold };
};

/** The bar appears with the first news. */
async function withBar<Result>(run: (show: (progress: Progress) => void) => Promise<Result>): Promise<Result> {
  const bar = progressBar("steps");
  let isShown = false;
  const show = ({ done, total, failed }: Progress) => {
    if (isShown) bar.update(done, { failed });
    else bar.start(total, done, { failed });
    isShown = true;
  };
  return run(show).finally(() => bar.stop());
}

async function runVirtual(options: LoadCommandOptions): Promise<Outcome> {
  if (options.phones > MOST_VIRTUAL_PHONES) refuse(`The virtual network holds up to ${MOST_VIRTUAL_PHONES} phones.`);
  const settings = { ...DEFAULT_SETTINGS, ...settingsFromArguments(options.set) };
  return withBar((show) => runInThread({ plan: planOf(options), settings, seed: options.seed }, show, interruption()));
}

function runHere(runner: RealLoad): Promise<Tally> {
  void interruption().then(() => runner.load.stop());
  return withBar((show) => runWithProgress(runner, show));
}

async function runReal(options: LoadCommandOptions, target: Target): Promise<Outcome> {
  const { phones, rate, broker, wait = 120 } = options;
  const place = teamOf(options, target);
  const { first, count } = shareOf(phones, place ?? { worker: 1, workers: 1 });
  const subscribers = subscribersOf(options, target, first, count);
  const { address, port = FIRST_PORT } = listenOf(options, { uri: "", proxy: target.registrar });
  const network = liveNetwork();
  const plan = { ...planOf(options), phones: count, rate: (rate * count) / phones };
  const runner = new RealLoad(network, { address, port }, plan, target, subscribers);
  if (!place || broker === undefined) return { tally: await runHere(runner) };

  const connection = { patienceMs: BROKER_PATIENCE_MS, onWarning: console.error };
  const bus = await MqttBus.connect(readBrokerUrl(broker, refuse), connection);
  const team = new Team(bus, new RealHost(network, { name: "worker", address }), place);
  try {
    console.error(`worker ${place.worker} of ${place.workers}, with ${count} phones, waits for the others`);
    await team.gather(1000 * wait);
    return { tally: await team.merge(await runHere(runner)), workers: place.workers };
  } finally {
    team.close();
    await bus.close();
  }
}

function printSteps({ steps }: Summary): void {
  const print = (name: string, cells: readonly (string | number)[]) =>
    console.log(name.padEnd(9) + cells.map((cell) => String(cell).padStart(10)).join(""));
  print("", ["done", "failed", "a second", "p50 ms", "p90 ms", "p99 ms", "max ms"]);
  for (const [step, { done, failed, perSecond, latencyMs: ms }] of Object.entries(steps)) {
    const latencies = ms ? [ms.p50, ms.p90, ms.p99, ms.max] : [];
    print(step, [done, failed, ...[perSecond, ...latencies].map((value) => value.toFixed(1))]);
  }
}

export async function runLoad(options: LoadCommandOptions): Promise<void> {
  const target = targetOf(options);
  const { tally, ...more } = await (target ? runReal(options, target) : runVirtual(options)).finally(endProcess);
  const { summary } = tally;
  const { phones, failed, steps, failures } = summary;
  const { userCPUTime, systemCPUTime, maxRSS } = process.resourceUsage();
  const seconds = Math.round(performance.now()) / 1000;
  const cost = { seconds, cpuSeconds: (userCPUTime + systemCPUTime) / 1e6, peakRssBytes: 1024 * maxRSS };
  if (failed > 0) process.exitCode = 1;
  if (options.json) return console.log(JSON.stringify({ phones, failed, ...cost, ...more, steps, failures }));
  printSteps(summary);
  for (const each of failures) console.log(`${each.phones} failed: ${printableLine(each.reason)}`);
  const kind = more.virtualSeconds === undefined ? "" : ` for ${more.virtualSeconds.toFixed(0)} s of virtual time`;
  const megabytes = Math.round(cost.peakRssBytes / 1e6);
  console.log(`${phones} phones, ${failed} failed, in ${seconds.toFixed(1)} s${kind}, with at most ${megabytes} MB`);
}
