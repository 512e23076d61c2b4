import { SingleBar } from "cli-progress";

const LINE_EVERY_MS = 10_000;

/** A bar on standard error. Where that is no terminal, a line now and then. */
export function progressBar(unit: string): SingleBar {
  return new SingleBar({
    format: `{bar} {value} of {total} ${unit}, {failed} failed, {eta_formatted} to go`,
    stream: process.stderr,
    noTTYOutput: true,
    notTTYSchedule: LINE_EVERY_MS,
    etaBuffer: 200,
    barsize: 30,
  });
}
