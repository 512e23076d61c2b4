// Gives a virtual load run a thread of its own, which is the one way to choose the size of its young heap from inside Node.
import { once } from "node:events";
import { Worker } from "node:worker_threads";
import type { Settings } from "../files/settings.js";
import type { LoadPlan, Progress } from "./load-run.js";
import { Tally, type TallyData } from "./tally.js";

export const MOST_VIRTUAL_PHONES = 50_000;
/** Four times Node's own. The messages of a call's setup then die young, and are never copied. */
const YOUNG_HEAP_MB = 192;

export interface Order {
  readonly plan: LoadPlan;
  readonly settings: Settings;
  readonly seed: number;
}

/** The last has the result. */
export interface News extends Progress {
  readonly result?: { readonly tally: TallyData; readonly virtualMs: number };
}

export async function runInThread(
  order: Order,
  onProgress: (progress: Progress) => void,
  stop: Promise<void>,
): Promise<{ tally: Tally; virtualSeconds: number }> {
  const resourceLimits = { maxYoungGenerationSizeMb: YOUNG_HEAP_MB };
  const worker = new Worker(new URL("load-thread-main.js", import.meta.url), { workerData: order, resourceLimits });
  let last: News | undefined;
  worker.on("message", (news: News) => onProgress((last = news)));
  void stop.then(() => worker.postMessage("stop"));
  await once(worker, "exit");
  if (!last?.result) throw new Error("The load run ended without a result.");
  const tally = new Tally();
  tally.merge(last.result.tally);
  return { tally, virtualSeconds: last.result.virtualMs / 1000 };
}
