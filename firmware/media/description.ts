// A voice stream's offer or answer, with what its transform adds.
import type { Sdp } from "../sdp/sdp.js";
import { answerVoice, offerVoice, voicePathOf } from "../sdp/voice.js";
import type { RtpStream } from "./rtp-stream.js";

export function offerOn({ local, codecs, transform }: RtpStream, holding: boolean, previous: Sdp | undefined): Sdp {
  const offer = offerVoice(local, holding, previous, codecs);
  return transform ? offer.map((own) => (own.port === 0 ? own : (transform.offer?.(own) ?? own))) : offer;
}

/** Returns nothing if there is no voice in common. */
export function answerOn({ local, codecs, transform }: RtpStream, holding: boolean, offer: Sdp): Sdp | undefined {
  const answer = answerVoice(local, holding, offer, codecs);
  const offered = transform && voicePathOf(offer, codecs, true);
  return offered ? answer?.map((own) => (own.port === 0 ? own : (transform.answer?.(own, offered) ?? own))) : answer;
}
