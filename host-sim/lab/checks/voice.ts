// What a scenario can expect people to hear.
import { FRAME_MS } from "../../../firmware/media/rtp.js";
import type { Check } from "./check.js";

/** 200 ms. */
const FRAMES_TO_HEAR = 10;
const SILENCE_MS = 300;
export const RINGBACK = "ringback";

export function hearsCheck(listener: string, source: string): Check {
  return {
    text: `${listener} hears ${source === RINGBACK ? "the gateway's ringback" : source}`,
    dependsOnTiming: source === RINGBACK,
    watch({ meter }) {
      const before = meter.framesPlayed(listener, source);
      return () => {
        const frames = meter.framesPlayed(listener, source) - before;
        return frames >= FRAMES_TO_HEAR ? undefined : `${listener}'s speaker played ${FRAME_MS * frames} ms of it`;
      };
    },
  };
}

export function silenceCheck(listener: string, talker: string): Check {
  return {
    text: `${listener} does not hear ${talker}`,
    dependsOnTiming: false,
    watch(lab) {
      let frames = -1;
      let heardAt = 0;
      return () => {
        const count = lab.meter.framesPlayed(listener, talker);
        if (count !== frames) [frames, heardAt] = [count, lab.now()];
        return lab.now() - heardAt >= SILENCE_MS ? undefined : `${listener} still hears ${talker}`;
      };
    },
  };
}
