// The requests within a call that go through an anchor as they are: INFO, MESSAGE, an UPDATE with no offer, and a
// REFER with its NOTIFYs.
import { offersSecondCall, STATE_PACKAGE } from "../../../../firmware/sip/continuity.js";
import type { Headers } from "../../../../firmware/sip/dialog/dialog.js";
import type { Session } from "../../../../firmware/sip/dialog/session.js";
import type { SipMessage } from "../../../../firmware/sip/message/message.js";
import { describeResponse } from "../../../../firmware/sip/message/status.js";
import { leadingToken } from "../../../../firmware/sip/message/syntax.js";
import type { Incoming } from "../../../../firmware/sip/transaction/server.js";
import { carry, carryBodies, endToEndHeaders } from "./end-to-end.js";

export interface RelayEnd {
  readonly current: Session | undefined;
  readonly isOnCircuit: boolean;
  /** Each answers one request that is under way on this leg, in place of its peer. */
  relayed: Set<(why: string) => void> | undefined;
}

/** They would end the sender's dialog, or make it try elsewhere, for what concerns only the other leg. */
export const isFailureOfALeg = (status: number) => [408, 430, 481, 487, 491, 503].includes(status);

/** By the leg that a REFER went out on: the leg that it came in on, and its CSeq there. */
const referrals = new WeakMap<RelayEnd, { readonly from: RelayEnd; readonly id: number }>();

export function relayRequest(incoming: Incoming, from: RelayEnd, to: RelayEnd | undefined, contact: string): void {
  const { message } = incoming;
  const { method } = message;
  const own = { Contact: method === "INFO" || method === "MESSAGE" ? undefined : contact };
  const send = (leg: RelayEnd | undefined, headers: Headers, done?: (response: SipMessage) => void) =>
    leg?.current?.send({
      method,
      headers: {
        ...endToEndHeaders(message),
        "Content-Type": message.header("Content-Type"),
        "Content-Disposition": message.header("Content-Disposition"),
        // The session adds an UPDATE's.
        ...(method !== "UPDATE" && own),
        ...headers,
      },
      ...(message.bodyLength > 0 && { body: message.body }),
      ...(done && { done }),
    });
  const answerAlone = (why: string) => {
    if (method === "UPDATE") incoming.send(incoming.draft(200).add("Contact", contact));
    else incoming.reply(method === "REFER" ? 603 : 500, why);
  };
  const done = (response: SipMessage) => {
    if (!to?.relayed?.delete(answerAlone)) return;
    if (isFailureOfALeg(response.status)) return answerAlone(describeResponse(response));
    const draft = incoming.draft(response.status, "").add("Contact", response.status < 300 ? own.Contact : undefined);
    incoming.send(carryBodies(response, carry(response, draft)));
  };

  const referral = referrals.get(from);
  if (method === "NOTIFY" && referral && leadingToken(message.header("Event")) === "refer") {
    // The referrer may have left that leg, and the sender would end the call if it got no answer.
    incoming.send(incoming.draft(200).add("Contact", contact));
    return void send(referral.from, { Event: `refer;id=${referral.id}` });
  }
  // An MSC would take these for the anchor's own word.
  if (offersSecondCall(message) && to?.isOnCircuit !== false)
    return incoming.reply(403, "only an anchor may offer a call");
  if ((method === "NOTIFY" || method === "SUBSCRIBE") && to?.isOnCircuit) return incoming.reply(489);
  if (leadingToken(message.header("Info-Package")) === STATE_PACKAGE) return incoming.reply(469);
  if (method === "REFER" && message.list("Refer-To").length !== 1)
    return incoming.reply(400, "a REFER needs exactly one Refer-To");
  if (to && method === "REFER") referrals.set(to, { from, id: message.cseq });
  if (to && send(to, {}, done)) (to.relayed ??= new Set()).add(answerAlone);
  else answerAlone("the other side cannot take it now");
}
