// One stream of a leg: its label, its port, and its section of the description.

import { withLabel, type StreamName } from "../sdp/labels.js";
import { decline, directionOf, receives, sends, type Stream } from "../sdp/sdp.js";
import { describeText, OFFERED_TEXT_TYPES, textPathOf } from "../sdp/text.js";
import { voicePathOf } from "../sdp/voice.js";
import type { Codecs } from "./codec.js";
import { answerOn, offerOn } from "./description.js";
import type { JitterBuffer } from "./jitter-buffer.js";
import { RtpStream } from "./rtp-stream.js";
import type { TextStream } from "./text-stream.js";

export function isUsable(stream: Stream | undefined, hasText: boolean, codecs: Codecs): stream is Stream {
  return (
    !!stream && (voicePathOf([stream], codecs) ?? (hasText ? textPathOf(stream, codecs.srtp) : undefined)) !== undefined
  );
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
  follow(theirs: Stream, isOffer: boolean): void {
    const { rtp } = this;
    if (rtp instanceof RtpStream) rtp.path = voicePathOf([theirs], rtp.codecs, isOffer);
    else rtp.path = textPathOf(theirs, rtp.srtp);
  }

  offer(holding: boolean, before: Stream | undefined): Stream {
    const { rtp } = this;
    let own: Stream;
    if (rtp instanceof RtpStream) {
      own = offerOn(rtp, holding, isUsable(before, false, rtp.codecs) ? [before] : undefined)[0] as Stream;
    } else {
      const types = (before && textPathOf(before, rtp.srtp)) ?? OFFERED_TEXT_TYPES;
      const protocol = before?.kind === "text" && before.port !== 0 ? before.protocol : undefined;
      own = describeText(rtp.local, types, directionOf(true, !holding), protocol);
      own = rtp.transform?.offer?.(own) ?? own;
    }
    return this.isDropped ? decline(own) : withLabel(own, this.label);
  }

  /** For an offer that it has followed. */
  answer(holding: boolean, offered: Stream): Stream {
    const { rtp } = this;
    let own: Stream | undefined;
    if (rtp instanceof RtpStream) {
      own = answerOn(rtp, holding, [offered])?.[0];
    } else if (rtp.path) {
      const direction = directionOf(receives(offered.direction), sends(offered.direction) && !holding);
      own = describeText(rtp.local, rtp.path, direction, offered.protocol);
      own = rtp.transform?.answer?.(own, rtp.path) ?? own;
    }
    return own ? withLabel(own, this.label) : decline(offered);
  }
}
