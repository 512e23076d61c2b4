// One stream of a leg: its label, its port, and its section of the description.

import { withLabel, type StreamName } from "../sdp/labels.js";
import { decline, directionOf, receives, sends, type Stream } from "../sdp/sdp.js";
import { describeText, OFFERED_TEXT_TYPES, textPathOf } from "../sdp/text.js";
import { answerVoice, offerVoice, voicePathOf } from "../sdp/voice.js";
import type { Codec } from "./codec.js";
import type { JitterBuffer } from "./jitter-buffer.js";
import { RtpStream } from "./rtp-stream.js";
import type { TextStream } from "./text-stream.js";

export function isUsable(stream: Stream | undefined, hasText: boolean, codecs: readonly Codec[]): stream is Stream {
  return !!stream && (voicePathOf([stream], codecs) ?? (hasText ? textPathOf(stream) : undefined)) !== undefined;
}

export class Track implements StreamName {
  /** It goes with the next offer or answer. */
  isDropped = false;
  /** For audio that is mixed into the call's voice. */
  buffer: JitterBuffer | undefined;

  constructor(
    readonly label: string,
    readonly rtp: RtpStream | TextStream,
  ) {}

  get kind(): string {
    return this.rtp instanceof RtpStream ? "audio" : "text";
  }

  /** Both sides have it, and mean to keep it. */
  get isLive(): boolean {
    return this.rtp.path !== undefined && !this.isDropped;
  }

  /** Takes the peer's description of it. */
  follow(theirs: Stream): void {
    const { rtp } = this;
    if (rtp instanceof RtpStream) rtp.path = voicePathOf([theirs], rtp.codecs);
    else rtp.path = textPathOf(theirs);
  }

  offer(holding: boolean, before: Stream | undefined): Stream {
    const { rtp } = this;
    const own =
      rtp instanceof RtpStream
        ? offerVoice(rtp.local, holding, isUsable(before, false, rtp.codecs) ? [before] : undefined, rtp.codecs)[0]
        : undefined;
    const types = (before && textPathOf(before)) ?? OFFERED_TEXT_TYPES;
    const stream =
      own ??
      describeText(
        rtp.local,
        types,
        directionOf(true, !holding),
        before?.kind === "text" && before.port !== 0 ? before.protocol : undefined,
      );
    return this.isDropped ? decline(stream) : withLabel(stream, this.label);
  }

  answer(holding: boolean, offered: Stream): Stream {
    const { rtp } = this;
    const { local } = rtp;
    const path = textPathOf(offered);
    const direction = directionOf(receives(offered.direction), sends(offered.direction) && !holding);
    const own = path
      ? describeText(local, path, direction, offered.protocol)
      : answerVoice(local, holding, [offered], rtp instanceof RtpStream ? rtp.codecs : undefined)?.[0];
    return own ? withLabel(own, this.label) : decline(offered);
  }
}
