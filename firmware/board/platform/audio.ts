import type { Audio } from "../../platform.js";
import { captureI2s, closeI2s, openI2s, playI2s } from "../native/i2s.js";
import { guard } from "./guard.js";

/** An I2S microphone on the left channel and an I2S amplifier, which share the bit clock and the word clock. */
export interface AudioOptions {
  readonly clockPin: number;
  readonly wordPin: number;
  readonly speakerPin: number;
  readonly microphonePin: number;
  /** From 0 to 100. */
  readonly volume?: number | undefined;
  /** What the microphone is multiplied by, from 1 to 128. */
  readonly gain?: number | undefined;
}

const I2S: Audio = Object.freeze({ capture: captureI2s, play: playI2s, close: closeI2s });
const within = (least: number, value: number, most: number) => Math.max(least, Math.min(value, most));

/** With no options, or if I2S will not start, calls are silent. */
export function openAudio(options: AudioOptions | undefined): Audio {
  if (options) {
    const { clockPin, wordPin, speakerPin, microphonePin, volume = 50, gain = 16 } = options;
    guard(() => openI2s(clockPin, wordPin, speakerPin, microphonePin, within(0, volume, 100), within(1, gain, 128)));
  }
  return I2S;
}
