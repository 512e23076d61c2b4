// The INVITE to the callee, made from the caller's.
import { CELLULAR_TAG, CIRCUIT_TAG, Feature } from "../../../../firmware/sip/continuity.js";
import { Dialog, type Headers } from "../../../../firmware/sip/dialog/dialog.js";
import type { Draft } from "../../../../firmware/sip/message/draft.js";
import type { SipMessage } from "../../../../firmware/sip/message/message.js";
import { SESSION_HEADER } from "../../../../firmware/sip/transfer/replaces.js";
import { serviceHeaders, serviceOf, TELEPHONY } from "../../../../firmware/sip/transfer/service.js";
import { CalleeLeg } from "../legs/callee-leg.js";
import type { Leg, LegOwner } from "../legs/leg.js";
import { placeholder } from "../media/descriptions.js";
import { carry, carryBodies } from "./end-to-end.js";

/** Where the served user's phone is to get a call. The user's other devices get it too, but for the last. */
type Domain = "lte" | "circuit" | "circuit alone";

/** It is kept for as long as the callee may have to be invited again. */
export class CalleeInvite {
  constructor(
    private readonly call: LegOwner,
    private readonly request: SipMessage,
    private readonly caller: Leg,
    /** The anchor's own. */
    private readonly headers: Headers,
  ) {}

  /** For a call to the served user, `domain` tells the S-CSCF which of the contacts to use. */
  send(domain?: Domain): CalleeLeg {
    const { call, request, caller } = this;
    const { agent, role } = call;
    const way = role.onward?.(request);
    const dialog = Dialog.start(
      agent.platform,
      request.header("From") ?? "",
      request.header("To") ?? "",
      request.uri,
      way?.route ?? request.list("Route").slice(1),
      role.isVisited ? request.callId : undefined,
    );
    const headers = {
      "Max-Forwards": Math.max(0, (Number(request.header("Max-Forwards")) || 70) - 1),
      ...this.headers,
      ...caller.contactFor(agent),
      ...way?.headers,
    };
    const amend = (invite: Draft) => {
      carryBodies(request, carry(request, invite));
      if (domain) chooseDomain(invite, request, domain);
    };
    // The home anchor ends the old leg at the ACK, which must therefore be the phone's own.
    const withholdsAck = role.isVisited && !domain && isMove(request);
    const offer = caller.description ?? placeholder(agent.platform.address);
    return new CalleeLeg(call, dialog, {
      offer,
      headers,
      amend,
      withholdsAck,
      isOnCircuit: !!domain && domain !== "lte",
    });
  }
}

/** It takes a call over from another of the user's devices or accesses. */
const isMove = (invite: SipMessage) =>
  invite.header("Replaces") !== undefined && invite.header(SESSION_HEADER) !== undefined;

/** Adds to the caller's own preferences (RFC 3841). */
function chooseDomain(invite: Draft, request: SipMessage, domain: Domain): void {
  const service = serviceOf(request);
  if (domain === "circuit alone") return void invite.add("Accept-Contact", `*${CIRCUIT_TAG};require;explicit`);
  invite.add("Reject-Contact", domain === "lte" ? `*${CIRCUIT_TAG}` : `*;${Feature.midCall}, *${CELLULAR_TAG}`);
  const wish = service === TELEPHONY ? undefined : serviceHeaders(service)["Accept-Contact"];
  if (wish && !request.headers("Accept-Contact").includes(String(wish))) invite.add("Accept-Contact", wish);
}
