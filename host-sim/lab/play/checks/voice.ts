// What a scenario can expect people to hear.
import { FRAME_MS } from "../../../../firmware/media/rtp.js";
import { RINGBACK } from "../../meters/voice.js";
import type { Check } from "./check.js";

/** 200 ms. */
const FRAMES_TO_HEAR = 10;
const SILENCE_MS = 300;
/** Any of the sources will do. */
export function hearsCheck(listener: string, ...sources: string[]): Check {
  const isRingback = sources.includes(RINGBACK);
  return {
    text: `${listener} hears ${isRingback ? "the gateway's ringback" : sources.join(" or ")}`,
    dependsOnTiming: isRingback,
    listener,
    watch({ meter }) {
      const played = () => sources.reduce((sum, source) => sum + meter.framesPlayed(listener, source), 0);
      const before = played();
      return () => {
        const frames = played() - before;
        return frames >= FRAMES_TO_HEAR ? undefined : `${listener}'s speaker played ${FRAME_MS * frames} ms of it`;
      };
    },
  };
}

export function silenceCheck(listener: string, talker: string): Check {
  return {
    text: `${listener} does not hear ${talker}`,
    dependsOnTiming: false,
    listener,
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

/** It waits until any handover or move is over and the voice is back, so that it cannot pass ahead of the gap. */
export function gapCheck(mostMs: number): Check {
  return {
    text: `no voice gap is longer than ${mostMs} ms`,
    dependsOnTiming: true,
    dependsOnDelays: true,
    watch:
      ({ gaps }) =>
      () => {
        const gap = gaps.longestGap();
        if (gap && gap.gapMs > mostMs) return `${gap.listener} heard a gap of ${gap.gapMs} ms in ${gap.talker}'s voice`;
        return gaps.isSettled ? undefined : "a handover or a move is still under way";
      },
    conclude: ({ gaps }) => gaps.forgetLongest(),
  };
}
