import { Cause } from "../cs/causes.js";
import { DTMF_DIGITS } from "../limits.js";
import type { RtpStream } from "../media/rtp-stream.js";
import type { Endpoint, Timer } from "../platform.js";
import type { Sdp } from "../sdp/sdp.js";
import type { Dialog, Headers } from "../sip/dialog/dialog.js";
import { endingOf, type Ending } from "../sip/dialog/ending.js";
import type { Session } from "../sip/dialog/session.js";
import type { UserAgent } from "../sip/dialog/user-agent.js";
import { DTMF_RELAY_TYPE, keyOfInfo } from "../sip/dtmf-info.js";
import { CHECK_MS, checkDialog } from "../sip/liveness.js";
import type { SipMessage } from "../sip/message/message.js";
import type { Registration } from "../sip/registration.js";
import type { Incoming } from "../sip/transaction/server.js";
import { VoiceCall } from "../sip/voice-call.js";
import type { Leg, PhoneCall } from "./call.js";

/** Longer than a caller or a proxy waits, so it ends only a call whose CANCEL was lost. */
const LONGEST_RING_MS = 210_000;

/** A call over SIP, with its own RTP port. */
export class SipLeg extends VoiceCall implements Leg {
  callId = "";
  /** An incoming call rings this long after its media is settled. */
  private ringDelayMs = -1;
  private ringTimer: Timer | undefined;
  private checkTimer: Timer | undefined;
  /** For a peer with no telephone events. The first of them is on its way in an INFO. */
  declare private digits: string | undefined;
  declare unansweredChecks?: number;
  /** The one under which it was dialled. */
  declare registration: Registration | undefined;

  constructor(
    agent: UserAgent,
    private readonly call: PhoneCall,
    public stream: RtpStream,
  ) {
    super(agent);
  }

  get isHeld(): boolean {
    return this.phase === "answered" && this.session?.media.localHolds === true;
  }

  /** The user has answered, and the network has not yet confirmed it. */
  get isAnswerUnconfirmed(): boolean {
    return this.phase === "answered" && !this.isConfirmed;
  }

  /** Whether a handover has anything to take to the circuit. */
  hasVoice(): boolean {
    return true;
  }

  protected get local(): Endpoint {
    return this.stream.local;
  }

  uses(agent: UserAgent): boolean {
    return agent === this.agent;
  }

  override dial(dialog: Dialog, headers: Headers): void {
    this.callId = dialog.callId;
    super.dial(dialog, headers);
  }

  /** An IMS phone settles its media before it rings, so that a handover can find the call's state complete. */
  receive(invite: Incoming, offer: Sdp | undefined, settlesMediaFirst: boolean, ringDelayMs: number): void {
    const session = this.take(invite, offer);
    this.callId = session.dialog.callId;
    this.ringDelayMs = ringDelayMs;
    this.checkAfter("unanswered", LONGEST_RING_MS);
    if ((settlesMediaFirst || this.extension?.isWaiting) && session.supportsReliable)
      this.respond(183, undefined, offer);
    this.onChange();
  }

  answer(): void {
    this.respond(200);
    this.checkAfter("check", CHECK_MS);
    this.followVoice();
  }

  sendDigits(digits: string): boolean {
    if (this.path?.eventType !== undefined) return this.stream.sendDigits(digits);
    const waiting = this.digits ?? "";
    if (waiting.length + digits.length > DTMF_DIGITS) return false;
    if (waiting === "") return this.relayDigits(digits);
    this.digits = waiting + digits;
    return true;
  }

  override end(ending: Ending): void {
    super.end(ending);
    this.release();
  }

  /** Ends with no word to the peer, which can no longer be reached. */
  abandon(ending: Ending): void {
    this.onCallEnded(ending);
  }

  /** The circuit has taken its place. */
  onHandedOver(): void {
    // A plain leg has no one to tell.
  }

  /** A radio that retunes neither sends nor hears. */
  setPortsOpen(isOpen: boolean): void {
    if (isOpen) this.stream.open();
    else this.stream.close();
  }

  /** Frees the port and the timer. */
  release(): void {
    this.ringTimer?.cancel();
    this.checkTimer?.cancel();
    this.extension?.close();
    this.stream.close();
  }

  onRequest(_session: Session, incoming: Incoming): void {
    const digit = keyOfInfo(incoming.message);
    incoming.reply(incoming.message.header("Info-Package") === undefined ? 200 : 469);
    if (digit) this.call.onDigit(digit);
  }

  onTimer(name: "ring" | "unanswered" | "check"): void {
    if (name === "ring") {
      this.respond(180);
      this.call.update();
    } else if (name === "unanswered") {
      if (this.session) this.onEnded(this.session, endingOf(Cause.noAnswer));
    } else {
      // Silence alone ends nothing: a call may be held, and some peers send no packets while nobody speaks.
      const quietMs = this.agent.platform.now() - this.stream.heardAt;
      this.checkAfter(name, quietMs < CHECK_MS ? CHECK_MS - quietMs : CHECK_MS);
      if (quietMs >= CHECK_MS) checkDialog(this.session, this);
    }
  }

  override onFailed(ending: Ending, response: SipMessage): void {
    this.call.guide?.onResponse(this.call, response);
    const { registration } = this;
    // A server that has restarted has forgotten the registration, and says so no more clearly than this.
    if ((response.status === 403 || response.status === 504) && registration?.isRegistered) registration.start();
    super.onFailed(ending, response);
  }

  protected onChange(response?: SipMessage): void {
    const { ringDelayMs } = this;
    if (response) this.call.guide?.onResponse(this.call, response);
    if (response && response.status >= 200) this.checkAfter("check", CHECK_MS);
    this.followVoice();
    if (ringDelayMs >= 0 && !this.session?.awaitsAcknowledgement && !this.extension?.isWaiting) {
      this.ringDelayMs = -1;
      if (ringDelayMs > 0) this.ringTimer = this.agent.platform.startTimer(this, "ring", ringDelayMs);
      else this.respond(180);
    }
    this.call.update();
  }

  protected followVoice(): void {
    this.stream.path = this.path;
  }

  protected onCallEnded(ending: Ending): void {
    this.release();
    this.call.onLegEnded(this, ending);
  }

  /** One INFO at a time, since a dialog's queue has room for only a few. */
  private relayDigits(digits: string): boolean {
    const headers = { "Content-Type": DTMF_RELAY_TYPE };
    const body = `Signal=${digits.charAt(0)}\r\nDuration=160\r\n`;
    const done = () => void this.relayDigits(this.digits?.slice(1) ?? "");
    const isSent = digits !== "" && this.session?.send({ method: "INFO", headers, body, done }) === true;
    this.digits = isSent ? digits : "";
    return isSent;
  }

  private checkAfter(name: "unanswered" | "check", delayMs: number): void {
    this.checkTimer?.cancel();
    this.checkTimer = this.agent.platform.startTimer(this, name, delayMs);
  }
}
