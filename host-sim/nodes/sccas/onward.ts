// What the callee's INVITE takes from the caller's.
import { CIRCUIT_TAG } from "../../../firmware/sip/continuity.js";
import type { Headers } from "../../../firmware/sip/dialog/dialog.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import { serviceHeaders, TELEPHONY, type Service } from "../../../firmware/sip/transfer/service.js";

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
].concat(["Subject", "Priority", "Alert-Info", "Call-Info", "Answer-Mode", "History-Info", "Diversion"]);

/** For a call to the served user, `onCircuit` tells the S-CSCF which of the contacts to use (RFC 3841). */
export function onwardHeaders(request: SipMessage, service: Service, onCircuit: boolean | undefined): Headers {
  const passed = Object.fromEntries(PASSED_ON.map((name) => [name, request.headers(name).join(", ") || undefined]));
  const wishes = service === TELEPHONY ? undefined : serviceHeaders(service)["Accept-Contact"];
  const domain =
    onCircuit === undefined
      ? {}
      : {
          "Accept-Contact": onCircuit ? `*${CIRCUIT_TAG};require;explicit` : wishes,
          "Reject-Contact": onCircuit ? undefined : `*${CIRCUIT_TAG}`,
        };
  const hops = Math.max(0, (Number(request.header("Max-Forwards")) || 70) - 1);
  return { "Max-Forwards": hops, ...passed, ...domain };
}
