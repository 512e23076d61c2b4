// Runs every *.test.js under test/, or those whose path holds one of the arguments, each file in its own process.
// With --slow it runs the *.slow.js files instead, which only CI waits for.
import { spawn } from "node:child_process";
import { readdirSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const FILE_TIME_LIMIT_MS = 10 * 60_000;
const folder = fileURLToPath(new URL(".", import.meta.url));
const filters = process.argv.slice(2).filter((argument) => argument !== "--slow");
const ending = process.argv.includes("--slow") ? ".slow.js" : ".test.js";
const files = readdirSync(folder, { recursive: true })
  .filter((name) => name.endsWith(ending))
  .filter((name) => filters.length === 0 || filters.some((filter) => join("test", name).includes(filter)))
  .sort();

const totals = { passed: 0, failed: 0, skipped: 0 };
const skips = [];

async function runFile(name) {
  const started = Date.now();
  const child = spawn(process.execPath, [join(folder, name)], {
    stdio: ["ignore", "pipe", "pipe", "ipc"],
    timeout: FILE_TIME_LIMIT_MS,
  });
  const counts = { declared: 0, passed: 0, failed: 0, skipped: 0 };
  let output = "";
  child.stdout.on("data", (text) => (output += text));
  child.stderr.on("data", (text) => (output += text));
  child.on("message", ({ outcome, test, reason }) => {
    counts[outcome]++;
    if (outcome === "skipped") skips.push(`  ${name}: ${test} (${reason})`);
  });
  const status = await new Promise((resolve) => child.on("close", resolve));

  // uvu exits with 0 when a test's promise never settles, so a test counts only once it has reported.
  const unfinished = counts.declared - counts.passed - counts.failed - counts.skipped;
  if (unfinished > 0) output += `\n${unfinished} of this file's tests never finished.\n`;
  counts.failed += unfinished;
  if (counts.failed === 0 && (status !== 0 || counts.declared === 0)) counts.failed = 1;

  for (const outcome of Object.keys(totals)) totals[outcome] += counts[outcome];
  const seconds = ((Date.now() - started) / 1000).toFixed(1);
  const verdict = counts.failed > 0 ? "FAIL" : counts.passed > 0 ? "ok  " : "skip";
  console.log(`${verdict} ${name} (${counts.passed} of ${counts.declared}, ${seconds} s)`);
  if (counts.failed > 0) console.log(output);
}

if (files.length === 0) {
  console.error(`No test file matches ${filters.join(" or ")}.`);
  process.exit(2);
}
// Tests on real sockets mostly wait, so one more file runs than there are cores.
const queue = files.values();
await Promise.all(
  Array.from({ length: Math.min(availableParallelism() + 1, 4) }, async () => {
    for (const name of queue) await runFile(name);
  }),
);
if (skips.length > 0) console.log(`\nSkipped:\n${skips.sort().join("\n")}`);
console.log(`\n${totals.passed} passed, ${totals.failed} failed, ${totals.skipped} skipped`);
process.exitCode = totals.failed > 0 ? 1 : 0;
