import { spawnSync } from "node:child_process";
import { join } from "node:path";

export const about = "the time and memory that 10,000 phones take in virtual time, and their growth";

const PHONES = 10_000;
const GUARD_PHONES = 200;
const BATON = join(import.meta.dirname, "../dist/host-sim/cli/main.js");

function jsonFrom(...args) {
  const { stdout, status } = spawnSync(process.execPath, args, {
    encoding: "utf8",
    stdio: ["ignore", "pipe", "inherit"],
  });
  if (stdout === "") throw new Error(`node ${args.join(" ")} ended with ${status} and no result.`);
  return JSON.parse(stdout);
}

const failures = (runs) => {
  return { name: "Phones that failed", value: runs[0].failed + runs[1].failed, unit: "phones", atMost: 0 };
};

/** A small run's time is mostly V8's compiler, and would hide any growth. So the guard counts the code that runs. */
function measureGuard() {
  const runs = jsonFrom(join(import.meta.dirname, "load/count.js"), GUARD_PHONES / 10, GUARD_PHONES);
  const name = `Blocks of code run, ${GUARD_PHONES} phones against ${GUARD_PHONES / 10}`;
  return { figures: [failures(runs), { name, value: runs[1].blocks / runs[0].blocks, unit: "times", atMost: 10.5 }] };
}

export function measure({ guard }) {
  if (guard) return measureGuard();
  const runs = [PHONES / 10, PHONES].map((phones) => jsonFrom(BATON, "load", "--phones", phones, "--json"));
  const [tenth, whole] = runs;
  const rows = runs.map((run) => [run.phones, run.failed, run.seconds, run.cpuSeconds, run.peakRssBytes / 1e6]);
  const figures = [
    failures(runs),
    { name: "Time for 10,000 phones", value: whole.seconds, unit: "s", atMost: 60 },
    { name: "Peak memory for 10,000 phones", value: whole.peakRssBytes / 1e6, unit: "MB", atMost: 1500 },
    { name: "Time, 10,000 phones against 1,000", value: whole.seconds / tenth.seconds, unit: "times", atMost: 12 },
  ];
  return { figures, tables: [[["Phones", "Failed", "Seconds", "CPU seconds", "Peak MB"], ...rows]], json: { runs } };
}
