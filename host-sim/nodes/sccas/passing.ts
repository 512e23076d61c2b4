// The requests that go through an anchor as they are: INFO, and a REFER with its NOTIFYs.
import { decodeText } from "../../../firmware/bytes/text.js";
import type { Headers } from "../../../firmware/sip/dialog/dialog.js";
import type { Session } from "../../../firmware/sip/dialog/session.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import { describeResponse } from "../../../firmware/sip/message/status.js";
import { leadingToken } from "../../../firmware/sip/message/syntax.js";
import type { Incoming } from "../../../firmware/sip/transaction/server.js";

interface Leg {
  readonly current: Session | undefined;
  readonly isOnCircuit: boolean;
  /** Each refuses one request that is under way on this leg. */
  passing: Set<(why: string) => void> | undefined;
}

/** By the leg that a REFER went out on: the leg that it came in on, and its CSeq there. */
const referrals = new WeakMap<Leg, { readonly from: Leg; readonly id: number }>();

export function passOn(incoming: Incoming, from: Leg, opposite: Leg | undefined, contact: string): void {
  const { message } = incoming;
  const { method } = message;
  const copy = (...names: string[]) => Object.fromEntries(names.map((name) => [name, message.header(name)]));
  const send = (to: Leg | undefined, headers: Headers, done?: (response: SipMessage) => void) =>
    to?.current?.send({
      method,
      headers: { ...copy("Content-Type"), ...headers },
      body: decodeText(message.body),
      ...(done && { done }),
    });
  const refuse = (why: string) => incoming.reply(method === "REFER" ? 603 : 488, why);
  const relay = (to: Leg | undefined, headers: Headers) => {
    const done = (response: SipMessage) => {
      if (!to?.passing?.delete(refuse)) return;
      if (response.status >= 300) return refuse(describeResponse(response));
      incoming.send(incoming.draft(response.status).add("Contact", method === "INFO" ? undefined : contact));
    };
    if (to && send(to, headers, done)) (to.passing ??= new Set()).add(refuse);
    else incoming.reply(500, "the other side cannot take it now");
  };
  const referral = referrals.get(from);
  if (method === "INFO") {
    relay(opposite, copy("Info-Package"));
  } else if (method === "NOTIFY" && referral && leadingToken(message.header("Event")) === "refer") {
    // The referrer may have left that leg, and the sender would end the call if it got no answer.
    incoming.send(incoming.draft(200).add("Contact", contact));
    send(referral.from, { Contact: contact, Event: `refer;id=${referral.id}`, ...copy("Subscription-State") });
  } else if (method !== "REFER") {
    incoming.reply(489);
  } else if (!opposite || opposite.isOnCircuit) {
    // An MSC would take it for the anchor's own word.
    incoming.reply(403, "a call on the circuit cannot be transferred");
  } else if (message.list("Refer-To").length !== 1) {
    incoming.reply(400, "a REFER needs exactly one Refer-To");
  } else {
    referrals.set(opposite, { from, id: message.cseq });
    relay(opposite, { Contact: contact, ...copy("Refer-To", "Referred-By") });
  }
}
