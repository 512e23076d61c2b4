// A push or a transfer that a phone on the circuit asks for, in a frame of our own.
import { isDigits } from "../bytes/text.js";
import { TO_ORIGINATOR } from "../cs/call-control.js";
import { isDeviceName, type Frame } from "../link/frame.js";
import type { Timer } from "../platform.js";
import { addHeaders, Dialog } from "../sip/dialog/dialog.js";
import { Exchange } from "../sip/dialog/exchange.js";
import type { DialogUsage } from "../sip/dialog/user-agent.js";
import type { SipMessage } from "../sip/message/message.js";
import { describeResponse } from "../sip/message/status.js";
import type { Incoming } from "../sip/transaction/server.js";
import { TIMEOUT } from "../sip/transaction/transaction.js";
import { formatReferTo, nameTag, readReferralReport, referToPull } from "../sip/transfer/refer-to.js";
import { replacing } from "../sip/transfer/replaces.js";
import { TELEPHONY } from "../sip/transfer/service.js";
import type { ReferralOwner } from "./referral-to.js";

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
        .add("Refer-To", referToPull(identity))
        .add("Accept-Contact", `*${nameTag(device)};require;explicit`);
      msc.agent.add(this);
      new Exchange(msc.agent, this.dialog, request, this);
    } else if (isDigits(number.replace("+", ""))) {
      const replaces = other?.session && replacing(other.session.dialog, undefined);
      const target = `sip:${number}@${msc.settings.domain};user=phone`;
      const referTo = formatReferTo({ target, replaces, service: TELEPHONY, streams: [] });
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
    const { status, text } = readReferralReport(notify.message);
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
