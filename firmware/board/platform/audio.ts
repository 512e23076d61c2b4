import { frameSamplesOf } from "../../media/voice.js";
import type { Audio, Platform } from "../../platform.js";
import { prepareAudioParts } from "../native/audio-parts.js";
import { captureI2s, closeI2s, openI2s, playI2s, recallI2s } from "../native/i2s.js";
import { guard } from "./guard.js";

/** What a board has in place of the plain I2S pair, or beside it. `amplifierPin` is high during a call. */
export type AudioParts = { readonly amplifierPin?: number | undefined } & (
  | { readonly kind: "i2s" }
  | {
      readonly kind: "es8311";
      readonly masterClockPin: number;
      readonly codecDataPin: number;
      readonly codecClockPin: number;
    }
  | { readonly kind: "pdm"; readonly microphoneClockPin: number }
);

/** An I2S microphone on the left channel and an I2S amplifier, which share the bit clock and the word clock. */
export interface AudioOptions {
  readonly clockPin: number;
  readonly wordPin: number;
  readonly speakerPin: number;
  readonly microphonePin: number;
  readonly parts?: AudioParts | undefined;
  /** From 0 to 100. */
  readonly volume?: number | undefined;
  /** What the microphone is multiplied by, from 1 to 128. */
  readonly gain?: number | undefined;
  /** By default 8000. G.722 is wideband only at 16000. */
  readonly sampleRate?: Platform["sampleRate"];
  /** `echoControl()`, which `manifests/echo.json` brings. */
  readonly echo?: EchoControl | undefined;
}

export interface AudioDriver extends Audio {
  /** Fills the frame with what the speaker played while the last one captured was recorded. */
  recall(frame: Int16Array): void;
}

export interface EchoControl {
  wrap(driver: AudioDriver, platform: Platform): Audio;
}

const I2S: AudioDriver = Object.freeze({ capture: captureI2s, recall: recallI2s, play: playI2s, close: closeI2s });
const within = (least: number, value: number, most: number) => Math.max(least, Math.min(value, most));

/** Returns why they cannot be used. */
export function prepareAudio(parts: AudioParts): string | undefined {
  const { amplifierPin = -1 } = parts;
  if (parts.kind === "es8311")
    return prepareAudioParts(parts.masterClockPin, parts.codecDataPin, parts.codecClockPin, -1, amplifierPin);
  return prepareAudioParts(-1, -1, -1, parts.kind === "pdm" ? parts.microphoneClockPin : -1, amplifierPin);
}

/** With no options, or if I2S will not start, calls are silent. */
export function openAudio(options: AudioOptions | undefined, platform: Platform): Audio {
  if (options) {
    const { clockPin, wordPin, speakerPin, microphonePin, volume = 50, gain = 16 } = options;
    guard(() =>
      openI2s(
        clockPin,
        wordPin,
        speakerPin,
        microphonePin,
        within(0, volume, 100),
        within(1, gain, 128),
        frameSamplesOf(platform),
      ),
    );
  }
  return options?.echo?.wrap(I2S, platform) ?? I2S;
}
