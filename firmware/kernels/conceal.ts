// A stand-in for lost voice: the last pitch period, repeated and faded. A frame is 20 ms at 8 or at 16 kHz.
import { FADE_FRAMES } from "./sizes.js";

function checkFrame({ length }: Int16Array): void {
  if (length !== 160 && length !== 320) throw new RangeError("not a frame of 20 ms");
}

/** The shift at which the last 5 ms are most like what came before: 200 Hz to 67 Hz, or a multiple of a shorter period. */
export function findPeriod(last: Int16Array): number {
  checkFrame(last);
  const { length } = last;
  const compared = length / 4;
  let best = 0;
  let least = Infinity;
  for (let period = compared; period <= length - compared; period++) {
    let difference = 0;
    for (let at = length - compared; at < length; at += length / 80)
      difference += Math.abs((last[at] ?? 0) - (last[at - period] ?? 0));
    if (difference >= least) continue;
    least = difference;
    best = period;
  }
  return best;
}

/** `age` counts the frames made up since `last`. With `blends` the frame is real voice, which takes over within 4 ms. */
export function repeatPeriod(last: Int16Array, frame: Int16Array, period: number, age: number, blends: boolean): void {
  checkFrame(last);
  const { length } = last;
  if (frame.length !== length || !(period > 0 && period <= length && age >= 0 && age < FADE_FRAMES))
    throw new RangeError("nothing to repeat");
  const fade = FADE_FRAMES * length;
  const count = blends ? length / 5 : length;
  for (let at = 0, made = age * length; at < count; at++, made++) {
    const standIn = Math.trunc(((last[length - period + (made % period)] ?? 0) * (fade - made)) / fade);
    frame[at] = blends ? standIn + Math.trunc((((frame[at] ?? 0) - standIn) * at) / count) : standIn;
  }
}
