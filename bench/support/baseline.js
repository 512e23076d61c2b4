import { readFileSync, writeFileSync } from "node:fs";

const FILE = new URL("../baseline.json", import.meta.url);
const VERSION = 1;

function readAll() {
  const { version, benchmarks } = JSON.parse(readFileSync(FILE, "utf8"));
  if (version !== VERSION) throw new Error(`bench/baseline.json has version ${version}, not ${VERSION}.`);
  return benchmarks;
}

/** The committed values of one benchmark's exact figures, by name. */
export function readBaseline(name) {
  return readAll()[name] ?? {};
}

export function renewBaseline(name, figures) {
  const values = Object.fromEntries(figures.filter(({ exact }) => exact).map((figure) => [figure.name, figure.value]));
  const benchmarks = Object.entries({ ...readAll(), [name]: values })
    .filter(([, own]) => Object.keys(own).length > 0)
    .sort(([a], [b]) => a.localeCompare(b));
  writeFileSync(FILE, `${JSON.stringify({ version: VERSION, benchmarks: Object.fromEntries(benchmarks) }, null, 2)}\n`);
}
