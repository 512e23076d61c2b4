// What runs in each thread of a walk.
import { parentPort } from "node:worker_threads";
import { doJob, type Job } from "./job.js";

parentPort?.on("message", (job: Job) => void doJob(job).then((done) => parentPort?.postMessage(done)));
