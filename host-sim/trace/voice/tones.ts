// Making and recognising the pure tones that stand for voices.
import { FRAME_SAMPLES } from "../../../firmware/media/rtp.js";

const SAMPLE_RATE = 8000;
const PEAK = 8000;

const toneOf = (hertz: number, length: number) =>
  Int16Array.from({ length }, (_, at) => PEAK * Math.sin((2 * Math.PI * hertz * at) / SAMPLE_RATE));

/** It repeats without a click at a multiple of 50 Hz. */
export const toneFrame = (hertz: number) => toneOf(hertz, FRAME_SAMPLES);
/** It repeats without a click at any whole number of hertz. */
export const toneSecond = (hertz: number) => toneOf(hertz, SAMPLE_RATE);

/** The share of the samples' power that lies at one frequency, from 0 to 1 (Goertzel). Near silence gives 0. */
export function toneShare(samples: Int16Array, hertz: number): number {
  const coefficient = 2 * Math.cos((2 * Math.PI * hertz) / SAMPLE_RATE);
  let [last, beforeLast, energy] = [0, 0, 0];
  for (const sample of samples) {
    [last, beforeLast] = [sample + coefficient * last - beforeLast, last];
    energy += sample * sample;
  }
  const power = last * last + beforeLast * beforeLast - coefficient * last * beforeLast;
  return energy < 100 * 100 * samples.length ? 0 : (2 * power) / (energy * samples.length);
}
