// The microphone and the amplifier, on one I2S peripheral. The C is baton-i2s.c.
declare function native(name: string): (this: unknown, ...parameters: unknown[]) => unknown;

/** Throws if the peripheral or a pin cannot be had. `volume` is in percent, and `gain` multiplies the microphone. */
export function openI2s(
  this: unknown,
  clockPin: number,
  wordPin: number,
  speakerPin: number,
  microphonePin: number,
  volume: number,
  gain: number,
  frameSamples: number,
): void {
  native("xs_baton_open_i2s").call(this, clockPin, wordPin, speakerPin, microphonePin, volume, gain, frameSamples);
}

export function captureI2s(this: unknown, frame: Int16Array): void {
  native("xs_baton_capture_i2s").call(this, frame);
}

export function recallI2s(this: unknown, frame: Int16Array): void {
  native("xs_baton_recall_i2s").call(this, frame);
}

export function playI2s(this: unknown, frame: Int16Array): void {
  native("xs_baton_play_i2s").call(this, frame);
}

export function closeI2s(this: unknown): void {
  native("xs_baton_close_i2s").call(this);
}
