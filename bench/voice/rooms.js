// A call at a door, as its speaker plays it and its microphone hears it. A seed fixes the room and what is said.
import { SeededRandom } from "#host-sim/platform/virtual/random.js";
import { amplitudeOf, powerOf, speech, VOICES } from "./speech.js";

/** In seconds. The far end speaks throughout, but for when the near end has its turn. */
export const CALL = { doubleTalk: [6, 11], nearAlone: [11, 14], pathChange: 17, end: 23 };

const clip = (sample, limit) => Math.max(-limit, Math.min(sample, limit));
const between = (random, least, most) => least + (most - least) * random.next();
const gaussian = (random) => between(random, -1, 1) + between(random, -1, 1) + between(random, -1, 1);

/** The direct sound, coloured by a small speaker and its case, and then reverberation that dies away. */
function responseOf(random, rate, { delayMs, reverberationMs, directDb, gainDb }) {
  const start = Math.round((delayMs * rate) / 1000);
  const decaying = (ms, power) => {
    const length = Math.round((ms * rate) / 1000);
    const part = Float32Array.from({ length }, (_, at) => gaussian(random) * amplitudeOf((-60 * at) / length));
    const factor = Math.sqrt(power / (powerOf(part) * length));
    return part.map((tap) => tap * factor * amplitudeOf(gainDb));
  };
  const reverberation = decaying(reverberationMs, amplitudeOf(-2 * directDb));
  const response = new Float32Array(start + reverberation.length);
  response.set(reverberation, start);
  decaying(8, 1).forEach((tap, at) => (response[start + at] += tap));
  return response;
}

function convolve(samples, response, from, to, into) {
  for (let at = from; at < to; at++) {
    let sum = 0;
    for (let tap = Math.min(at, response.length - 1); tap >= 0; tap--) sum += response[tap] * samples[at - tap];
    into[at] = sum;
  }
}

/** Every third room has an amplifier that clips. `changes` replace what the seed picks. */
export function callIn(seed, rate, changes = {}) {
  const random = new SeededRandom(seed, "room");
  const room = {
    delayMs: between(random, 1, 20),
    reverberationMs: between(random, 80, 300),
    directDb: between(random, 6, 18),
    gainDb: between(random, -10, 6),
    noiseDb: between(random, -65, -50),
    nearDb: between(random, -30, -22),
    /** The share of the far voice's peak that the amplifier can give. */
    headroom: seed % 3 === 0 ? between(random, 0.4, 0.6) : 1,
    ...changes,
  };
  const voice = random.upTo(VOICES.length - 1);
  const played = Int16Array.from(speech(random, VOICES[voice], rate, CALL.end, -24), (sample) => clip(sample, 32767));
  played.fill(0, ...CALL.nearAlone.map((second) => second * rate));
  const near = new Float32Array(played.length);
  const nearVoice = VOICES[(voice + 1 + random.upTo(VOICES.length - 2)) % VOICES.length];
  near.set(
    speech(random, nearVoice, rate, CALL.nearAlone[1] - CALL.doubleTalk[0], room.nearDb),
    CALL.doubleTalk[0] * rate,
  );

  const limit = room.headroom * played.reduce((peak, sample) => Math.max(peak, Math.abs(sample)), 0);
  const sounded = Float32Array.from(played, (sample) => clip(sample, limit));
  const echo = new Float32Array(played.length);
  const change = CALL.pathChange * rate;
  convolve(sounded, responseOf(random, rate, room), 0, change, echo);
  convolve(
    sounded,
    responseOf(random, rate, { ...room, delayMs: room.delayMs + between(random, 0, 2) }),
    change,
    echo.length,
    echo,
  );

  // Most of the noise is low, as a street's is.
  let rumble = 0;
  const noise = Float32Array.from(echo, () => (rumble = 0.9 * rumble + gaussian(random)) + gaussian(random));
  const factor = (32768 * amplitudeOf(room.noiseDb)) / Math.sqrt(powerOf(noise));
  const heard = Int16Array.from(echo, (sample, at) => clip(Math.round(sample + near[at] + factor * noise[at]), 32767));
  return { room, rate, played, heard, near, echo };
}
