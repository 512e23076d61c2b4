// REFER for a phone on the circuit, which has no SIP: a push or a transfer, to it or by it. One of each runs at a time.
// Call control has no words for this, so the phone is asked and told in frames of our own.
import { isDigits } from "../bytes/text.js";
import { TO_ORIGINATOR } from "../cs/call-control.js";
import { statusOfCause } from "../cs/causes.js";
import { isDeviceName, type Frame } from "../link/frame.js";
import type { RadioFrame } from "../link/radio.js";
import type { Timer } from "../platform.js";
import { addHeaders, Dialog, type Headers } from "../sip/dialog/dialog.js";
import { Exchange } from "../sip/dialog/exchange.js";
import type { Session, SessionRequest } from "../sip/dialog/session.js";
import type { DialogUsage } from "../sip/dialog/user-agent.js";
import { serviceOfUri } from "../sip/emergency/services.js";
import type { SipMessage } from "../sip/message/message.js";
import { describeResponse } from "../sip/message/status.js";
import { numberOf } from "../sip/message/uri.js";
import type { Incoming } from "../sip/transaction/server.js";
import { TIMEOUT } from "../sip/transaction/transaction.js";
import * as Refer from "../sip/transfer/refer-to.js";
import { replacesHeaders, replacing } from "../sip/transfer/replaces.js";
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
    const wish = Refer.readReferTo(message);
    if (wish === "pull") return void refer.reply(403, "a phone on the circuit cannot look for calls");
    if ("fault" in wish) return void refer.reply(400, wish.fault);
    const number = numberOf(wish.target);
    if (!number || serviceOfUri(`tel:${number}`, settings.emergencyNumbers))
      return void refer.reply(416, "only an ordinary number can be called on the circuit");
    if (wish.service.icsi !== TELEPHONY.icsi || wish.streams.length > 1 || wish.streams[0]?.kind !== "audio")
      return void refer.reply(488, "the circuit carries only the voice");
    refer.send(refer.draft(202).copy(message, "Record-Route").add("Contact", agent.contact));
    const reporter: { send(report: SessionRequest): unknown } =
      session ?? new ReportSender(agent, Dialog.fromRequest(message, refer.tag));
    const report = (status: number, why?: string) =>
      reporter.send(Refer.referralReport(cseq, agent.contact, status, why));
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

/** A REFER by the phone: to another of its user's devices, which is to pull the call, or to the call's other party. */
export class ReferralBy implements DialogUsage {
  /** Outside a call. */
  readonly dialog: Dialog;
  private timer: Timer | undefined;
  private readonly task: number;

  constructor(
    private readonly visitor: ReferralOwner,
    wish: Frame,
  ) {
    const { platform, identity, route, msc } = visitor;
    const [device, number] = [wish.text("device"), wish.text("number") ?? ""];
    const [call, other] = [wish.count("transaction"), wish.count("with")].map((id) =>
      visitor.calls.find(({ circuit }) => id !== undefined && circuit?.transaction === (id ^ TO_ORIGINATOR)),
    );
    const headers = { Contact: msc.agent.contact, "Referred-By": `<${identity}>` };
    this.task = wish.count("task") ?? 0;
    this.dialog = Dialog.start(platform, `<${identity}>`, `<${identity}>`, identity, route ?? []);
    this.timer = platform.startTimer(this, "referral", device ? TIMEOUT : 6 * TIMEOUT);
    if (!route || !call?.session || call.isEmergency || (wish.count("with") !== undefined && !other?.session)) {
      this.finish(480, "the MSC cannot pass that call on now");
    } else if (device && isDeviceName(device)) {
      const request = addHeaders(this.dialog.request("REFER"), headers)
        .add("P-Asserted-Identity", `<${identity}>`)
        .add("Refer-To", Refer.referToPull(identity))
        .add("Accept-Contact", `*${Refer.nameTag(device)};require;explicit`);
      msc.agent.add(this);
      new Exchange(msc.agent, this.dialog, request, this);
    } else if (isDigits(number.replace("+", ""))) {
      const replaces = other?.session && replacing(other.session.dialog, undefined);
      const target = `sip:${number}@${msc.settings.domain};user=phone`;
      const referTo = Refer.formatReferTo({ target, replaces, service: TELEPHONY, streams: [] });
      const done = (response: SipMessage) => this.onResponse(response);
      call.session.send({ method: "REFER", headers: { ...headers, "Refer-To": referTo }, done });
    } else {
      this.finish(400, "it needs a device or a number");
    }
  }

  onResponse(response: SipMessage): void {
    if (response.status >= 300) this.finish(response.status, describeResponse(response));
  }

  /** A NOTIFY, in its own dialog or in the call's. */
  receive(notify: Incoming): void {
    const { status, text } = Refer.readReferralReport(notify.message);
    notify.reply(notify.message.method === "NOTIFY" ? 200 : 481);
    if (status >= 200) this.finish(status, text);
  }

  receiveAck(): void {
    // Nothing in it is acknowledged.
  }

  onTimer(): void {
    this.finish(408, "no answer came in time");
  }

  discard(): void {
    this.timer?.cancel();
    this.timer = undefined;
    this.visitor.msc.agent.remove(this);
  }

  private finish(status: number, reason: string): void {
    if (this.timer) this.visitor.sendRadio({ kind: "referred", task: this.task, status, reason });
    this.discard();
  }
}
