// Plays what a listener's speaker played, one sound at a time.
import type { Sound } from "../voice/sound.js";
import { element, setText } from "./dom.js";

const SAMPLE_RATE = 8000;
const PAUSE_BETWEEN_CLIPS_S = 0.5;

/** It is given the time in the run that is being heard, and nothing at the end. */
type OnTime = (at: number | undefined) => void;

export class Player {
  private playing: { context: AudioContext; onTime: OnTime; timer: number } | undefined;

  constructor(private readonly sampleTable: readonly number[]) {}

  buttonFor(sound: Sound, onTime?: OnTime): HTMLButtonElement {
    const what = `what ${sound.listener} heard${sound.cut ? " (the first five minutes)" : ""}`;
    const button = element("button", { type: "button", ariaPressed: "false" }, `▶ Play ${what}`);
    button.onclick = () => {
      if (button.ariaPressed === "true") return this.stop();
      this.play(sound, (at) => {
        setText(button, `${at === undefined ? "▶ Play" : "■ Stop"} ${what}`);
        button.ariaPressed = String(at !== undefined);
        onTime?.(at);
      });
    };
    return button;
  }

  private play({ clips }: Sound, onTime: OnTime): void {
    this.stop();
    const context = new AudioContext();
    let end = 0.05;
    const parts = clips.map(({ at, codes }) => {
      const samples = Float32Array.from(atob(codes), (code) => (this.sampleTable[code.charCodeAt(0)] ?? 0) / 32768);
      const buffer = new AudioBuffer({ length: samples.length, sampleRate: SAMPLE_RATE });
      buffer.copyToChannel(samples, 0);
      const source = new AudioBufferSourceNode(context, { buffer });
      const start = end;
      source.connect(context.destination);
      source.start(start);
      end += buffer.duration + PAUSE_BETWEEN_CLIPS_S;
      return { at, start };
    });
    const follow = () => {
      const now = context.currentTime;
      const part = parts.findLast(({ start }) => start <= now) ?? parts[0];
      if (!part || now > end - PAUSE_BETWEEN_CLIPS_S) this.stop();
      else onTime(part.at + (now - part.start) * 1000);
    };
    this.playing = { context, onTime, timer: window.setInterval(follow, 30) };
    follow();
  }

  private stop(): void {
    if (!this.playing) return;
    const { context, onTime, timer } = this.playing;
    this.playing = undefined;
    clearInterval(timer);
    void context.close();
    onTime(undefined);
  }
}
