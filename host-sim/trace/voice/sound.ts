// What each speaker played, packed for the report's page.
import { decodeG711, encodeG711 } from "../../../firmware/kernels/kernels.js";
import { FRAME_MS } from "../../../firmware/media/rtp.js";
import { PCMA } from "../../../firmware/sdp/voice.js";
import type { TapEvent } from "../../platform/tap.js";

/** Five minutes for each listener, which is 3.2 MB of the page. */
const MOST_MS = 300_000;
/** A shorter silence is kept as it was, so that a gap is heard at its true length. */
const LONGEST_SILENCE_MS = 2000;
const SAMPLES_PER_MS = 8;

export interface Sound {
  readonly listener: string;
  /** Stretches of 8 kHz A-law, in base64. */
  readonly clips: readonly { readonly at: number; readonly codes: string }[];
  /** There was more than a report holds. */
  readonly cut: boolean;
}

type Frame = Extract<TapEvent, { kind: "audio" }>;

function clipOf(frames: readonly Frame[]): Sound["clips"][number] {
  const at = frames[0]?.at ?? 0;
  const samples = new Int16Array(Math.round(((frames.at(-1)?.at ?? 0) - at + 2 * FRAME_MS) * SAMPLES_PER_MS));
  for (const frame of frames) samples.set(frame.samples, Math.round((frame.at - at) * SAMPLES_PER_MS));
  const codes = Buffer.alloc(samples.length);
  encodeG711(PCMA, samples, codes, 0);
  return { at, codes: codes.toString("base64") };
}

export class SoundRecorder {
  /** By listener. `ms` counts the short silences too, which take as much room as sound. */
  private readonly heard = new Map<string, { frames: Frame[]; ms: number }>();

  add(frame: Frame): void {
    const heard = this.heard.get(frame.node) ?? { frames: [], ms: 0 };
    if (heard.ms > MOST_MS || frame.samples.every((sample) => sample === 0)) return;
    const sinceLast = frame.at - (heard.frames.at(-1)?.at ?? -Infinity);
    heard.ms += sinceLast <= LONGEST_SILENCE_MS ? Math.max(sinceLast, 1) : FRAME_MS;
    if (heard.ms <= MOST_MS) heard.frames.push(frame);
    this.heard.set(frame.node, heard);
  }

  get sounds(): Sound[] {
    return Array.from(this.heard, ([listener, { frames, ms }]) => {
      const stretches: Frame[][] = [];
      for (const frame of frames) {
        const last = stretches.at(-1);
        if (last && frame.at - (last.at(-1)?.at ?? 0) <= LONGEST_SILENCE_MS) last.push(frame);
        else stretches.push([frame]);
      }
      return { listener, clips: stretches.map(clipOf), cut: ms > MOST_MS };
    });
  }
}

/** The sample that each A-law code stands for. */
export function sampleTable(): number[] {
  const samples = new Int16Array(256);
  decodeG711(
    PCMA,
    Uint8Array.from(samples, (_, code) => code),
    0,
    samples,
  );
  return Array.from(samples);
}
