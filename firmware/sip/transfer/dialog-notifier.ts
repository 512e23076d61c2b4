// The notifier of the dialog event package (RFC 4235), for a phone, an S-CSCF or an SCC AS.
import { parseDecimal } from "../../bytes/text.js";
import { LISTED_DIALOGS } from "../../limits.js";
import type { Timer } from "../../platform.js";
import { DIALOG_INFO_TYPE } from "../continuity.js";
import { Dialog } from "../dialog/dialog.js";
import { Exchange, type ExchangeListener } from "../dialog/exchange.js";
import type { DialogUsage, UserAgent } from "../dialog/user-agent.js";
import { accepts } from "../message/body.js";
import type { SipMessage } from "../message/message.js";
import { leadingToken, parameter } from "../message/syntax.js";
import { uriOf } from "../message/uri.js";
import { eventOfNotify } from "../subscription.js";
import type { Incoming } from "../transaction/server.js";
import { writeDialog, writeDialogInfo, writeEndedDialog, type Detail, type KnownDialog } from "./dialog-info.js";

const WATCH_SECONDS = 3600;

export interface DialogSource {
  dialogsOf(user: string): KnownDialog[];
}

export const isDialogEvent = (request: SipMessage) =>
  request.method === "SUBSCRIBE" && leadingToken(request.header("Event")) === "dialog";

export class DialogNotifier {
  /** By the user who is watched. */
  private readonly watches = new Map<string, Watch[]>();

  constructor(
    readonly source: DialogSource,
    /** Subscriptions to one user. */
    private readonly limit: number,
    /** For the Contact. */
    readonly featureTags = "",
  ) {}

  /** The caller has checked the subscriber's right. */
  subscribe(agent: UserAgent, incoming: Incoming, user: string, showsOnlyStates: boolean): void {
    const { message } = incoming;
    const others = this.watches.get(user) ?? [];
    if (!accepts(message, DIALOG_INFO_TYPE))
      return incoming.reply(406, `the dialog event is written in ${DIALOG_INFO_TYPE}`);
    // Onlookers leave room for the user's own devices, and a single look takes none.
    const room = showsOnlyStates ? this.limit / 2 : this.limit;
    if (others.length >= room && message.header("Expires") !== "0")
      return incoming.reply(503, "that user has too many watchers");
    const wantsSdp = parameter(message.header("Event"), "include-session-description") !== undefined;
    const watch = new Watch(
      this,
      agent,
      incoming,
      user,
      showsOnlyStates ? "states" : wantsSdp ? "descriptions" : "dialogs",
    );
    this.watches.set(user, others.concat(watch));
    watch.grant(incoming);
  }

  /** Tells each of the user's watchers, if what it sees has changed. */
  changed(user: string): void {
    for (const watch of this.watches.get(user) ?? []) watch.notify();
  }

  forget(watch: Watch): void {
    const rest = this.watches.get(watch.user)?.filter((each) => each !== watch) ?? [];
    if (rest.length > 0) this.watches.set(watch.user, rest);
    else this.watches.delete(watch.user);
  }
}

class Watch implements DialogUsage, ExchangeListener {
  readonly dialog: Dialog;
  /** The SUBSCRIBE's, which may name the dialogs that it is about, unless it is an onlooker's. */
  private readonly event: string;
  private version = 0;
  private expiresAt = 0;
  private timer: Timer | undefined;
  /** One NOTIFY at a time, so that none overtakes another. */
  private isSending = false;
  /** What the last NOTIFY said, unless another is owed whatever has changed. */
  private told: string | undefined;
  private toldIds: string[] = [];

  constructor(
    private readonly notifier: DialogNotifier,
    private readonly agent: UserAgent,
    subscribe: Incoming,
    readonly user: string,
    private readonly detail: Detail,
  ) {
    this.dialog = Dialog.fromRequest(subscribe.message, subscribe.tag);
    const event = subscribe.message.header("Event") ?? "";
    this.event = detail === "states" ? eventOfNotify(event) : event;
    agent.add(this);
  }

  grant(incoming: Incoming): void {
    const { platform } = this.agent;
    const { message } = incoming;
    const seconds = Math.min(parseDecimal(message.header("Expires"), Infinity) ?? WATCH_SECONDS, WATCH_SECONDS);
    incoming.send(
      incoming.draft(200).copy(message, "Record-Route").add("Contact", this.contact).add("Expires", seconds),
    );
    this.expiresAt = platform.now() + 1000 * seconds;
    this.timer?.cancel();
    if (seconds === 0) return this.onTimer();
    this.timer = platform.startTimer(this, "expiry", 1000 * seconds);
    this.told = undefined;
    this.notify();
  }

  receive(incoming: Incoming): void {
    if (isDialogEvent(incoming.message)) this.grant(incoming);
    else incoming.reply(incoming.message.method === "SUBSCRIBE" ? 489 : 481);
  }

  receiveAck(): void {
    // Nothing in a subscription is acknowledged.
  }

  onTimer(): void {
    this.discard();
    this.told = undefined;
    this.notify();
  }

  discard(): void {
    this.timer?.cancel();
    this.timer = undefined;
    this.agent.remove(this);
    this.notifier.forget(this);
  }

  onResponse({ status }: SipMessage): void {
    if (status >= 300) return this.discard();
    this.isSending = status < 200;
    if (this.timer || this.told === undefined) this.notify();
  }

  notify(): void {
    if (this.isSending) return;
    const { agent, dialog, detail, timer } = this;
    const known = this.notifier.source.dialogsOf(this.user).filter((each) => this.isAbout(each));
    const shown = known.slice(0, LISTED_DIALOGS);
    // An id is made from a tag, which an onlooker must not learn whole.
    const ids = shown.map(({ id }) => (detail === "states" ? id.slice(0, 3) : id));
    const dialogs = shown.map((each, at) => writeDialog(each, detail, ids[at] ?? ""));
    if (dialogs.join("") === this.told) return;
    const ended = this.toldIds.filter((id) => !ids.includes(id)).map(writeEndedDialog);
    this.told = timer ? dialogs.join("") : "";
    this.toldIds = ids;
    this.isSending = true;
    const seconds = Math.ceil((this.expiresAt - agent.platform.now()) / 1000);
    const request = dialog.request("NOTIFY").add("Contact", this.contact).add("Event", eventOfNotify(this.event));
    request.add("Subscription-State", timer ? `active;expires=${seconds}` : "terminated;reason=timeout");
    const body = writeDialogInfo(uriOf(dialog.local) ?? "", this.version++, dialogs.concat(ended));
    new Exchange(agent, dialog, request.setBody(DIALOG_INFO_TYPE, body), this);
  }

  private get contact(): string {
    return this.agent.contact + this.notifier.featureTags;
  }

  private isAbout({ callId, localTag, remoteTag }: KnownDialog): boolean {
    const fits = (name: string, value: string) => (parameter(this.event, name) ?? value) === value;
    return fits("call-id", callId) && fits("to-tag", localTag) && fits("from-tag", remoteTag);
  }
}
