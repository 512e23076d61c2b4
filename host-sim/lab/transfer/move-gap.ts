import { FRAME_MS } from "../../../firmware/media/rtp.js";
import type { HeardVoice } from "../../trace/recording.js";

/** Voice counts as flowing when a move begins if a packet came this shortly before. */
const RECENT_MS = 10 * FRAME_MS;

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
    const span = last === undefined ? [] : [...times.filter((time) => time >= last && time <= end), end];
    return span
      .slice(1)
      .reduce((longest, time, index) => Math.max(longest, time - (span[index] ?? time) - FRAME_MS), 0);
  };
  return talking
    .filter((phone) => !devices.includes(phone))
    .flatMap((far) => [gapOf([far], devices), gapOf(devices, [far])]);
}
