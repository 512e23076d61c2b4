// The subscriber's side of one subscription, kept fresh (RFC 6665).
import { parseDecimal } from "../bytes/text.js";
import type { Timer } from "../platform.js";
import { addHeaders, type Dialog, type Headers } from "./dialog/dialog.js";
import { Exchange, type ExchangeListener } from "./dialog/exchange.js";
import type { DialogUsage, UserAgent } from "./dialog/user-agent.js";
import type { SipMessage } from "./message/message.js";
import { describeResponse } from "./message/status.js";
import { isToken, leadingToken, parameter } from "./message/syntax.js";
import { refreshDelayMs } from "./registration.js";
import type { Incoming } from "./transaction/server.js";

/** Keep it frozen at module level. */
export interface EventPackage {
  readonly event: string;
  readonly bodyType: string;
  /** Seconds to ask for. */
  readonly expires: number;
  readonly headers?: Headers;
}

export interface SubscriptionListener {
  /** It has been answered. */
  onNotify(notify: SipMessage): void;
  /** Not after `discard`. `hasFailed` unless the notifier ended it. */
  onSubscriptionEnded(reason: string, hasFailed: boolean): void;
}

/** A NOTIFY repeats the package and any `id` of its SUBSCRIBE's Event (RFC 6665). */
export function eventOfNotify(subscribed: string | undefined): string {
  const id = parameter(subscribed, "id");
  return leadingToken(subscribed) + (id && isToken(id) ? `;id=${id}` : "");
}

export class Subscription implements DialogUsage, ExchangeListener {
  private timer: Timer | undefined;

  constructor(
    private readonly agent: UserAgent,
    readonly dialog: Dialog,
    private readonly kind: EventPackage,
    private listener: SubscriptionListener | undefined,
  ) {
    agent.add(this);
    this.onTimer();
  }

  onTimer(): void {
    const { agent, dialog, kind } = this;
    const request = addHeaders(dialog.request("SUBSCRIBE"), kind.headers)
      .add("Contact", agent.contact)
      .add("Event", kind.event);
    new Exchange(agent, dialog, request.add("Accept", kind.bodyType).add("Expires", kind.expires), this);
  }

  onResponse(response: SipMessage): void {
    if (response.status < 200 || !this.listener) return;
    if (response.status >= 300) return this.end(describeResponse(response), true);
    this.establish(response.toTag, response);
    this.refreshWithin(response.header("Expires") ?? String(this.kind.expires));
  }

  receive(incoming: Incoming): void {
    const { message } = incoming;
    const { dialog } = this;
    if (message.method !== "NOTIFY") return incoming.reply(481);
    if (leadingToken(message.header("Event")) !== this.kind.event) return incoming.reply(489);
    if (message.cseq <= dialog.remoteSequence) return incoming.reply(500, "CSeq is out of order");
    dialog.remoteSequence = message.cseq;
    this.establish(message.fromTag, message);
    incoming.reply(200);
    const state = message.header("Subscription-State");
    this.refreshWithin(parameter(state, "expires"));
    this.listener?.onNotify(message);
    if (leadingToken(state) === "terminated") this.end(parameter(state, "reason") ?? "terminated", false);
  }

  receiveAck(): void {
    // Nothing in a subscription is acknowledged.
  }

  discard(): void {
    this.listener = undefined;
    this.timer?.cancel();
    this.agent.remove(this);
  }

  /** By the 2xx or by the first NOTIFY, whichever comes first. */
  private establish(remoteTag: string, message: SipMessage): void {
    const { agent, dialog } = this;
    if (dialog.remoteTag !== "") return;
    agent.remove(this);
    dialog.remoteTag = remoteTag;
    dialog.learnRoute(message);
    agent.add(this);
  }

  private refreshWithin(text: string | undefined): void {
    const seconds = Math.min(parseDecimal(text, Infinity) ?? 0, this.kind.expires);
    if (seconds === 0) return;
    this.timer?.cancel();
    this.timer = this.agent.platform.startTimer(this, "refresh", refreshDelayMs(seconds));
  }

  private end(reason: string, hasFailed: boolean): void {
    const { listener } = this;
    this.discard();
    listener?.onSubscriptionEnded(reason, hasFailed);
  }
}
