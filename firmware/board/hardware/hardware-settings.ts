// What is wired to a phone's board.
import { choice, PIN, restricted, type Built, type LinkValues, type Texts, type ValuesOf } from "../apps/settings.js";
import type { AudioOptions } from "../platform/audio.js";
import { PRESETS } from "./presets.js";

/** The ESP32's Ethernet has these for its clock, its data and its management. */
const RMII_PINS = Object.freeze([0, 18, 19, 21, 22, 23, 25, 26, 27]);
const PRESET = restricted("local", choice(...(Object.keys(PRESETS) as (keyof typeof PRESETS)[])));

export const HARDWARE_RULES = Object.freeze({
  preset: PRESET,
  audio: restricted("local", choice("i2s", "es8311", "pdm")),
  buttonPin: PIN,
  button2Pin: PIN,
  button3Pin: PIN,
  button4Pin: PIN,
  alarmPin: PIN,
  setupPin: PIN,
  relayPin: PIN,
  clockPin: PIN,
  wordPin: PIN,
  speakerPin: PIN,
  microphonePin: PIN,
  masterClockPin: PIN,
  codecDataPin: PIN,
  codecClockPin: PIN,
  microphoneClockPin: PIN,
  amplifierPin: PIN,
});
type Hardware = ValuesOf<typeof HARDWARE_RULES> & LinkValues;

export function presetIn(texts: Texts): Built | undefined {
  const name = PRESET.read(texts.get("preset") ?? "");
  return name && PRESETS[name];
}

export function audioOf(values: Hardware): AudioOptions | undefined {
  const { clockPin, wordPin, speakerPin, microphonePin, masterClockPin, codecDataPin, codecClockPin } = values;
  if (clockPin === undefined || wordPin === undefined || speakerPin === undefined || microphonePin === undefined)
    return undefined;
  const { audio, microphoneClockPin, amplifierPin } = values;
  const options = { clockPin, wordPin, speakerPin, microphonePin };
  if (audio === "es8311" && masterClockPin !== undefined && codecDataPin !== undefined && codecClockPin !== undefined)
    return { ...options, parts: { kind: audio, masterClockPin, codecDataPin, codecClockPin, amplifierPin } };
  if (audio === "pdm" && microphoneClockPin !== undefined)
    return { ...options, parts: { kind: audio, microphoneClockPin, amplifierPin } };
  return amplifierPin === undefined ? options : { ...options, parts: { kind: "i2s", amplifierPin } };
}

/** All that have a use, but for the set-up button's. */
function pinsInUse(values: Hardware): number[] {
  const own = Object.entries(values).flatMap(([name, pin]) =>
    name.endsWith("Pin") && name !== "setupPin" ? (pin as number) : [],
  );
  return values.ethernet ? own.concat(RMII_PINS) : own;
}

/** Unless it is given, it is the BOOT button that most boards have, where nothing else uses that pin. */
export function setupPinOf(values: Hardware, bootPin: number): number | undefined {
  return values.setupPin ?? (bootPin < 0 || pinsInUse(values).includes(bootPin) ? undefined : bootPin);
}

export function checkHardware(values: Hardware): string | undefined {
  const { audio = "i2s", clockPin, wordPin, speakerPin, microphonePin, setupPin, buttonPin } = values;
  const given = [clockPin, wordPin, speakerPin, microphonePin].filter((pin) => pin !== undefined);
  if (given.length % 4 !== 0) return "give all of clockPin, wordPin, speakerPin and microphonePin, or none";
  if (audio !== "i2s" && audioOf(values)?.parts?.kind !== audio) {
    const own = audio === "pdm" ? "microphoneClockPin" : "masterClockPin, codecDataPin, codecClockPin";
    return `audio ${audio} needs ${own} and the four pins of I2S`;
  }
  const pins = pinsInUse(values).concat(setupPin === undefined || setupPin === buttonPin ? [] : setupPin);
  const twice = pins.find((pin, at) => pins.indexOf(pin) !== at);
  if (twice === undefined) return undefined;
  return `pin ${twice} has two uses${values.ethernet && RMII_PINS.includes(twice) ? ", of which one is Ethernet's" : ""}`;
}
