import { FRAME_MS } from "../../../firmware/media/rtp.js";

/** Past this many, a timeline gains no further stretch. An hour at 5% loss has about 9,000. */
const MOST_STRETCHES = 20_000;

export type Stretch = [start: number, end: number];

/** Adds a packet's arrival to a timeline. One late or lost packet is enough to part two stretches. */
export function addArrival(stretches: Stretch[], at: number): void {
  const last = stretches.at(-1);
  if (last && at - last[1] < FRAME_MS * 0.75) last[1] = at + FRAME_MS;
  else if (stretches.length < MOST_STRETCHES) stretches.push([at, at + FRAME_MS]);
}
