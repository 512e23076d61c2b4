import { execFileSync } from "node:child_process";
import { join } from "node:path";

const built = new Set();

/** Runs NAME.c of this folder, which is a front for someone else's library. */
export function askLibrary(name, library, args, input) {
  const program = join(import.meta.dirname, `../../dist/test-${name}`);
  if (!built.has(name)) execFileSync("cc", [join(import.meta.dirname, `${name}.c`), `-l${library}`, "-o", program]);
  built.add(name);
  return execFileSync(program, args, { input, maxBuffer: 2 ** 26 });
}

export const toneOf = (hertz, rate, length, peak = 8000) =>
  Int16Array.from({ length }, (_, at) => Math.round(peak * Math.sin((2 * Math.PI * hertz * at) / rate)));

/** Of the samples' mean power, in dB of one step. */
export const levelOf = (samples) =>
  10 * Math.log10(samples.reduce((sum, each) => sum + each * each, 0) / samples.length);
