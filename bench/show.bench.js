import { spawnSync } from "node:child_process";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { BATON, scratchFolder } from "../test/support/scratch.js";
import { writeCalls } from "./show/captures.js";
import { need } from "./support/needs.js";

export const about = "baton show on captures of 1 GB, against sngrep";
export const guarded = false;

const BYTES = 1e9;
const MIXES = { "with voice": { frames: 200, hasVoice: true }, "signalling alone": { frames: 200, hasVoice: false } };
const MOST_MEGABYTES = 500;
const PATIENCE_MS = 600_000;
const REPORT_MEMORY =
  "data:text/javascript,process.on('exit', () => console.error('peak', process.resourceUsage().maxRSS))";

/** The processor's seconds, which other work on the machine disturbs less than the clock's. */
function timed(command, ...args) {
  const options = { encoding: "utf8", maxBuffer: 2 ** 28, timeout: PATIENCE_MS };
  const { status, stdout, stderr } = spawnSync(
    "bash",
    ["-c", 'TIMEFORMAT="took %U %S"; time "$@"', "-", command, ...args],
    options,
  );
  if (status !== 0) throw new Error(`${command} failed: ${stderr}`);
  const [, user, system] = /took (\S+) (\S+)/.exec(stderr);
  return { seconds: Number(user) + Number(system), stdout, stderr };
}

export function measure() {
  need("sngrep");
  const folder = scratchFolder();
  const file = join(folder, "large.pcap");
  const rows = Object.entries(MIXES).map(([name, mix]) => {
    const calls = writeCalls(file, BYTES, mix);
    const ours = timed(process.execPath, "--import", REPORT_MEMORY, BATON, "show", file, "--json", "--out", folder);
    const shown = JSON.parse(ours.stdout);
    if (shown.calls.length !== calls || shown.findings.length > 0)
      throw new Error(`${name}: ${shown.calls.length} of ${calls} calls, and ${shown.findings.length} findings`);
    // Without -R it stops looking at new calls after 20,000.
    const theirs = timed("sngrep", "-F", "-N", "-q", "-R", "-I", file);
    rmSync(file);
    return [name, calls, ours.seconds, theirs.seconds, Math.round(Number(/peak (\d+)/.exec(ours.stderr)[1]) / 1024)];
  });
  return {
    tables: [[["Capture", "Calls", "Baton, s", "sngrep, s", "Baton, MB"], ...rows]],
    figures: rows.flatMap(([name, , ours, theirs, megabytes]) => [
      { name: `Time against sngrep, ${name}`, value: ours / theirs, unit: "times", atMost: 1 },
      { name: `Peak memory, ${name}`, value: megabytes, unit: "MB", atMost: MOST_MEGABYTES },
    ]),
  };
}
