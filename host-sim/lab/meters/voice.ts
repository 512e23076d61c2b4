// Whose voice reaches whom. Each phone's microphone plays a tone of its own, so a packet says who spoke it.

import { decodeG711 } from "../../../firmware/kernels/g711.js";
import { decodeRtp, type RtpPacket } from "../../../firmware/media/rtp.js";
import { EVENT_TYPE } from "../../../firmware/sdp/voice.js";
import { isVoice } from "../../nodes/gateway/outlet.js";
import type { TapEvent } from "../../platform/tap.js";
import { Recent } from "../../trace/recent.js";
import { addArrival, type Stretch } from "../../trace/voice/timeline.js";
import { toneShare } from "../../trace/voice/tones.js";

/** The sources of voice that are no phone. */
export const RINGBACK = "ringback";
export const PSAP = "psap";
/** Louder than `QUIET`, and none of the tones. */
const SOUND = " sound";
const QUIET = 200;

/** One talker's packets at one listener. */
export interface Lane {
  readonly listener: string;
  readonly talker: string;
  readonly stretches: Stretch[];
  lastAt: number;
  /** Each RTP source and port by which it has come. */
  readonly paths: Set<number>;
}

/** It sees packets as they reach the phone, ahead of the jitter buffer and of concealment. */
export interface VoiceWatcher {
  onVoice(lane: Lane, isNewPath: boolean): void;
  /** A telephone event, which its sender puts in the place of one frame of voice. */
  onKeyPacket(listener: string, at: number): void;
}

export class VoiceMeter {
  watcher: VoiceWatcher | undefined;
  /** By listener and then by source. */
  private readonly heard = new Map<string, Map<string, Lane>>();
  private readonly played = new Map<string, Map<string, number>>();
  /** The same few frames come again and again. Concealed ones do not, so it forgets the oldest. */
  private readonly known = new Recent<string | undefined, number>();

  constructor(
    /** The frequency of each source: a phone, or a tone of the network. */
    private readonly tones: ReadonlyMap<string, number>,
    /** The listener's other party, if that is one without a tone. Any other sound is then taken for its voice. */
    private readonly outsiderAt?: (listener: string) => string | undefined,
  ) {}

  get lanes(): Lane[] {
    return [...this.heard.values()].flatMap((lanes) => [...lanes.values()]);
  }

  add(event: TapEvent): void {
    if (event.kind === "audio") {
      const source = this.sourceOf(event.node, checksum(event.samples, -1), () => event.samples);
      const counts = entry(this.played, event.node, () => new Map<string, number>());
      if (source) counts.set(source, (counts.get(source) ?? 0) + 1);
    } else if (event.kind === "delivery" && this.tones.has(event.to)) {
      const packet = decodeRtp(event.bytes);
      if (packet?.payloadType === EVENT_TYPE) return this.watcher?.onKeyPacket(event.to, event.at);
      const talker = packet && isVoice(packet.payloadType) ? this.talkerIn(packet, event.to) : undefined;
      if (!packet || !talker) return;
      const lane = this.laneOf(event.to, talker);
      const path = packet.source * 0x10000 + event.destination.port;
      const isNewPath = !lane.paths.has(path);
      lane.paths.add(path);
      lane.lastAt = event.at;
      addArrival(lane.stretches, event.at);
      this.watcher?.onVoice(lane, isNewPath);
    }
  }

  laneOf(listener: string, talker: string): Lane {
    const lanes = entry(this.heard, listener, () => new Map<string, Lane>());
    return entry(lanes, talker, () => ({ listener, talker, stretches: [], lastAt: -Infinity, paths: new Set() }));
  }

  /** Whose tone a packet of G.711 holds. */
  talkerIn({ payload, payloadType }: RtpPacket, listener: string): string | undefined {
    return this.sourceOf(listener, checksum(payload, payloadType), () => {
      const samples = new Int16Array(payload.length);
      decodeG711(payloadType, payload, 0, samples);
      return samples;
    });
  }

  /** How many frames of that source the listener's speaker has played so far. */
  framesPlayed(listener: string, source: string): number {
    return this.played.get(listener)?.get(source) ?? 0;
  }

  private sourceOf(listener: string, key: number, samples: () => Int16Array): string | undefined {
    const source = entry(this.known, key, () => {
      const frame = samples();
      const isLoud = frame.some((sample) => Math.abs(sample) > QUIET);
      return [...this.tones].find(([, hertz]) => toneShare(frame, hertz) > 0.8)?.[0] ?? (isLoud ? SOUND : undefined);
    });
    // An echo service sends the listener's own tone back.
    const mayBeOutsider = source === SOUND || source === listener || source === RINGBACK;
    return (mayBeOutsider ? this.outsiderAt?.(listener) : undefined) ?? (source === SOUND ? undefined : source);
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
