// Which part of a capture is drawn.
import { uriOf } from "../../firmware/sip/message/uri.js";
import { excerpt, refuse } from "../lab/files/input-error.js";
import { userIn, type Leg } from "../trace/decoding/calls.js";
import type { SipSeen } from "./reading/traffic.js";
import { counted } from "./summary.js";
import type { CallLegs } from "./survey/outcomes.js";
import type { Survey } from "./survey/survey.js";

export interface Wish {
  /** A call's number in the list, or the Call-ID of any of its legs. */
  readonly call?: string | undefined;
  /** A telephone number or a user's name. */
  readonly number?: string | undefined;
}

export class Choice {
  /** By their numbers in the list. */
  readonly calls = new Map<number, CallLegs>();
  /** The Call-IDs that are drawn: those of the calls, and of other dialogs as they turn out to be wanted. */
  readonly dialogs = new Set<string>();
  private readonly roots = new Set<Leg>();
  private readonly user: string | undefined;

  constructor(
    private readonly survey: Survey,
    { call, number }: Wish,
  ) {
    const user = (this.user = number && userIn(`tel:${number.replace(/[\s()]|(?<=\d)-/g, "")}`));
    const isListed = survey.calls.some((legs) => legs.some(({ leg }) => leg.key === call));
    survey.calls.forEach((legs, at) => {
      const isCall = isListed ? legs.some(({ leg }) => leg.key === call) : call === String(at + 1);
      if (!isCall && !legs.some(({ caller, leg }) => caller === user || userIn(`tel:${leg.target ?? ""}`) === user))
        return;
      this.calls.set(at + 1, legs);
      this.roots.add(legs[0].leg.root);
      for (const { leg } of legs) this.dialogs.add(leg.key);
    });
    if (call === undefined || this.calls.size > 0) return;
    // A registration, or a call that began before the capture did.
    if (survey.legs.legOf(call)) this.dialogs.add(call);
    else
      refuse(
        `The capture has ${counted(survey.calls.length, "call")}, and none has the number or Call-ID "${excerpt(call)}".`,
      );
  }

  includes(leg: Leg | undefined): boolean {
    if (!leg) return false;
    const isNamed = [leg, ...(leg.serves ?? [])].some(({ key }) => this.dialogs.has(key));
    return isNamed || leg.calls.some((root) => this.roots.has(root));
  }

  takes({ message }: SipSeen): boolean {
    const { callId } = message;
    if (this.dialogs.has(callId) || this.includes(this.survey.legs.legOf(callId))) return true;
    const isUsers = this.user && ["From", "To"].some((name) => userIn(uriOf(message.header(name))) === this.user);
    if (isUsers) this.dialogs.add(callId);
    return isUsers === true;
  }
}
