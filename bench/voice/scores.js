// What a canceller has made of a call. docs/voice.md defines each measure.
import { CALL } from "./rooms.js";
import { powerOf } from "./speech.js";

const decibels = (ratio) => 10 * Math.log10(ratio);
const CONVERGED_DB = 20;
const WINDOW_SECONDS = 0.5;
/** Only the far end speaks. The first two seconds are for converging, but the change of path gets no such grace. */
const FAR_ALONE = [
  [2, CALL.doubleTalk[0]],
  [CALL.nearAlone[1] + 0.1, CALL.end],
];

function lossOver(stretches, { rate, heard }, sent) {
  const energyOf = (samples) =>
    stretches.reduce(
      (sum, [from, to]) => sum + (to - from) * powerOf(samples, Math.round(from * rate), Math.round(to * rate)),
      0,
    );
  return decibels(energyOf(heard) / energyOf(sent));
}

/** The end of the last time at which it was switching, or took out too little of an echo that stood clear of the noise. */
function convergenceOf(call, { sent, switching }, from, to) {
  const { rate, echo, room } = call;
  let last = Math.max(from, (switching.slice(0, 50 * to).lastIndexOf(true) + 1) / 50);
  for (let start = from; start + WINDOW_SECONDS <= to; start += WINDOW_SECONDS / 4) {
    const end = start + WINDOW_SECONDS;
    const isClear = decibels(powerOf(echo, start * rate, end * rate) / 32768 ** 2) > room.noiseDb + CONVERGED_DB;
    if (isClear && lossOver([[start, end]], call, sent) < CONVERGED_DB) last = Math.max(last, end);
  }
  return last - from;
}

/** Magnitudes from 200 Hz up, for each 20 ms and half overlapping. Phase is left out, since a high-pass filter turns it unheard. */
function spectraOf(samples, rate, [from, to]) {
  const size = rate / 50;
  const cosines = Float32Array.from({ length: size }, (_, at) => Math.cos((2 * Math.PI * at) / size));
  const magnitudes = [];
  for (let start = from * rate; start + size <= to * rate; start += size / 2) {
    const frame = cosines.map((cosine, at) => samples[start + at] * (1 - cosine));
    for (let bin = 4; bin < 0.45 * size; bin++) {
      let [re, im] = [0, 0];
      for (let at = 0, angle = 0; at < size; at++, angle = (angle + bin) % size) {
        re += frame[at] * cosines[angle];
        im += frame[at] * cosines[(angle + size / 4) % size];
      }
      magnitudes.push(Math.hypot(re, im));
    }
  }
  return magnitudes;
}

const cleanSpectra = new WeakMap();

/** The near voice's power over that of all that differs from it: what was taken from it, and what was left in. */
function fidelityOf(call, sent, stretch) {
  if (!cleanSpectra.has(call)) cleanSpectra.set(call, new Map());
  const known = cleanSpectra.get(call);
  if (!known.has(stretch)) known.set(stretch, spectraOf(call.near, call.rate, stretch));
  const [clean, got] = [known.get(stretch), spectraOf(sent, call.rate, stretch)];
  const sumOf = (term) => clean.reduce((sum, size, at) => sum + term(size, got[at]) ** 2, 0);
  return decibels(sumOf((size) => size) / sumOf((size, other) => size - other));
}

export function scoreOf(call, result) {
  const { sent } = result;
  return {
    erleDb: lossOver(FAR_ALONE, call, sent),
    steadyErleDb: lossOver([FAR_ALONE[0], [FAR_ALONE[1][0], CALL.pathChange]], call, sent),
    convergenceSeconds: convergenceOf(call, result, 0, CALL.doubleTalk[0]),
    recoverySeconds: convergenceOf(call, result, CALL.pathChange, CALL.end),
    doubleTalkDb: fidelityOf(call, sent, CALL.doubleTalk),
    nearAloneDb: fidelityOf(call, sent, CALL.nearAlone),
  };
}
