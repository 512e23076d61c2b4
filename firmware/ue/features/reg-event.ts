// Watches a line's own registration (RFC 3680), and acts when the network changes it.

import type { Offering } from "../../sip/dialog/capabilities.js";
import { bodyOfType } from "../../sip/message/body.js";
import type { SipMessage } from "../../sip/message/message.js";
import { readReginfo, REG_EVENT, REGINFO_TYPE } from "../../sip/reginfo.js";
import type { Registration, RegistrationExtension } from "../../sip/registration.js";
import { Subscription, type EventPackage, type SubscriptionListener } from "../../sip/subscription.js";
import type { SipLine } from "../core/line.js";
import type { Plugin, Switchboard } from "../core/switchboard.js";

const PACKAGE: EventPackage = Object.freeze({ event: REG_EVENT, bodyType: REGINFO_TYPE, expires: 600_000 });
const PROBATION_SECONDS = 60;
const LONGEST_PROBATION_SECONDS = 86_400;
/** The reasons for which a notifier ends a subscription that it would take again at once. */
const PASSING_REASONS: readonly string[] = Object.freeze(["deactivated", "timeout"]);

const CAPABILITIES: Offering = Object.freeze({
  methods: Object.freeze(["NOTIFY"]),
  bodyTypes: Object.freeze([REGINFO_TYPE]),
});

/** Give it to a phone as its `regEvent` option. */
export const regEvent: Plugin = (switchboard) => ({
  capabilities: CAPABILITIES,
  onLines(lines) {
    for (const line of lines)
      line.registration?.extensions.push(new RegistrationWatch(switchboard, line, line.registration));
  },
});

class RegistrationWatch implements RegistrationExtension, SubscriptionListener {
  private subscription: Subscription | undefined;
  /** The Service-Route that the subscription took. Another one means another binding. */
  private route = "";
  /** One for each REGISTER, so that a notifier that keeps ending the subscription is not asked for ever. */
  private mayResubscribe = false;

  constructor(
    private readonly switchboard: Switchboard,
    private readonly line: SipLine,
    private readonly registration: Registration,
  ) {}

  onBound(): void {
    const route = this.registration.serviceRoute.join();
    this.mayResubscribe = true;
    if (!this.subscription || route !== this.route) this.subscribe();
    this.route = route;
  }

  onUnbound(): void {
    this.subscription?.discard();
    this.subscription = undefined;
  }

  onNotify(notify: SipMessage): void {
    const { line, registration } = this;
    const { platform, contactUri } = line.agent;
    if (notify.bodyLength === 0) return;
    const news = readReginfo(bodyOfType(notify, REGINFO_TYPE) ?? "", contactUri);
    if (!news) return platform.log("warning", "a reg event document is broken, or too large to read");
    switch (news.event) {
      case "shortened":
        platform.log("decision", "the network has shortened the registration: registering again");
        return registration.start();
      case "deactivated":
      case "expired":
        return registration.recover(`the network ended it (${news.event}); registering again`);
      case "probation": {
        const seconds = Math.min(news.retryAfter ?? PROBATION_SECONDS, LONGEST_PROBATION_SECONDS);
        return registration.lose(`the network ended it (probation); registering again in ${seconds} s`, 1000 * seconds);
      }
      case "rejected":
        for (const call of this.switchboard.callsOn(line)) call.hangUp();
        return registration.lose("the network ended it for good (rejected)");
      case "unregistered":
        return registration.lose("another registration has replaced or removed it (unregistered)");
    }
  }

  onSubscriptionEnded(reason: string, hasFailed: boolean): void {
    this.subscription = undefined;
    if (hasFailed) this.line.agent.platform.log("warning", `cannot watch the registration: ${reason}`);
    if (!this.mayResubscribe || !PASSING_REASONS.includes(reason)) return;
    this.mayResubscribe = false;
    this.subscribe();
  }

  private subscribe(): void {
    const { line } = this;
    this.subscription?.discard();
    this.subscription = new Subscription(line.agent, line.startDialog(line.identity), PACKAGE, this);
  }
}
