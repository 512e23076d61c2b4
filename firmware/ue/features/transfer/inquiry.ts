// A SUBSCRIBE or a REFER outside any dialog, and the NOTIFYs that it brings from every device that it forks to.

import { LISTED_DIALOGS } from "../../../limits.js";
import type { Timer } from "../../../platform.js";
import { formatName } from "../../../sdp/labels.js";
import { DIALOG_INFO_TYPE } from "../../../sip/continuity.js";
import { addHeaders, type Dialog, type Headers } from "../../../sip/dialog/dialog.js";
import { Exchange, type ExchangeListener } from "../../../sip/dialog/exchange.js";
import type { DialogUsage } from "../../../sip/dialog/user-agent.js";
import { bodyOfType } from "../../../sip/message/body.js";
import type { SipMessage } from "../../../sip/message/message.js";
import { describeResponse } from "../../../sip/message/status.js";
import { parameter } from "../../../sip/message/syntax.js";
import type { Incoming } from "../../../sip/transaction/server.js";
import { readDialogInfo, type ReportedDialog } from "../../../sip/transfer/dialog-info.js";
import type { SipLine } from "../../core/line.js";
import type { ListedCall } from "../../types.js";
import type { Task } from "./task.js";

/** How long other devices get to add their dialogs: once one has reported some, and while none has. */
const OTHERS_MS = 300;
const ANY_MS = 2000;

/** It lasts for the task's present step, and a refusal fails the task. */
export class Inquiry implements DialogUsage, ExchangeListener {
  readonly dialog: Dialog;
  onRefused: ((response: SipMessage) => void) | undefined;
  private timer: Timer | undefined;
  private onNotify: ((notify: SipMessage) => void) | undefined;

  constructor(
    private readonly line: SipLine,
    private readonly task: Task,
    target: string,
  ) {
    this.dialog = line.startDialog(target);
    task.cleanUp?.();
    task.cleanUp = () => this.close();
    line.agent.add(this);
  }

  send(method: string, headers: Headers, onNotify: (notify: SipMessage) => void): void {
    const { agent } = this.line;
    this.onNotify = onNotify;
    new Exchange(
      agent,
      this.dialog,
      addHeaders(this.dialog.request(method).add("Contact", agent.contact), headers),
      this,
    );
  }

  /** In place of any earlier wait. */
  after(ms: number, onTimer: () => void): void {
    this.timer?.cancel();
    this.timer = this.line.agent.platform.startTimer({ onTimer }, "others", ms);
  }

  onResponse(response: SipMessage): void {
    if (response.status < 300 || !this.onNotify) return;
    this.onRefused?.(response);
    this.task.fail(describeResponse(response), response.status);
  }

  receive(incoming: Incoming): void {
    const isNotify = incoming.message.method === "NOTIFY";
    incoming.reply(isNotify ? 200 : 481);
    if (isNotify) this.onNotify?.(incoming.message);
  }

  receiveAck(): void {
    // Nothing in it is acknowledged.
  }

  discard(): void {
    this.task.fail("the flow has gone");
  }

  close(): void {
    this.onNotify = undefined;
    this.timer?.cancel();
    this.line.agent.remove(this);
  }
}

/** Takes one look at a user's dialogs. A server, which says that it is an automaton, knows them all. */
export function fetchDialogs(line: SipLine, task: Task, user: string, done: (dialogs: ReportedDialog[]) => void): void {
  const inquiry = new Inquiry(line, task, user);
  let found: ReportedDialog[] = [];
  const finish = () => {
    inquiry.close();
    done(found.slice(0, LISTED_DIALOGS));
  };
  const headers = { Event: "dialog;include-session-description", Accept: DIALOG_INFO_TYPE, Expires: 0 };
  inquiry.send("SUBSCRIBE", headers, (notify) => {
    const dialogs = notify.bodyLength === 0 ? [] : readDialogInfo(bodyOfType(notify, DIALOG_INFO_TYPE) ?? "");
    if (!dialogs) return task.fail("the list of calls is broken, or too large to read");
    found = found.concat(dialogs.filter(({ id }) => !found.some((known) => known.id === id)));
    const isWhole = parameter(notify.list("Contact")[0], "automata") !== undefined || found.length >= LISTED_DIALOGS;
    inquiry.after(isWhole ? 0 : found.length > 0 ? OTHERS_MS : ANY_MS, finish);
  });
}

export function listed({ id, peer, state, isHeld, isOnCircuit, service, streams }: ReportedDialog): ListedCall {
  const { icsi, iari: application } = service;
  if (!peer) return { id, state };
  return {
    id,
    state,
    peer,
    held: isHeld,
    circuit: isOnCircuit,
    service: icsi,
    application,
    streams: streams.map(formatName),
  };
}
