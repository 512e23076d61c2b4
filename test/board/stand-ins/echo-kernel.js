// The lab's voices are endless tones, which real echo control would take for double talk that never stops.
import { report } from "./world.js";

export function openEcho(frameSamples, levelsVoice) {
  report(`echo control ${frameSamples} ${levelsVoice}`);
  return 1;
}

export const controlEcho = () => {};
export const closeEcho = () => {};
