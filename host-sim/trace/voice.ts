// Whose voice reaches whom. Each phone's microphone plays a tone of its own, so a packet says who spoke it.
import { decodeG711 } from "../../firmware/kernels/kernels.js";
import { decodeRtp, FRAME_MS, FRAME_SAMPLES, type RtpPacket } from "../../firmware/media/rtp.js";
import { isVoice } from "../nodes/gateway/outlet.js";
import type { TapEvent } from "../platform/tap.js";
import type { HeardVoice } from "./recording.js";

const SAMPLE_RATE = 8000;
const PEAK = 8000;
/** Voice counts as flowing at an instant if a packet came this shortly before. */
export const RECENT_MS = 10 * FRAME_MS;

const toneOf = (hertz: number, length: number) =>
  Int16Array.from({ length }, (_, at) => PEAK * Math.sin((2 * Math.PI * hertz * at) / SAMPLE_RATE));

/** It repeats without a click at a multiple of 50 Hz. */
export const toneFrame = (hertz: number) => toneOf(hertz, FRAME_SAMPLES);
/** It repeats without a click at any whole number of hertz. */
export const toneSecond = (hertz: number) => toneOf(hertz, SAMPLE_RATE);

/** The share of the samples' power that lies at one frequency, from 0 to 1 (Goertzel). Near silence gives 0. */
export function toneShare(samples: Int16Array, hertz: number): number {
  const coefficient = 2 * Math.cos((2 * Math.PI * hertz) / SAMPLE_RATE);
  let [last, beforeLast, energy] = [0, 0, 0];
  for (const sample of samples) {
    [last, beforeLast] = [sample + coefficient * last - beforeLast, last];
    energy += sample * sample;
  }
  const power = last * last + beforeLast * beforeLast - coefficient * last * beforeLast;
  return energy < 100 * 100 * samples.length ? 0 : (2 * power) / (energy * samples.length);
}

export interface HandoverMark {
  readonly at: number;
  /** The phones that were in a call which no one held. */
  readonly talking: readonly string[];
}

/** The pauses between arrivals in `start..end`. With `toEnd`, the silence after the last one counts too. */
export function pausesIn(arrivals: readonly number[], start: number, end: number, toEnd: boolean) {
  const times = arrivals.filter((at) => at >= start && at <= end);
  if (toEnd) times.push(end);
  return times.slice(1).map((at, index) => ({ start: times[index] ?? at, end: at }));
}

export class VoiceMeter {
  /** By listener and then by source. */
  private readonly arrivals = new Map<string, Map<string, number[]>>();
  private readonly played = new Map<string, Map<string, number>>();
  /** When telephone events arrived, by listener. */
  private readonly keys = new Map<string, number[]>();
  /** The same few frames come again and again. */
  private readonly known = new Map<number, string | undefined>();

  /** `tones` gives the frequency of each source: a phone, or a tone of the network. */
  constructor(private readonly tones: ReadonlyMap<string, number>) {}

  add(event: TapEvent): void {
    if (event.kind === "audio") {
      const source = this.sourceOf(checksum(event.samples, -1), () => event.samples);
      const counts = entry(this.played, event.node, () => new Map<string, number>());
      if (source) counts.set(source, (counts.get(source) ?? 0) + 1);
    } else if (event.kind === "delivery" && this.tones.has(event.to)) {
      const packet = decodeRtp(event.bytes);
      if (!packet) return;
      if (!isVoice(packet.payloadType)) return void entry(this.keys, event.to, () => []).push(event.at);
      const source = this.talkerIn(packet);
      const sources = entry(this.arrivals, event.to, () => new Map<string, number[]>());
      if (source) entry(sources, source, () => []).push(event.at);
    }
  }

  /** Whose tone a packet of G.711 holds. */
  talkerIn({ payload, payloadType }: RtpPacket): string | undefined {
    return this.sourceOf(checksum(payload, payloadType), () => {
      const samples = new Int16Array(payload.length);
      decodeG711(payloadType, payload, 0, samples);
      return samples;
    });
  }

  /** How many frames of that source the listener's speaker has played so far. */
  framesPlayed(listener: string, source: string): number {
    return this.played.get(listener)?.get(source) ?? 0;
  }

  /**
   * Finds each voice's longest pause from the first handover on, less the 20 ms between any two packets.
   * A pause that holds a key press or one of the `breaks`, where someone held a call or hung up, is left out.
   */
  voices(handovers: readonly HandoverMark[], breaks: readonly number[], end: number): HeardVoice[] {
    const endAfter = (start: number) => breaks.find((at) => at > start) ?? end;
    const later = breaks.filter((at) => at >= (handovers[0]?.at ?? Infinity));
    return [...this.arrivals].flatMap(([listener, sources]) =>
      [...sources].map(([talker, arrivals]) => {
        const keys = this.keys.get(listener) ?? [];
        const across = handovers.flatMap(({ at, talking }) => {
          const isTalking = talking.includes(listener) && talking.includes(talker);
          const last = isTalking
            ? arrivals.findLast((arrival) => arrival <= at && arrival >= at - RECENT_MS)
            : undefined;
          return pausesIn(arrivals, last ?? at, endAfter(at), last !== undefined);
        });
        const gaps = [...across, ...later.flatMap((at) => pausesIn(arrivals, at, endAfter(at), false))]
          .filter((pause) => !keys.some((at) => at > pause.start && at < pause.end))
          .map((pause) => ({ ...pause, gapMs: Math.max(0, pause.end - pause.start - FRAME_MS) }));
        return { listener, talker, arrivals, gaps: gaps.sort((a, b) => b.gapMs - a.gapMs).slice(0, 1) };
      }),
    );
  }

  private sourceOf(key: number, samples: () => Int16Array): string | undefined {
    return entry(this.known, key, () => {
      const frame = samples();
      return [...this.tones].find(([, hertz]) => toneShare(frame, hertz) > 0.8)?.[0];
    });
  }
}

function checksum(values: Int16Array | Uint8Array, start: number): number {
  let sum = start;
  for (let at = 0; at < values.length; at++) sum = Math.imul(sum ^ (values[at] ?? 0), 0x01000193) ^ (sum >>> 15);
  return sum;
}

function entry<Key, Value>(map: Map<Key, Value>, key: Key, make: () => Value): Value {
  if (!map.has(key)) map.set(key, make());
  return map.get(key) as Value;
}
