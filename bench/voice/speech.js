// Synthesized speech, the same on every run.
import { execFileSync } from "node:child_process";

const WORDS = {
  who: ["The courier", "My neighbour", "Your sister", "A plumber", "The night porter", "Somebody from the council"],
  does: ["has left", "is asking about", "could not find", "wants to collect", "just brought", "forgot to sign for"],
  what: ["six heavy parcels", "the spare keys", "a blue bicycle", "this month's shopping", "the ladder", "fresh fish"],
  where: ["behind the garage.", "on the third floor.", "at the side entrance?", "by the lift!", "since Thursday."],
};
export const VOICES = ["en-us", "en-gb+f3", "en-gb-scotland+m3", "en-us+f2", "en-gb+m1", "en-029+f4"];

export const powerOf = (samples, from = 0, to = samples.length) =>
  samples.subarray(from, to).reduce((sum, sample) => sum + sample * sample, 0) / (to - from);
export const amplitudeOf = (decibels) => 10 ** (decibels / 20);

/** So many seconds of sentences, with their pauses, at a mean level in dB under full scale. */
export function speech(random, voice, rate, seconds, decibels) {
  const sentence = () => Object.values(WORDS).map((words) => random.pick(words));
  const text = Array.from({ length: Math.ceil(seconds / 2) }, sentence)
    .flat()
    .join(" ");
  const options = { maxBuffer: 2 ** 26, stdio: ["pipe", "pipe", "ignore"] };
  const wav = execFileSync("espeak-ng", ["-v", voice, "-s", String(150 + random.upTo(30)), "--stdout", text], options);
  const format = ["-t", "f32", "-r", String(rate), "-"];
  const raw = execFileSync("sox", ["-R", "-v", "0.5", "-t", "wav", "-", ...format], { ...options, input: wav });
  const samples = new Float32Array(seconds * rate);
  samples.set(new Float32Array(Uint8Array.from(raw).buffer).subarray(0, samples.length));
  const factor = (32768 * amplitudeOf(decibels)) / Math.sqrt(powerOf(samples));
  return samples.map((sample) => sample * factor);
}
