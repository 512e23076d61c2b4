// Tones in WAV files, written and read without the code under test.
import { existsSync, readFileSync } from "node:fs";
import { until } from "./bench.js";

const RATE = 8000;

export function toneWav(hertz, seconds, rate = RATE) {
  const wav = Buffer.alloc(44 + 2 * rate * seconds);
  wav.write("RIFF....WAVEfmt ");
  wav.write("data", 36);
  const words = { 4: wav.length - 8, 16: 16, 20: 0x10001, 24: rate, 28: 2 * rate, 32: 0x100002, 40: wav.length - 44 };
  for (const [at, value] of Object.entries(words)) wav.writeUInt32LE(value, Number(at));
  for (let at = 0; at < rate * seconds; at++)
    wav.writeInt16LE(Math.round(8000 * Math.sin((2 * Math.PI * hertz * at) / rate)), 44 + 2 * at);
  return wav;
}

/** The samples of a mono file, also while it is being written. */
function samplesOf(path) {
  const wav = path && existsSync(path) ? readFileSync(path) : Buffer.alloc(0);
  // linphone writes the header last.
  const data = wav.subarray(wav[0] === 0 ? 44 : wav.indexOf("data") + 8);
  return Int16Array.from({ length: data.length >> 1 }, (_, at) => data.readInt16LE(2 * at));
}

/** Whether the samples are loud, and nearly all of their power is at that frequency. */
export function isTone(samples, hertz, rate = RATE) {
  let [real, imaginary, power] = [0, 0, 0];
  samples.forEach((sample, at) => {
    real += sample * Math.cos((2 * Math.PI * hertz * at) / rate);
    imaginary += sample * Math.sin((2 * Math.PI * hertz * at) / rate);
    power += sample ** 2;
  });
  return power > samples.length * 500 ** 2 && (2 * (real ** 2 + imaginary ** 2)) / samples.length > 0.8 * power;
}

/** How many stretches of 20 ms hold the tone. */
export function toneFrames(samples, hertz, rate = RATE) {
  const frame = rate / 50;
  let count = 0;
  for (let at = 0; at + frame <= samples.length; at += frame)
    count += isTone(samples.subarray(at, at + frame), hertz, rate);
  return count;
}

/** Waits until 300 ms of the tone have been added to a recording. `path` may be a function. */
export function hears(path, hertz, rate = RATE) {
  const read = () => samplesOf(typeof path === "function" ? path() : path);
  // What a jitter buffer already held does not count.
  const start = read().length + rate / 5;
  return until(`${hertz} Hz in a recording`, () => toneFrames(read().subarray(start), hertz, rate) >= 15);
}
