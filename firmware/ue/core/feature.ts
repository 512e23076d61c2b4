import type { Frame } from "../../link/frame.js";
import type { RadioFrame } from "../../link/radio.js";
import type { Codecs } from "../../media/codec.js";
import type { JitterBuffer } from "../../media/jitter-buffer.js";
import type { RtpStream } from "../../media/rtp-stream.js";
import type { MediaSession } from "../../media/session.js";
import type { PacketTransform } from "../../media/transform.js";
import type { Mixer } from "../../media/voice.js";
import type { Sdp } from "../../sdp/sdp.js";
import type { Ending } from "../../sip/dialog/ending.js";
import type { SipMessage } from "../../sip/message/message.js";
import type { Incoming } from "../../sip/transaction/server.js";
import type { Feature } from "../feature.js";
import type { DialOptions } from "../types.js";
import type { PhoneCall } from "./call.js";
import type { LegExtension, SipLeg } from "./leg.js";
import type { LineOptions, SipLine } from "./line.js";

/** The hooks of the features that come with the phone. Unlike those of `Feature`, they may change between releases. */
export interface CoreFeature extends Feature {
  /** Returns what the phone is to speak in place of these. */
  amendCodecs?(codecs: Codecs): Codecs;
  /** Returns the lines that the phone is to have in place of these. */
  planLines?(lines: readonly LineOptions[]): readonly LineOptions[];
  /** Once every line is there. */
  onLines?(lines: readonly SipLine[]): void;
  /** The line's address may have changed. It has just been told to register again, or has done so. */
  onRefreshed?(line: SipLine, isRegistered: boolean): void;
  /** `offer` is that of an INVITE outside a dialog, and `leg` the dialog that a request has come in. */
  onRequest?(incoming: Incoming, line?: SipLine, offer?: Sdp, leg?: SipLeg): boolean;
  /** Returns the call if this feature makes it. The usual checks, such as for room and registration, are then skipped. */
  takeDial?(target: string, line: SipLine): PhoneCall | undefined;
  /** Says why no call with these options can be made. Without such a feature, only plain calls can. */
  checkDial?(options: DialOptions): string | undefined;
  /** Says why a call with that INVITE cannot be taken, in place of the check for voice. */
  checkOffer?(invite: SipMessage, offer: Sdp | undefined): string | undefined;
  onCall?(call: PhoneCall, options: DialOptions | undefined): void;
  /** The call's legs may have changed, and the user has been told what follows from that. */
  onCallChanged?(call: PhoneCall): void;
  /** Its last leg has ended, and not by the user's wish. Returns true if the call goes on. */
  rescues?(call: PhoneCall, ending: Ending): boolean;
  /** The MSC's word of a REFER. Returns true, or why the phone will not follow it. */
  onCircuitReferral?(frame: Frame, radio: { send(frame: RadioFrame): void }): string | true;
  /** In place of the plain session with one stream. With `like`, it is to take that leg's place. */
  newMedia?(call: PhoneCall, voice: RtpStream, like: SipLeg | undefined): MediaSession | undefined;
  extendLeg?(leg: SipLeg): LegExtension | undefined;
  /** An audio stream that has just been opened. It may be given an observer. */
  onStream?(stream: RtpStream): void;
  newTransform?(isCircuit: boolean): PacketTransform | undefined;
  /** In place of the plain jitter buffer. */
  newBuffer?(frameSamples: number): JitterBuffer;
  /** What is to be heard and sent besides that call's voice. */
  mixerOf?(call: PhoneCall): Mixer | undefined;
}
