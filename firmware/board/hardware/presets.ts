// Boards that people own. Each pin is as the Moddable SDK's target of that board states it.
import type { Built } from "../apps/settings.js";

export const PRESETS = Object.freeze({
  "m5atom-echo-s3r": Object.freeze<Built>({
    audio: "es8311",
    clockPin: 17,
    wordPin: 3,
    speakerPin: 48,
    microphonePin: 4,
    masterClockPin: 11,
    codecDataPin: 45,
    codecClockPin: 0,
    amplifierPin: 18,
    buttonPin: 41,
    setupPin: 41,
  }),
  "xiao-esp32s3-sense": Object.freeze<Built>({
    audio: "pdm",
    clockPin: 3,
    wordPin: 4,
    speakerPin: 2,
    microphonePin: 41,
    microphoneClockPin: 42,
    ledPin: 21,
  }),
  "wt32-eth01": Object.freeze<Built>({ ethernet: true, ethernetResetPin: 16 }),
});
