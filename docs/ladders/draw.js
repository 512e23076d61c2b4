// Draws the manual's ladders from the built-in scenarios. Run it with `npm run docs`.
import { writeFileSync } from "node:fs";
import { runScenario } from "#host-sim/lab/backends/virtual/run.js";
import { loadScenario } from "#host-sim/lab/files/scenario.js";
import { columnsOf } from "#host-sim/trace/ladder/ladder.js";
import { renderSvg } from "#host-sim/trace/report/report.js";

/** Each runs from the first action that fits, for so many milliseconds. */
const EXCERPTS = {
  "srvcc-alerting-incoming": [/loses LTE/, 340],
  "register-additional": [/opens flow/, 85],
  "emergency-380-cs": [/dials/, 400],
  "roaming-visited-anchor": [/loses LTE/, 140],
  "transfer-pull": [/pulls/, 150],
};

for (const [name, [action, lengthMs]] of Object.entries(EXCERPTS)) {
  const { result, recording } = await runScenario(loadScenario(name));
  if (!result.passed) throw new Error(`${name} fails.`);
  const start = recording.actions.find(({ text }) => action.test(text)).at;
  const within = (list) => list.filter(({ at }) => at >= start && at < start + lengthMs);
  const isShown = ({ kind, protocol }) => protocol !== "RTP" && !["passed", "failed", "gap"].includes(kind);
  const rows = within(recording.ladder.rows).filter(isShown);
  const excerpt = {
    ...recording,
    ladder: { ...recording.ladder, rows, columns: columnsOf(recording.lifelines, rows) },
  };
  writeFileSync(new URL(`${name}.svg`, import.meta.url), renderSvg(excerpt));
}
