import { fileURLToPath } from "node:url";
import { runScenario } from "#host-sim/lab/backends/virtual/run.js";
import { loadScenario, parseScenario } from "#host-sim/lab/files/scenario.js";

/** As `runScenario`, and the recording also has every event, which a run does not keep. */
export async function recordScenario(scenario, options) {
  const events = [];
  const { result, recording } = await runScenario(scenario, { ...options, tap: (event) => events.push(event) });
  return { result, recording: { ...recording, events } };
}

export const caseFile = (name) => fileURLToPath(new URL(`../cases/${name}.yaml`, import.meta.url));
export const loadCase = (name) => loadScenario(caseFile(name));

/** `head` holds the lines before the steps. */
export const scenarioOf = (steps, head = "") =>
  parseScenario(`${head}\nsteps:\n${steps.map((step) => `  - ${step}\n`).join("")}`, "test");

export const failuresOf = ({ result }) =>
  result.expectations.flatMap(({ text, seen }) => (seen ? `${text}: ${seen}` : []));

/** Runs `body` with a fault in one method. `replace` is given the method, and returns the one to take its place. */
export async function withFault([{ prototype }, method, replace], body) {
  const original = prototype[method];
  if (typeof original !== "function") throw new Error(`There is no method ${method} to plant a fault in.`);
  prototype[method] = replace(original);
  try {
    return await body();
  } finally {
    prototype[method] = original;
  }
}
