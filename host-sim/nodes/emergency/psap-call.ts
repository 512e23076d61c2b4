import { answerOn, offerOn } from "../../../firmware/media/description.js";
import type { RtpStream } from "../../../firmware/media/rtp-stream.js";
import { SecureTransform } from "../../../firmware/media/srtp/secure-transform.js";
import { Voice } from "../../../firmware/media/voice.js";
import type { Endpoint, Timer } from "../../../firmware/platform.js";
import { cryptoOf } from "../../../firmware/sdp/crypto.js";
import type { Sdp } from "../../../firmware/sdp/sdp.js";
import type { Ending } from "../../../firmware/sip/dialog/ending.js";
import type { Session } from "../../../firmware/sip/dialog/session.js";
import type { UserAgent } from "../../../firmware/sip/dialog/user-agent.js";
import { CHECK_MS, checkDialog } from "../../../firmware/sip/liveness.js";
import type { Incoming } from "../../../firmware/sip/transaction/server.js";
import { VoiceCall } from "../../../firmware/sip/voice-call.js";
import type { Whereabouts } from "./location.js";

/** What the PSAP learns of a call. */
export type Particulars = Whereabouts & {
  readonly service: string;
  /** As the network asserts it. */
  readonly caller: string | undefined;
  /** The IMEI's URN. */
  readonly device: string | undefined;
  /** `circuit`, `callback`, or the name of the IP network. */
  readonly via: string | undefined;
};

export interface Desk {
  readonly agent: UserAgent;
  readonly calls: Set<PsapCall>;
}

/** One call at the PSAP, with a call taker of its own. */
export class PsapCall extends VoiceCall {
  unansweredChecks = 0;
  private voice: Voice | undefined;
  private timer: Timer | undefined;

  constructor(
    private readonly desk: Desk,
    private readonly stream: RtpStream,
    readonly particulars: Particulars,
  ) {
    super(desk.agent);
    desk.calls.add(this);
  }

  protected get local(): Endpoint {
    return this.stream.local;
  }

  receive(invite: Incoming, answerMs: number): void {
    this.take(invite);
    this.respond(180);
    this.timer = this.agent.platform.startTimer(this, "answer", answerMs);
  }

  onTimer(name: "answer" | "check"): void {
    if (name === "check") {
      const { platform } = this.agent;
      this.timer = platform.startTimer(this, name, CHECK_MS);
      if (platform.now() - this.stream.heardAt >= CHECK_MS) checkDialog(this.session, this);
      return;
    }
    this.respond(200);
    this.onChange();
  }

  override end(ending: Ending): void {
    super.end(ending);
    this.onCallEnded();
  }

  onRequest(_session: Session, incoming: Incoming): void {
    incoming.reply(469);
  }

  /** From now on it offers and answers keys. */
  secure(): void {
    const { platform } = this.agent;
    this.stream.transform ??= platform.ciphers && new SecureTransform(platform, platform.ciphers, false);
  }

  protected override describe(previous: Sdp | undefined): Sdp {
    return offerOn(this.stream, this.holding, previous);
  }

  protected override answerTo(offer: Sdp): Sdp | undefined {
    if (offer.some(cryptoOf)) this.secure();
    return answerOn(this.stream, this.holding, offer);
  }

  protected onChange(): void {
    this.stream.path = this.path;
    this.stream.transform?.follow?.(this.path, this.phase === "answered");
    if (this.phase !== "answered" || this.voice) return;
    this.agent.platform.log("state", "connected");
    this.timer = this.agent.platform.startTimer(this, "check", CHECK_MS);
    this.voice = new Voice(this.agent.platform);
    this.voice.route(this.stream, true, undefined);
  }

  protected onCallEnded(): void {
    if (!this.desk.calls.delete(this)) return;
    this.timer?.cancel();
    this.voice?.close();
    this.stream.close();
    this.agent.platform.log("state", "ended");
  }
}
