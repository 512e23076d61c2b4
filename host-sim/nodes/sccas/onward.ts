// The INVITE to the callee, and what it takes from the caller's.
import { CIRCUIT_TAG } from "../../../firmware/sip/continuity.js";
import { Dialog, type Headers } from "../../../firmware/sip/dialog/dialog.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import { SESSION_HEADER } from "../../../firmware/sip/transfer/replaces.js";
import { serviceHeaders, TELEPHONY, type Service } from "../../../firmware/sip/transfer/service.js";
import type { AnchorRole } from "./anchor-role.js";
import { CalleeLeg } from "./callee-leg.js";
import { placeholder } from "./descriptions.js";
import type { Leg, LegOwner } from "./leg.js";

/** The headers of an INVITE that are meant for the callee or for the nodes beyond. */
const PASSED_ON = [
  "P-Asserted-Identity",
  "P-Asserted-Service",
  "P-Preferred-Service",
  "P-Called-Party-ID",
  "P-Served-User",
  "Privacy",
  "Referred-By",
  "Accept-Contact",
  "Reject-Contact",
  "Subject",
  "Priority",
  "Alert-Info",
  "Call-Info",
  "Answer-Mode",
  "History-Info",
  "Diversion",
];

/** The caller's INVITE, kept for as long as the callee may have to be invited again. */
export class Onward {
  constructor(
    private readonly call: LegOwner & { readonly service: Service },
    private readonly role: AnchorRole,
    private readonly request: SipMessage,
    private readonly caller: Leg,
    /** The anchor's own. */
    private readonly headers: Headers,
  ) {}

  /** For a call to the served user, `onCircuit` tells the S-CSCF which of the contacts to use. */
  invite(onCircuit?: boolean): CalleeLeg {
    const { call, request, caller } = this;
    const { platform } = call.agent;
    const way = this.role.onward?.(request);
    const dialog = Dialog.start(
      platform,
      request.header("From") ?? "",
      request.header("To") ?? "",
      request.uri,
      way?.route ?? request.list("Route").slice(1),
      call.isTransparent ? request.callId : undefined,
    );
    const headers = {
      "Max-Forwards": Math.max(0, (Number(request.header("Max-Forwards")) || 70) - 1),
      ...Object.fromEntries(PASSED_ON.map((name) => [name, request.headers(name).join(", ") || undefined])),
      ...(onCircuit !== undefined && preferences(call.service, onCircuit)),
      ...this.headers,
      ...caller.contactFor(call.agent),
      ...way?.headers,
    };
    // The home anchor ends the old leg at the ACK, which must therefore be the phone's own.
    const withholdsAck = call.isTransparent && onCircuit === undefined && isMove(request);
    return new CalleeLeg(call, dialog, caller.description ?? placeholder(platform.address), headers, withholdsAck);
  }
}

/** It takes a call over from another of the user's devices or accesses. */
const isMove = (invite: SipMessage) =>
  invite.header("Replaces") !== undefined && invite.header(SESSION_HEADER) !== undefined;

/** RFC 3841 */
function preferences(service: Service, onCircuit: boolean): Headers {
  const wishes = service === TELEPHONY ? undefined : serviceHeaders(service)["Accept-Contact"];
  return {
    "Accept-Contact": onCircuit ? `*${CIRCUIT_TAG};require;explicit` : wishes,
    "Reject-Contact": onCircuit ? undefined : `*${CIRCUIT_TAG}`,
  };
}
