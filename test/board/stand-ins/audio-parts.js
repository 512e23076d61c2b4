import { report, world } from "./world.js";

export function prepareAudioParts(...pins) {
  report(`audio parts ${pins.join(" ")}`);
  return world.audioFailure;
}
