// Between 8 and 16 kHz, by a half-band filter of 47 taps: flat to 3.4 kHz, and over 50 dB down from 4.6 kHz.

import { RESAMPLER_WORDS } from "./sizes.js";

/** The taps at odd distances from the middle, in 16,384ths. The others are zero. */
const TAPS = Int16Array.of(10392, -3346, 1872, -1202, 808, -548, 366, -238, 147, -84, 43, -18);
const NARROW = 160;

const clip = (sample: number) => Math.max(-32768, Math.min(sample, 32767));

/** The value halfway between `at` and the sample that is `step` later. */
function between(samples: Int16Array, at: number, step: number): number {
  let sum = 0;
  for (let tap = 0; tap < TAPS.length; tap++)
    sum += (TAPS[tap] ?? 0) * ((samples[at - tap * step] ?? 0) + (samples[at + (tap + 1) * step] ?? 0));
  return (sum + 8192) >> 14;
}

/** One frame has 160 samples, and the other 320. */
export function resample(history: Int16Array, from: Int16Array, to: Int16Array): void {
  if (
    history.length !== RESAMPLER_WORDS ||
    from.length + to.length !== 3 * NARROW ||
    Math.min(from.length, to.length) !== NARROW
  )
    throw new RangeError("not a frame of 20 ms");
  const samples = new Int16Array(RESAMPLER_WORDS + from.length);
  samples.set(history);
  samples.set(from, RESAMPLER_WORDS);
  for (let at = 0; at < NARROW; at++) {
    if (from.length > NARROW) {
      to[at] = clip((between(samples, 2 * at + 22, 2) + (samples[2 * at + 23] ?? 0)) >> 1);
    } else {
      to[2 * at] = samples[at + 34] ?? 0;
      to[2 * at + 1] = clip(between(samples, at + 34, 1));
    }
  }
  history.set(samples.subarray(from.length));
}
