// The media of one SIP leg: what it offers and answers, and the streams that follow from that.

import type { Sdp } from "../sdp/sdp.js";
import type { VoicePath } from "../sdp/voice.js";
import { answerOn, offerOn } from "./description.js";
import type { RtpStream } from "./rtp-stream.js";

/** What the offer/answer machine of one dialog has settled. A forked INVITE has several. */
export interface Negotiation {
  readonly peerPath: VoicePath | undefined;
}

export interface MediaSession {
  /** The stream that the user hears. */
  readonly voice: RtpStream;
  /** Whether it carries any audio now. */
  readonly hasVoice: boolean;
  /** Its streams have changed since its last description. */
  readonly wantsOffer: boolean;
  offer(holding: boolean, previous: Sdp | undefined): Sdp;
  /** Returns nothing if the two sides have no media in common. */
  answer(holding: boolean, offer: Sdp, negotiation: Negotiation | undefined): Sdp | undefined;
  onAnswer?(answer: Sdp, negotiation: Negotiation): void;
  /** Our offer was refused, and nothing has changed. */
  onRefused?(): void;
  /** Whether the peer's answer has left anything to send. */
  isUsable(negotiation: Negotiation): boolean;
  /** Points the streams at that dialog's peer. Until it is `isFinal`, another fork may take its place. */
  follow(negotiation: Negotiation | undefined, isFinal: boolean): void;
  setPortsOpen(isOpen: boolean): void;
}

/** The plain case: one stream of voice, and any other declined. */
export class VoiceSession implements MediaSession {
  constructor(readonly voice: RtpStream) {}

  get hasVoice(): boolean {
    return true;
  }

  get wantsOffer(): boolean {
    return false;
  }

  offer(holding: boolean, previous: Sdp | undefined): Sdp {
    return offerOn(this.voice, holding, previous);
  }

  answer(holding: boolean, offer: Sdp): Sdp | undefined {
    return answerOn(this.voice, holding, offer);
  }

  isUsable({ peerPath }: Negotiation): boolean {
    return peerPath !== undefined;
  }

  follow(negotiation: Negotiation | undefined, isFinal: boolean): void {
    this.voice.path = negotiation?.peerPath;
    this.voice.transform?.follow?.(this.voice.path, isFinal);
  }

  setPortsOpen(isOpen: boolean): void {
    if (isOpen) this.voice.open();
    else this.voice.close();
  }
}
