// What runs in the thread of `load-thread.ts`.
import { parentPort, workerData } from "node:worker_threads";
import type { News, Order } from "./load-thread.js";
import { runWithProgress } from "./load-run.js";
import { VirtualLoad } from "./virtual-load.js";

const { plan, settings, seed } = workerData as Order;
const runner = new VirtualLoad(plan, settings, seed);
const { load, lab } = runner;
const tell = (news: News) => parentPort?.postMessage(news);

parentPort?.once("message", () => load.stop());
const tally = await runWithProgress(runner, tell);
tell({ ...load.progress, result: { tally: tally.data, virtualMs: lab.now() } });
process.exit();
