// What runs in the thread of `load-thread.ts`.
import { parentPort, workerData } from "node:worker_threads";
import type { News, Order } from "./load-thread.js";
import { PROGRESS_MS } from "./load-run.js";
import { VirtualLoad } from "./virtual-load.js";

const { plan, settings, seed } = workerData as Order;
const runner = new VirtualLoad(plan, settings, seed);
const { load, lab } = runner;
const tell = (news: News) => parentPort?.postMessage(news);

parentPort?.once("message", () => load.stop());
tell(load.progress);
setInterval(() => tell(load.progress), PROGRESS_MS);
await runner.run();
tell({ ...load.progress, result: { tally: load.tally.data, virtualMs: lab.now() } });
process.exit();
