// Runs on Node too, where it gets the TypeScript kernels. Each export turns the platform's "in" into its "out".
import { findPeriod, repeatPeriod, resample } from "#firmware/kernels/kernels.js";
import { decodeG722, encodeG722 } from "#firmware/media/g722/kernel.js";
import { SrtpContext } from "#firmware/media/srtp/context.js";

const samplesIn = (platform) => new Int16Array(platform.load("in").buffer);
const store = (platform, result) => platform.store("out", new Uint8Array(result.buffer));
const frameOf = (samples, at, length) => samples.subarray(at * length, (at + 1) * length);

export function encode(_, platform) {
  const [samples, state] = [samplesIn(platform), new Int16Array(64)];
  const codes = new Uint8Array(samples.length / 2);
  for (let at = 0; at < codes.length / 160; at++) encodeG722(state, frameOf(samples, at, 320), codes, 160 * at);
  store(platform, codes);
}

export function decode(_, platform) {
  const [codes, state] = [platform.load("in"), new Int16Array(64)];
  const samples = new Int16Array(2 * codes.length);
  for (let at = 0; at < codes.length / 160; at++) decodeG722(state, frameOf(samples, at, 320), codes, 160 * at);
  store(platform, samples);
}

export function convert([from, to], platform) {
  const [samples, history] = [samplesIn(platform), new Int16Array(46)];
  const result = new Int16Array((samples.length * to) / from);
  for (let at = 0; at < samples.length / from; at++)
    resample(history, frameOf(samples, at, from), frameOf(result, at, to));
  store(platform, result);
}

export function conceal(length, platform) {
  const samples = samplesIn(platform);
  for (let at = samples.length / length - 1; at > 0; at--) {
    const last = frameOf(samples, at - 1, length);
    repeatPeriod(last, frameOf(samples, at, length), findPeriod(last), at % 3, at % 2 === 0);
  }
  store(platform, samples);
}

/** Packets of every length up to 200 bytes, which takes SHA-1 through each case of its padding. */
export function protect(key, platform) {
  const [bytes, context] = [platform.load("in"), new SrtpContext(platform.ciphers, key)];
  const result = new Uint8Array(200 * 210);
  for (let length = 12; length < 200; length++) {
    bytes.set([0x80, 8, 0, length]);
    result.set(context.protect(bytes.subarray(0, length)), 210 * length);
  }
  store(platform, result);
}

export function misuse() {
  const words = (length) => new Int16Array(length);
  return [
    () => encodeG722(words(63), words(320), new Uint8Array(160), 0),
    () => encodeG722(words(64), words(320), new Uint8Array(160), 1),
    () => decodeG722(words(64), words(160), new Uint8Array(160), 0),
    () => decodeG722(words(64), words(320), new Uint8Array(160), -1),
    () => resample(words(46), words(0), words(480)),
    () => findPeriod(words(100)),
    () => repeatPeriod(words(160), words(160), 161, 0, false),
    () => repeatPeriod(words(160), words(80), 40, 0, false),
  ].map((attempt) => {
    try {
      return attempt() ?? "done";
    } catch (error) {
      return error.name;
    }
  });
}
