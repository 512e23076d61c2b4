// Who heard whom in the part of a capture that is drawn: timelines, and sound where the codec is G.711.
import { decodeG711 } from "../../firmware/kernels/g711.js";
import { FRAME_SAMPLES } from "../../firmware/media/rtp.js";
import { PCMA, PCMU } from "../../firmware/sdp/voice.js";
import type { HeardVoice } from "../trace/recording.js";
import { SoundRecorder, type Sound } from "../trace/voice/sound.js";
import { addArrival, type Stretch } from "../trace/voice/timeline.js";
import type { RtpSeen } from "./reading/traffic.js";
import type { HeardPause } from "./survey/conversation.js";

const MOST_TIMELINES = 16;
const MOST_LISTENERS = 6;
const SAMPLES_PER_MS = 8;
/** A packet is played at the time that its timestamp says, unless it came this far from it. */
const JITTER_BUFFER_MS = 200;
const LAWS = new Map([
  ["PCMA", PCMA],
  ["PCMU", PCMU],
]);

interface Speaker {
  /** The stream that it plays, and a timestamp of that with its time. */
  source: number;
  timestamp: number;
  at: number;
  /** The end of what it has played. */
  playedUntil: number;
}

export class Listening {
  private readonly lanes = new Map<string, { listener: string; talker: string; stretches: Stretch[] }>();
  private readonly speakers = new Map<string, Speaker>();
  private readonly recorder = new SoundRecorder();

  /** The hosts of `gaps`, and of all that is added, go by their names. */
  constructor(private readonly gaps: readonly HeardPause[]) {}

  get sounds(): Sound[] {
    return this.recorder.sounds;
  }

  add(seen: RtpSeen): void {
    const { from: talker, to: listener, at, format } = seen;
    // What was sent to a phone while it changed radio never reached it.
    const isUnheard = this.gaps.some(({ host, start, end }) => host === listener && at > start && at < end);
    if (format.content !== "speech" || isUnheard) return;
    const key = `${listener}\n${talker}`;
    if (!this.lanes.has(key) && this.lanes.size < MOST_TIMELINES)
      this.lanes.set(key, { listener, talker, stretches: [] });
    const lane = this.lanes.get(key);
    if (!lane) return;
    addArrival(lane.stretches, at);
    const law = LAWS.get(format.name.toUpperCase());
    if (law !== undefined && !format.isEncrypted) this.play(seen, law);
  }

  get voices(): HeardVoice[] {
    return Array.from(this.lanes.values(), (lane) => {
      const own = this.gaps.filter(({ host, from }) => host === lane.listener && from === lane.talker);
      return { ...lane, gaps: own.map(({ start, end, gapMs }) => ({ start, end, gapMs })) };
    });
  }

  private play({ to: node, at: arrival, packet }: RtpSeen, law: number): void {
    const { source, timestamp, payload } = packet;
    let speaker = this.speakers.get(node);
    if (!speaker && this.speakers.size >= MOST_LISTENERS) return;
    if (!speaker) this.speakers.set(node, (speaker = { source, timestamp, at: arrival, playedUntil: 0 }));
    let at = speaker.at + ((timestamp - speaker.timestamp) | 0) / SAMPLES_PER_MS;
    if (source !== speaker.source || Math.abs(at - arrival) > JITTER_BUFFER_MS) {
      // Of two streams at once, it stays with the one that it has.
      if (arrival < speaker.playedUntil) return;
      at = Object.assign(speaker, { source, timestamp, at: arrival }).at;
    }
    if (at < speaker.playedUntil - 1) return;
    for (let start = 0; start < payload.length; start += FRAME_SAMPLES) {
      const samples = new Int16Array(Math.min(FRAME_SAMPLES, payload.length - start));
      decodeG711(law, payload, start, samples);
      this.recorder.add({
        kind: "audio",
        at: Math.max(at, speaker.playedUntil) + start / SAMPLES_PER_MS,
        node,
        samples,
      });
    }
    speaker.playedUntil = Math.max(at, speaker.playedUntil) + payload.length / SAMPLES_PER_MS;
  }
}
