// Audio hardware beyond the plain I2S pair. The C is baton-audio-part-calls.c, and the chip's part baton-audio-parts.c.
declare function native(name: string): (this: unknown, ...parameters: unknown[]) => unknown;

/** Comes once, before any call. A pin is -1 where there is no such part. Returns why they cannot be used. */
export function prepareAudioParts(
  this: unknown,
  masterClockPin: number,
  codecDataPin: number,
  codecClockPin: number,
  microphoneClockPin: number,
  amplifierPin: number,
): string | undefined {
  return native("xs_baton_prepare_audio_parts").call(
    this,
    masterClockPin,
    codecDataPin,
    codecClockPin,
    microphoneClockPin,
    amplifierPin,
  ) as string | undefined;
}
