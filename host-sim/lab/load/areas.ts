// How many radio areas a load needs. Each has its own MME, MSC and media gateway, around one IMS core.
import { MSC_CALLS } from "../../../firmware/limits.js";

/** What one MSC carries with the default delays, with some to spare. */
const HANDOVERS_A_SECOND = 20;
const MOST_AREAS = 16;

export function areasNeeded(pairs: number, rate: number): number {
  return Math.max(1, Math.min(Math.ceil(rate / HANDOVERS_A_SECOND), Math.ceil(pairs / MSC_CALLS), MOST_AREAS));
}
