import { report, world } from "./world.js";

export function openI2s(...settings) {
  report(`i2s ${settings.join(" ")}`);
  world.audio = world.host.openAudio();
}

export const captureI2s = (frame) => world.audio.capture(frame);
export const recallI2s = (frame) => frame.fill(0);
export const playI2s = (frame) => world.audio.play(frame);
export const closeI2s = () => world.audio.close();
