// The visited anchor's subscription to a roamer's registration, by which it hears when the home network ends that.
import { Dialog } from "../../../firmware/sip/dialog/dialog.js";
import type { UserAgent } from "../../../firmware/sip/dialog/user-agent.js";
import { bodyOfType } from "../../../firmware/sip/message/body.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import { readReginfo, REG_EVENT, REGINFO_TYPE } from "../../../firmware/sip/reginfo.js";
import { Subscription, type SubscriptionListener } from "../../../firmware/sip/subscription.js";

const ENDINGS: readonly (string | undefined)[] = ["deactivated", "expired", "probation", "rejected", "unregistered"];

export class RegistrationWatch implements SubscriptionListener {
  /** The phone's, by flow. */
  readonly contacts = new Map<string, string>();
  private subscription: Subscription | undefined;

  constructor(
    private readonly agent: UserAgent,
    private readonly onUnbound: (flow: string) => void,
  ) {}

  /** Does nothing while it has a subscription. */
  subscribe(identity: string, route: readonly string[]): void {
    const { agent } = this;
    const own = `<${identity}>`;
    const kind = {
      event: REG_EVENT,
      bodyType: REGINFO_TYPE,
      expires: 600_000,
      headers: { "P-Asserted-Identity": own },
    };
    this.subscription ??= new Subscription(agent, Dialog.start(agent.platform, own, own, identity, route), kind, this);
  }

  onNotify(notify: SipMessage): void {
    const body = bodyOfType(notify, REGINFO_TYPE) ?? "";
    for (const [flow, contact] of this.contacts)
      if (ENDINGS.includes(readReginfo(body, contact)?.event)) this.onUnbound(flow);
  }

  onSubscriptionEnded(): void {
    this.subscription = undefined;
  }

  close(): void {
    this.subscription?.discard();
  }
}
