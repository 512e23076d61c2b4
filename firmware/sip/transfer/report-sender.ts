import { addHeaders, type Dialog } from "../dialog/dialog.js";
import { Exchange, type ExchangeListener } from "../dialog/exchange.js";
import type { SessionRequest } from "../dialog/session.js";
import type { UserAgent } from "../dialog/user-agent.js";
import type { SipMessage } from "../message/message.js";
import { SIPFRAG_TYPE } from "./refer-to.js";

/** Sends the NOTIFYs of a REFER that came outside any dialog, one at a time. */
export class ReportSender implements ExchangeListener {
  private isSending = false;
  private next: SessionRequest | undefined;

  constructor(
    private readonly agent: UserAgent,
    private readonly dialog: Dialog,
  ) {}

  send(report: SessionRequest): void {
    this.next = this.isSending ? report : undefined;
    if (this.isSending) return;
    this.isSending = true;
    const request = addHeaders(this.dialog.request("NOTIFY"), report.headers).setBody(SIPFRAG_TYPE, report.body ?? "");
    new Exchange(this.agent, this.dialog, request, this);
  }

  onResponse({ status }: SipMessage): void {
    if (status < 200 || status >= 300) return;
    this.isSending = false;
    if (this.next) this.send(this.next);
  }
}
