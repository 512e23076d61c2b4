// A child process that plays the built-in scenario named by its argument, and sends back the result and the report.
import { runScenario } from "../lab/backends/virtual/run.js";
import { loadScenario } from "../lab/files/scenario.js";
import { renderReport } from "../trace/report/report.js";
import type { Played } from "./scenarios.js";

const [, , name = ""] = process.argv;
const replay = `baton run ${name} --engine node --seed 1`;
const { result, recording } = await runScenario(loadScenario(name), { engine: "node", seed: 1, replay });
const played: Played = { result, report: Buffer.from(renderReport(recording)) };
process.send?.(played, () => process.exit());
