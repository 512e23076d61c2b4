// Makes Referred-By worth believing. A phone may name only itself in a REFER, and may bring a referrer's name with
// Replaces only if that user has lately sent it a REFER for that very dialog.
import type { Platform } from "../../../firmware/platform.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import { uriOf } from "../../../firmware/sip/message/uri.js";
import { readReferTo } from "../../../firmware/sip/transfer/refer-to.js";
import { replacesOf, userOf } from "../../../firmware/sip/transfer/replaces.js";
import type { ProxiedRequest } from "../sip/proxied-request.js";

const REFERRAL_MS = 64_000;
const REFERRALS_PER_FLOW = 8;

const referrerOf = (message: SipMessage) => userOf(uriOf(message.header("Referred-By")));

export class ReferralGate {
  /** By flow: the referrer and the Call-ID that it named, and when. */
  private readonly referrals = new WeakMap<object, { readonly key: string; readonly at: number }[]>();

  constructor(
    private readonly platform: Platform,
    /** The phone's name for a dialog of the core's. */
    private readonly phonesCallId: (callId: string) => string,
  ) {}

  toPhone({ message }: ProxiedRequest, flow: object): void {
    const wish = message.method === "REFER" ? readReferTo(message) : undefined;
    if (typeof wish !== "object" || "fault" in wish || !wish.replaces) return;
    const referral = {
      key: `${referrerOf(message) ?? ""} ${this.phonesCallId(wish.replaces.callId)}`,
      at: this.platform.now(),
    };
    this.referrals.set(flow, [...(this.referrals.get(flow) ?? []), referral].slice(-REFERRALS_PER_FLOW));
  }

  /** `identities` are the flow's, the default first. */
  fromPhone({ message, draft }: ProxiedRequest, flow: object, identities: readonly string[]): void {
    if (message.method === "REFER") {
      const own = identities.find((identity) => userOf(identity) === referrerOf(message)) ?? identities[0];
      draft.set("Referred-By", own && `<${own}>`);
    }
    if (message.method !== "INVITE" || message.header("Replaces") === undefined) return;
    const key = `${referrerOf(message) ?? ""} ${replacesOf(message)?.callId ?? ""}`;
    const isVouched = this.referrals
      .get(flow)
      ?.some((each) => each.key === key && this.platform.now() - each.at < REFERRAL_MS);
    if (!isVouched && message.header("Referred-By") !== undefined)
      this.platform.log("decision", "no such REFER has reached this phone: its Referred-By is taken out");
    draft.set("Referred-By", isVouched ? message.header("Referred-By") : undefined);
  }
}
