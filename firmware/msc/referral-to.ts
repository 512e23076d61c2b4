// A push or a transfer that sends a phone on the circuit elsewhere. Call control has no words for this, so the phone is
// asked in a frame of our own.
import { statusOfCause } from "../cs/causes.js";
import type { RadioFrame } from "../link/radio.js";
import type { Timer } from "../platform.js";
import { Dialog, type Headers } from "../sip/dialog/dialog.js";
import type { Session, SessionRequest } from "../sip/dialog/session.js";
import { serviceOfUri } from "../sip/emergency/services.js";
import { numberOf } from "../sip/message/uri.js";
import type { Incoming } from "../sip/transaction/server.js";
import { TIMEOUT } from "../sip/transaction/transaction.js";
import { readReferTo, referralReport } from "../sip/transfer/refer-to.js";
import { replacesHeaders } from "../sip/transfer/replaces.js";
import { ReportSender } from "../sip/transfer/report-sender.js";
import { TELEPHONY } from "../sip/transfer/service.js";
import type { CallContext } from "./context.js";
import type { Interworking } from "./interworking.js";

export interface ReferralOwner extends CallContext {
  readonly calls: readonly Interworking[];
  /** For a new request in the subscriber's name. Nothing until the MSC has registered. */
  readonly route: readonly string[] | undefined;
  sendRadio(frame: RadioFrame): void;
}

/** A REFER to the phone. It is asked to dial, and its INVITE then gets the REFER's headers. */
export class ReferralTo {
  /** The phone has said that its next SETUP is the one. */
  isAccepted = false;
  /** From that SETUP. */
  call: Interworking | undefined;
  private timer: Timer | undefined;

  private constructor(
    visitor: ReferralOwner,
    private readonly report: (status: number, why?: string) => void,
    readonly number: string,
    readonly headers: Headers,
  ) {
    this.timer = visitor.platform.startTimer(this, "referral", TIMEOUT);
    report(100);
    visitor.sendRadio({ kind: "refer", number });
  }

  /** `session` is the dialog that it came in. Without one, the caller has checked the sender's right. */
  static take(visitor: ReferralOwner, refer: Incoming, session: Session | undefined): ReferralTo | undefined {
    const { agent, settings } = visitor.msc;
    const { message } = refer;
    const { cseq } = message;
    const wish = readReferTo(message);
    const refuse = (status: number, why: string): undefined => {
      refer.reply(status, why);
    };
    if (wish === "pull") return refuse(403, "a phone on the circuit cannot look for calls");
    if ("fault" in wish) return refuse(400, wish.fault);
    const number = numberOf(wish.target);
    if (!number || serviceOfUri(`tel:${number}`, settings.emergencyNumbers))
      return refuse(416, "only an ordinary number can be called on the circuit");
    if (wish.service.icsi !== TELEPHONY.icsi || wish.streams.length > 1 || wish.streams[0]?.kind !== "audio")
      return refuse(488, "the circuit carries only the voice");
    refer.send(refer.draft(202).copy(message, "Record-Route").add("Contact", agent.contact));
    const reporter: { send(report: SessionRequest): unknown } =
      session ?? new ReportSender(agent, Dialog.fromRequest(message, refer.tag));
    const report = (status: number, why?: string) => reporter.send(referralReport(cseq, agent.contact, status, why));
    const headers = {
      ...(wish.replaces && replacesHeaders(wish.replaces)),
      "Referred-By": message.header("Referred-By"),
    };
    return new ReferralTo(visitor, report, number, headers);
  }

  get isOver(): boolean {
    return this.timer === undefined;
  }

  settle(): void {
    const { call } = this;
    if (call?.ending) this.finish(call.ending.status ?? statusOfCause(call.ending.cause), call.ending.text);
    else if (call?.phase === "answered") this.finish(200);
  }

  /** A call that has been dialled may ring for longer. */
  onTimer(): void {
    if (!this.call) this.finish(408, "the phone has not dialled");
  }

  finish(status: number, why?: string): void {
    if (!this.timer) return;
    this.timer.cancel();
    this.timer = undefined;
    this.report(status, why);
  }
}
