// ITU-T G.722 at 64 kbit/s: two bands, each with an adaptive quantizer and predictor. XS builds have baton-g722.c in its place.
//
// A state is 64 words, all zero at first: the last samples of the band filter, and then each band.

const STATE_WORDS = 64;
const FILTER_WORDS = 22;
const LOW = FILTER_WORDS;
const HIGH = LOW + 21;
// The places in a band.
const LOG_STEP = 0;
const ESTIMATE = 1;
const ZERO_ESTIMATE = 2;
const RECONSTRUCTED = 3;
const PARTIALS = 4;
const POLES = 6;
const ZEROS = 8;
const DIFFERENCES = 14;

const FILTER = Int16Array.of(3, -11, 12, 32, -210, 951, 3876, -805, 362, -156, 53, -11);
/** The upper ends of the low band's intervals but the last, and the value that stands for each interval. */
const LOW_LIMITS = Int16Array.of(
  ...[35, 72, 110, 150, 190, 233, 276, 323, 370, 422, 473, 530, 587, 650, 714, 786, 858, 940, 1023, 1121, 1219, 1339],
  ...[1458, 1612, 1765, 1980, 2195, 2557, 2919],
);
const LOW_LEVELS = Int16Array.of(
  ...[136, 432, 728, 1040, 1360, 1688, 2032, 2400, 2776, 3168, 3576, 4008, 4464, 4944, 5456, 6000, 6576, 7192, 7856],
  ...[8576, 9360, 10232, 11192, 12280, 13512, 14984, 16704, 19008, 21904, 24808],
);
/** By the top four bits of the low band's code, which are all that the adaptation sees. */
const LOW_COARSE = Int16Array.of(
  ...[0, -20456, -12896, -8968, -6288, -4240, -2584, -1200, 20456, 12896, 8968, 6288, 4240, 2584, 1200, 0],
);
const LOW_GROWTH = Int16Array.of(-60, 3042, 1198, 538, 334, 172, 58, -30, 3042, 1198, 538, 334, 172, 58, -30, -60);
const HIGH_LEVELS = Int16Array.of(-7408, -1616, 7408, 1616);
const ANTILOG = Int16Array.from({ length: 32 }, (_, at) => Math.round(2048 * 2 ** (at / 32)));

const within = (value: number, limit: number) => Math.max(-limit, Math.min(value, limit));
const clip = (value: number, top = 32767) => Math.max(~top, Math.min(value, top));
const bySign = (one: number, other: number, value: number) => ((one ^ other) < 0 ? -value : value);

function stepOf(state: Int16Array, band: number): number {
  const log = state[band + LOG_STEP] ?? 0;
  return (((ANTILOG[(log >> 6) & 31] ?? 0) << (log >> 11)) >> (band === LOW ? 8 : 10)) << 2;
}

/** Takes one code into the band's step and predictor. Returns the signal as the predictor has reconstructed it. */
function adapt(state: Int16Array, band: number, code: number): number {
  const at = (place: number) => state[band + place] ?? 0;
  const isLow = band === LOW;
  const difference = (stepOf(state, band) * ((isLow ? LOW_COARSE[code >> 2] : HIGH_LEVELS[code]) ?? 0)) >> 15;
  const growth = isLow ? (LOW_GROWTH[code >> 2] ?? 0) : code & 1 ? -214 : 798;
  state[band + LOG_STEP] = Math.max(0, Math.min(((at(LOG_STEP) * 127) >> 7) + growth, isLow ? 18432 : 22528));

  const reconstructed = clip(at(ESTIMATE) + difference);
  const partial = clip(at(ZERO_ESTIMATE) + difference);
  const pull = clip(bySign(partial, at(PARTIALS), -clip(4 * at(POLES)))) >> 7;
  const second = within(bySign(partial, at(PARTIALS + 1), 128) + pull + ((at(POLES + 1) * 127) >> 7), 12288);
  const first = within(bySign(partial, at(PARTIALS), 192) + ((at(POLES) * 255) >> 8), 15360 - second);
  const poles = ((first * clip(2 * reconstructed)) >> 15) + ((second * clip(2 * at(RECONSTRUCTED))) >> 15);
  let zeros = 0;
  for (let tap = 0, newer = difference; tap < 6; tap++) {
    const older = at(DIFFERENCES + tap);
    const weight = bySign(difference, older, difference === 0 ? 0 : 128) + ((at(ZEROS + tap) * 255) >> 8);
    zeros += (weight * newer) >> 14;
    state[band + ZEROS + tap] = weight;
    state[band + DIFFERENCES + tap] = newer;
    newer = older;
  }
  const sum = at(ESTIMATE) + difference;
  state[band + PARTIALS + 1] = at(PARTIALS);
  state[band + PARTIALS] = partial;
  state[band + POLES] = first;
  state[band + POLES + 1] = second;
  state[band + RECONSTRUCTED] = reconstructed;
  state[band + ZERO_ESTIMATE] = clip(zeros);
  state[band + ESTIMATE] = clip(clip(poles) + clip(zeros));
  return sum;
}

/** One of the filter's two phases, over the 24 samples from `at` on. */
function phase(line: Int16Array, at: number, isOdd: boolean): number {
  let sum = 0;
  for (let tap = 0; tap < 12; tap++) sum += (FILTER[tap] ?? 0) * (line[at + (isOdd ? 23 - 2 * tap : 2 * tap)] ?? 0);
  return sum;
}

function lineOf(state: Int16Array, frame: Int16Array, codes: Uint8Array, offset: number): Int16Array {
  if (state.length !== STATE_WORDS || frame.length !== 320 || !(offset >= 0 && offset + 160 <= codes.length))
    throw new RangeError("not a frame of G.722");
  const line = new Int16Array(FILTER_WORDS + frame.length);
  line.set(state.subarray(0, FILTER_WORDS));
  return line;
}

/** Writes 320 samples as 160 codes, from `offset` on. */
export function encodeG722(state: Int16Array, frame: Int16Array, codes: Uint8Array, offset: number): void {
  const line = lineOf(state, frame, codes, offset);
  line.set(frame, FILTER_WORDS);
  for (let at = 0; at < frame.length; at += 2) {
    const even = phase(line, at, false);
    const odd = phase(line, at, true);
    const lowError = clip(((odd + even) >> 14) - (state[LOW + ESTIMATE] ?? 0));
    const step = stepOf(state, LOW);
    const size = lowError < 0 ? ~lowError : lowError;
    let interval = 0;
    while (interval < LOW_LIMITS.length && size >= ((LOW_LIMITS[interval] ?? 0) * step) >> 12) interval++;
    const low = (lowError >= 0 ? 61 : interval < 2 ? 63 : 33) - interval;
    const highError = clip(((odd - even) >> 14) - (state[HIGH + ESTIMATE] ?? 0));
    const isSmall = (highError < 0 ? ~highError : highError) < (564 * stepOf(state, HIGH)) >> 12;
    const high = (highError < 0 ? 0 : 2) + Number(isSmall);
    adapt(state, LOW, low);
    adapt(state, HIGH, high);
    codes[offset + at / 2] = (high << 6) | low;
  }
  state.set(line.subarray(frame.length));
}

/** No encoder sends the codes below 4, which count as the least step down. */
function levelOf(code: number): number {
  if (code >= 32 && code < 62) return LOW_LEVELS[61 - code] ?? 0;
  return -(LOW_LEVELS[code < 4 ? 0 : code < 32 ? 33 - code : 63 - code] ?? 0);
}

/** Fills 320 samples from 160 codes, from `offset` on. */
export function decodeG722(state: Int16Array, frame: Int16Array, codes: Uint8Array, offset: number): void {
  const line = lineOf(state, frame, codes, offset);
  for (let at = 0; at < frame.length; at += 2) {
    const code = codes[offset + at / 2] ?? 0;
    const low = clip((state[LOW + ESTIMATE] ?? 0) + ((stepOf(state, LOW) * levelOf(code & 63)) >> 15), 16383);
    adapt(state, LOW, code & 63);
    const high = clip(adapt(state, HIGH, code >> 6), 16383);
    line[FILTER_WORDS + at] = low + high;
    line[FILTER_WORDS + at + 1] = low - high;
    frame[at] = clip(phase(line, at, true) >> 11);
    frame[at + 1] = clip(phase(line, at, false) >> 11);
  }
  state.set(line.subarray(frame.length));
}
