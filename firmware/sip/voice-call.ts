// A call with one voice stream, as the phone and the MSC both make and take them.
import { Cause } from "../cs/causes.js";
import type { Endpoint } from "../platform.js";
import type { Sdp } from "../sdp/sdp.js";
import { answerVoice, describeFormats, offerVoice, voicePathOf, type Formats, type VoicePath } from "../sdp/voice.js";
import type { Dialog, Headers } from "./dialog/dialog.js";
import { endingOf, type Ending } from "./dialog/ending.js";
import { IncomingSession } from "./dialog/incoming-session.js";
import { OutgoingInvite, type InviteListener } from "./dialog/outgoing-invite.js";
import type { Session } from "./dialog/session.js";
import type { UserAgent } from "./dialog/user-agent.js";
import { sdpOf } from "./message/body.js";
import type { SipMessage } from "./message/message.js";
import { describeResponse } from "./message/status.js";
import type { Incoming } from "./transaction/server.js";

/** How far a call has come. It only moves forwards. */
export type Phase = "calling" | "alerting" | "answered";
const PHASES = Object.freeze(["calling", "alerting", "answered"]);

/** `further` names what else would have done. */
export function lackOfOffer(known: Formats | undefined, further = ""): string {
  return `the offer has no ${describeFormats(known)} audio${further}${known?.srtp ? "" : " over RTP/AVP"}`;
}

export function laterPhase(a: Phase, b: Phase): Phase {
  return PHASES.indexOf(b) > PHASES.indexOf(a) ? b : a;
}

export function phaseOfStatus(status: number): Phase {
  return status >= 200 ? "answered" : status === 180 ? "alerting" : "calling";
}

/** Says why an INVITE's offer has no voice that we can speak, if it has none. */
export function faultOfVoiceOffer(invite: SipMessage, offer: Sdp | undefined, known?: Formats): string | undefined {
  return invite.bodyLength === 0 || voicePathOf(offer, known) ? undefined : lackOfOffer(known);
}

/** Refuses such an INVITE, and then returns false. */
export function checkVoiceOffer(invite: Incoming, known?: Formats): boolean {
  const fault = faultOfVoiceOffer(invite.message, sdpOf(invite.message), known);
  if (fault) invite.reply(488, fault);
  return !fault;
}

/** A subclass acts on the state, in `onChange`, rather than on the message that changed it. */
export abstract class VoiceCall implements InviteListener {
  /** Of the SIP dialog. */
  phase: Phase = "calling";
  /** Of several early dialogs, the one that last had news of its media. */
  session: Session | undefined;
  /** Whether this side wants the call held. */
  holding = false;
  /** For an incoming call, whether the 2xx has had its ACK. */
  protected isConfirmed = false;

  private invite: OutgoingInvite | undefined;
  /** Asks for a new offer with these headers, whether or not anything has changed. */
  private renewal: Headers | undefined;

  constructor(protected readonly agent: UserAgent) {}

  /** Where this side takes its voice. */
  protected abstract get local(): Endpoint;
  protected abstract onChange(response?: SipMessage): void;
  /** Not after `end` or `discard`. */
  protected abstract onCallEnded(ending: Ending): void;
  abstract onRequest(session: Session, incoming: Incoming): void;

  get path(): VoicePath | undefined {
    return this.session?.media.peerPath;
  }

  /** The INVITE that was taken, until its final response. */
  get invitation(): SipMessage | undefined {
    return this.session instanceof IncomingSession ? this.session.request : undefined;
  }

  get heldByPeer(): boolean {
    return this.phase === "answered" && this.session?.media.peerHolds === true;
  }

  /** The offer keeps the streams of `layout` in their places. */
  dial(dialog: Dialog, headers: Headers, layout?: Sdp): void {
    if (this.session) this.session = undefined;
    this.invite = new OutgoingInvite(this.agent, dialog, this.describe(layout), headers, this);
  }

  /** For an INVITE that `checkVoiceOffer` has passed. */
  take(invite: Incoming, offer = sdpOf(invite.message)): IncomingSession {
    return (this.session = new IncomingSession(this.agent, invite, offer, this));
  }

  /** Responds to the INVITE that was taken. The 183 and the 200 carry our description. */
  respond(status: 180 | 183 | 200, headers?: Headers, parsedOffer?: Sdp): void {
    const { session, invitation: request } = this;
    if (!request || !(session instanceof IncomingSession)) return;
    this.phase = laterPhase(this.phase, phaseOfStatus(status));
    if (status === 180 || session.media.isAgreed) return session.respond(status, undefined, headers);
    const offer = parsedOffer ?? sdpOf(request);
    session.respond(status, offer ? this.answerTo(offer, session) : this.describe(undefined), headers);
  }

  setHold(holding: boolean): void {
    this.holding = holding;
    if (this.phase === "answered") this.session?.requestChange();
  }

  /** Offers the media again: by re-INVITE, or by UPDATE while the call rings. */
  renew(headers: Headers): void {
    this.renewal = headers;
    this.session?.requestChange();
  }

  /** Offers the media again as it is, to keep the session alive. */
  refresh(): void {
    this.renew(this.renewal ?? {});
  }

  /** As `end`, but the CANCEL waits for the callee's own response. After a proxy's 100 it would stop the INVITE there. */
  endOnceReached(ending: Ending): void {
    this.invite?.cancel(ending, true);
    this.invite = undefined;
    this.end(ending);
  }

  end(ending: Ending): void {
    if (this.invite) this.invite.cancel(ending);
    else this.session?.end(ending);
    this.invite = undefined;
  }

  onProgress(session: Session, response: SipMessage): void {
    if (response.status >= 200 || response.bodyLength > 0 || !this.path) this.session = session;
    this.phase = laterPhase(this.phase, phaseOfStatus(response.status));
    if (response.status >= 200) {
      this.invite = undefined;
      this.isConfirmed = true;
      if (!this.hasMedia(session)) return this.failMedia();

      if (this.holding || this.renewal) session.requestChange();
    }
    this.onChange(response);
  }

  onFailed(ending: Ending, _response: SipMessage): void {
    this.invite = undefined;
    this.onCallEnded(ending);
  }

  onOffer(session: Session, offer: Sdp | undefined): void {
    const sdp = offer ? this.answerTo(offer, session) : this.describe(session.media.local);
    if (!sdp) return session.refuse(488, lackOfOffer(this.agent.options.formats));
    session.reply(sdp);
    if (this.invite) this.session = session;
    this.onChange();
  }

  makeOffer(session: Session): { sdp: Sdp; headers: Headers | undefined } | undefined {
    if (!this.renewal && !this.wantsOffer && this.holding === session.media.localHolds) return undefined;
    return { sdp: this.describe(session.media.local), headers: this.renewal };
  }

  onAnswer(session: Session, _answer: Sdp): void {
    if (this.invite && !session.media.isAgreed) return;
    if (!this.invite && !this.hasMedia(session)) return this.failMedia();
    this.renewal = undefined;
    // The answer to the INVITE itself is reported with its response.
    if (session === this.session) this.onChange();
  }

  onRefused(session: Session, response: SipMessage): void {
    this.agent.platform.log("warning", `the change to the call was refused: ${describeResponse(response)}`);
    this.renewal = undefined;
    this.holding = session.media.localHolds;
    this.onChange();
  }

  onAcknowledged(session: Session): void {
    this.isConfirmed = session.state === "confirmed";
    this.onChange();
  }

  onEnded(session: Session, ending: Ending): void {
    // One early dialog can end while others ring on.
    if (this.invite && this.invite.sessions.length > 0) {
      if (session === this.session) this.session = this.invite.sessions.at(-1);
      return this.onChange();
    }
    this.end(ending);
    this.onCallEnded(ending);
  }

  /** There is more to offer than a change of hold. */
  protected get wantsOffer(): boolean {
    return false;
  }

  /** Our offer. */
  protected describe(previous: Sdp | undefined): Sdp {
    return offerVoice(this.local, this.holding, previous, this.agent.options.formats);
  }

  /** Returns nothing if the two sides have no media in common. */
  protected answerTo(offer: Sdp, _session: Session): Sdp | undefined {
    return answerVoice(this.local, this.holding, offer, this.agent.options.formats);
  }

  /** Whether the peer's answer has left anything to send. */
  protected hasMedia(session: Session): boolean {
    return session.media.peerPath !== undefined;
  }

  private failMedia(): void {
    const wanted = describeFormats(this.agent.options.formats);
    const ending = endingOf(Cause.incompatibleMedia, `the peer's answer has no ${wanted} audio`);
    this.end(ending);
    this.onCallEnded(ending);
  }
}
