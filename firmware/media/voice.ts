import type { Audio, Platform, Timer } from "../platform.js";
import { JitterBuffer } from "./jitter-buffer.js";
import { FRAME_MS, FRAME_SAMPLES } from "./rtp.js";
import type { RtpStream } from "./rtp-stream.js";

/** `ring`: someone is calling. `ringback`: the far end is ringing. */
export type Tone = "ring" | "ringback";

/** A whole number of cycles to the frame, so that one frame repeats without a click. */
const sine = (hertz: number, peak: number, rate: number) =>
  Int16Array.from({ length: (rate * FRAME_MS) / 1000 }, (_, at) => peak * Math.sin((2 * Math.PI * hertz * at) / rate));
const tonesAt = (rate: number) => Object.freeze({ ring: sine(2000, 12000, rate), ringback: sine(400, 4000, rate) });
const NARROW_TONES = tonesAt(8000);
const WIDE_TONES = tonesAt(16000);
const TONE_ON_MS = 1000;
const TONE_PERIOD_MS = 4000;
/** After a longer stall the missed frames are skipped instead of being sent in a burst. */
const CATCH_UP_MS = 5 * FRAME_MS;

export const frameSamplesOf = ({ sampleRate }: Platform) => (sampleRate === 16000 ? 2 * FRAME_SAMPLES : FRAME_SAMPLES);

/** A call's further audio streams. */
export interface Mixer {
  sendFurther(frame: Int16Array, now: number): void;
  mixInto(frame: Int16Array): void;
}

/** Joins the microphone and the speaker to one stream at a time, every 20 ms. */
export class Voice {
  declare mixer: Mixer | undefined;
  private readonly frame: Int16Array;
  private readonly audio: Audio | undefined;
  private stream: RtpStream | undefined;
  private isTalking = false;
  private tone: Tone | undefined;
  private toneStart = 0;
  private due: number;
  private timer: Timer | undefined;

  constructor(
    private readonly platform: Platform,
    private readonly buffer = new JitterBuffer(),
  ) {
    this.frame = new Int16Array(frameSamplesOf(platform));
    this.audio = platform.openAudio();
    this.due = platform.now() + FRAME_MS;
    this.timer = this.audio && platform.startTimer(this, "frame", FRAME_MS);
  }

  /** The stream is heard, and hears the microphone if `isTalking`. The tone plays while the stream is silent. */
  route(stream: RtpStream | undefined, isTalking: boolean, tone: Tone | undefined): void {
    if (stream !== this.stream) {
      if (this.stream) this.stream.buffer = undefined;
      if (stream) stream.buffer = this.buffer;
      this.buffer.clear();
    }
    if (tone !== this.tone) this.toneStart = this.due;
    this.stream = stream;
    this.isTalking = isTalking;
    this.tone = tone;
  }

  onTimer(): void {
    const { frame, audio, platform, due, mixer } = this;
    const now = platform.now();
    this.due = (now - due > CATCH_UP_MS ? now : due) + FRAME_MS;
    this.timer = platform.startTimer(this, "frame", Math.max(0, this.due - now));

    audio?.capture(frame);
    if (this.isTalking) this.stream?.send(frame, due);
    mixer?.sendFurther(frame, due);
    if (!this.isTalking && this.stream?.opensPath) this.stream.send(frame.fill(0), due);
    if (!this.buffer.pull(frame)) {
      if (this.tone && (due - this.toneStart) % TONE_PERIOD_MS < TONE_ON_MS)
        frame.set((frame.length === FRAME_SAMPLES ? NARROW_TONES : WIDE_TONES)[this.tone]);
      else frame.fill(0);
    }
    mixer?.mixInto(frame);
    audio?.play(frame);
  }

  close(): void {
    this.route(undefined, false, undefined);
    this.timer?.cancel();
    this.audio?.close();
  }
}
