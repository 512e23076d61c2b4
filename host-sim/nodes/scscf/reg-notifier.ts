// The notifier of the reg event package (RFC 3680): the full state after each SUBSCRIBE, and then what changes.
import { parseDecimal } from "../../../firmware/bytes/text.js";
import type { Timer } from "../../../firmware/platform.js";
import { Dialog, dialogKey } from "../../../firmware/sip/dialog/dialog.js";
import { accepts } from "../../../firmware/sip/message/body.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import { leadingToken } from "../../../firmware/sip/message/syntax.js";
import { REG_EVENT, REGINFO_TYPE } from "../../../firmware/sip/reginfo.js";
import { eventOfNotify } from "../../../firmware/sip/subscription.js";
import type { TransactionLayer } from "../../../firmware/sip/transaction/layer.js";
import type { Incoming } from "../../../firmware/sip/transaction/server.js";
import { nextHopOf } from "../../../firmware/sip/transport/hop.js";
import { isCoreNode, sipUriOf, type Directory } from "../directory.js";
import type { ProxiedRequest } from "../sip/proxied-request.js";
import { isRemoval, type BindingChange, type Served } from "./binding.js";
import type { LocationWatcher } from "./locations.js";
import { writeReginfo } from "./reginfo.js";

const DEFAULT_SECONDS = 3761;
const MAX_SECONDS = 600_000;

interface Subscription {
  readonly dialog: Dialog;
  readonly served: Served;
  /** For each NOTIFY. */
  readonly event: string;
  /** The binding that it came from, if its Route said. Each may have one subscription. */
  readonly bindingId: number | undefined;
  version: number;
  expiresAt: number;
  timer: Timer | undefined;
  /** One NOTIFY at a time, so that none overtakes another. */
  isSending: boolean;
  owesFullState: boolean;
  /** By binding. */
  readonly unsent: Map<number, BindingChange>;
  endReason: "timeout" | "noresource" | undefined;
}

export const isRegEvent = (request: SipMessage) =>
  request.method === "SUBSCRIBE" && leadingToken(request.header("Event")) === REG_EVENT;

export class RegNotifier implements LocationWatcher {
  private readonly byDialog = new Map<string, Subscription>();
  private readonly byServed = new Map<Served, Set<Subscription>>();

  constructor(
    private readonly layer: TransactionLayer,
    private readonly directory: Directory,
  ) {}

  /** The caller has checked that the sender may watch these identities. */
  subscribe(request: ProxiedRequest, served: Served, bindingId: number | undefined): void {
    const { message, incoming } = request;
    if (!incoming) return;
    if (!accepts(message, REGINFO_TYPE)) return request.refuse(406, `the reg event is written in ${REGINFO_TYPE}`);
    for (const old of this.byServed.get(served) ?? []) if (old.bindingId === bindingId) this.forget(old);
    const subscription: Subscription = {
      dialog: Dialog.fromRequest(message, incoming.tag),
      served,
      event: eventOfNotify(message.header("Event")),
      bindingId,
      version: 0,
      expiresAt: 0,
      timer: undefined,
      isSending: false,
      owesFullState: true,
      unsent: new Map(),
      endReason: undefined,
    };
    this.byDialog.set(subscription.dialog.key, subscription);
    this.byServed.set(served, (this.byServed.get(served) ?? new Set<Subscription>()).add(subscription));
    this.grant(subscription, incoming);
  }

  refresh(request: ProxiedRequest): void {
    const { message, incoming } = request;
    const subscription = this.byDialog.get(dialogKey(message.callId, message.toTag, message.fromTag));
    if (subscription && incoming) this.grant(subscription, incoming);
    else request.refuse(481, "there is no such subscription");
  }

  onBindingsChanged(served: Served, changes: readonly BindingChange[]): void {
    for (const subscription of this.byServed.get(served) ?? []) {
      const own = changes.find((change) => change.binding.id === subscription.bindingId && isRemoval(change));
      for (const change of changes) subscription.unsent.set(change.binding.id, change);
      if (own?.isFlowGone) this.forget(subscription);
      else if (own || served.bindings.length === 0) this.end(subscription, "noresource");
      else this.notify(subscription);
    }
  }

  close(): void {
    for (const subscription of this.byDialog.values()) this.forget(subscription);
  }

  private get contact(): string {
    return `<${sipUriOf(this.directory.scscf)}>`;
  }

  private grant(subscription: Subscription, incoming: Incoming): void {
    const { platform } = this.layer;
    const { message } = incoming;
    const seconds = Math.min(parseDecimal(message.header("Expires"), Infinity) ?? DEFAULT_SECONDS, MAX_SECONDS);
    incoming.send(
      incoming.draft(200).copy(message, "Record-Route").add("Contact", this.contact).add("Expires", seconds),
    );
    subscription.owesFullState = true;
    subscription.timer?.cancel();
    if (seconds === 0) return this.end(subscription, "timeout");
    subscription.expiresAt = platform.now() + 1000 * seconds;
    subscription.timer = platform.startTimer(
      { onTimer: () => this.end(subscription, "timeout") },
      "end",
      1000 * seconds,
    );
    this.notify(subscription);
  }

  private end(subscription: Subscription, reason: Subscription["endReason"]): void {
    this.forget(subscription);
    subscription.endReason = reason;
    subscription.owesFullState ||= subscription.unsent.size === 0;
    this.notify(subscription);
  }

  private notify(subscription: Subscription): void {
    const { dialog, served, unsent, owesFullState, endReason, expiresAt } = subscription;
    if (subscription.isSending || (!owesFullState && unsent.size === 0)) return;
    const now = this.layer.platform.now();
    const body = writeReginfo(served, subscription.version++, owesFullState, [...unsent.values()], now);
    const state = endReason
      ? `terminated;reason=${endReason}`
      : `active;expires=${Math.ceil((expiresAt - now) / 1000)}`;
    const request = dialog.request("NOTIFY").add("Contact", this.contact).add("Event", subscription.event);
    if (!isCoreNode(this.directory, nextHopOf(request))) return this.forget(subscription);
    unsent.clear();
    subscription.owesFullState = false;
    subscription.isSending = true;
    this.layer.request(request.add("Subscription-State", state).setBody(REGINFO_TYPE, body), {
      onResponse: ({ status }) => {
        if (status >= 300) return this.forget(subscription);
        subscription.isSending = status < 200;
        this.notify(subscription);
      },
    });
  }

  private forget(subscription: Subscription): void {
    const siblings = this.byServed.get(subscription.served);
    subscription.timer?.cancel();
    this.byDialog.delete(subscription.dialog.key);
    siblings?.delete(subscription);
    if (siblings?.size === 0) this.byServed.delete(subscription.served);
  }
}
