import { FRAME_MS } from "../../../firmware/media/rtp.js";
import type { Gap } from "../../trace/recording.js";
import type { Lane } from "./voice.js";

/** Finds the longest pause in one party's voice at another, from the start of a handover or a move. */
export class PauseReading {
  /** The longest so far, of those that have ended. */
  longest: (Gap & { readonly lane: Lane }) | undefined;
  private hasNewPath = false;
  /** Of the present pause: when it began, the last packet of a key in it, and the time that such packets fill. */
  private start: number;
  private keyAt: number;
  private keyMs = 0;

  /** `lane` is where the voice last came, at `start`. */
  constructor(
    private lane: Lane,
    start: number,
  ) {
    this.start = this.keyAt = start;
  }

  /** A handover or a move that was refused leaves the voice on its path with no packet missing. That is no gap. */
  get isDisturbed(): boolean {
    return this.hasNewPath || (this.longest?.gapMs ?? 0) >= FRAME_MS / 2;
  }

  get heardAt(): number {
    return this.start;
  }

  /** The gap that the present pause would be if it ended now. */
  gapUntil(now: number): number {
    return Math.max(0, now - this.start - this.keyMs - FRAME_MS);
  }

  /** Returns the gap that this packet has ended. */
  addVoice(lane: Lane, isNewPath: boolean): number {
    this.hasNewPath ||= isNewPath;
    this.lane = lane;
    return this.endPause(lane.lastAt);
  }

  /** The pause goes on, less the frame that the talker has given to the key. */
  addKeyPacket(at: number): void {
    this.keyMs += Math.min(FRAME_MS, at - this.keyAt);
    this.keyAt = at;
  }

  endPause(end: number): number {
    const gapMs = this.gapUntil(end);
    if (gapMs > (this.longest?.gapMs ?? -1)) this.longest = { start: this.start, end, gapMs, lane: this.lane };
    this.start = this.keyAt = end;
    this.keyMs = 0;
    return gapMs;
  }

  /** The reading for the next handover or move, which takes the present pause with it. */
  next(): PauseReading {
    return Object.assign(new PauseReading(this.lane, this.start), { keyAt: this.keyAt, keyMs: this.keyMs });
  }
}
