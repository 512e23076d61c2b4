import { FRAME_MS } from "../../../firmware/media/rtp.js";
import type { HeardVoice } from "../../trace/recording.js";
import { pausesIn, RECENT_MS } from "../../trace/voice.js";

export interface MoveMark {
  readonly at: number;
  /** The phones that the call may move among. */
  readonly devices: readonly string[];
  /** The phones that were in a call which no one held. */
  readonly talking: readonly string[];
}

/** The voice gaps of a move, each way: the devices count as one party, until the next of the `breaks`. */
export function gapsOf(
  { at, devices, talking }: MoveMark,
  voices: readonly HeardVoice[],
  breaks: readonly number[],
  now: number,
): number[] {
  const end = Math.min(now, ...breaks.filter((each) => each > at));
  const gapOf = (listeners: readonly string[], talkers: readonly string[]) => {
    const heard = voices.filter(({ listener, talker }) => listeners.includes(listener) && talkers.includes(talker));
    const times = heard.flatMap(({ arrivals }) => arrivals).sort((a, b) => a - b);
    const last = times.findLast((time) => time <= at && time >= at - RECENT_MS);
    const pauses = last === undefined ? [] : pausesIn(times, last, end, true);
    return pauses.reduce((longest, pause) => Math.max(longest, pause.end - pause.start - FRAME_MS), 0);
  };
  return talking
    .filter((phone) => !devices.includes(phone))
    .flatMap((far) => [gapOf([far], devices), gapOf(devices, [far])]);
}
