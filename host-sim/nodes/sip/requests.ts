// What several nodes read from a request in the same way.
import { sameEndpoint } from "../../../firmware/bytes/address.js";
import type { Endpoint } from "../../../firmware/platform.js";
import { voiceOf } from "../../../firmware/sdp/sdp.js";
import { MMTEL_SERVICE } from "../../../firmware/sip/continuity.js";
import { sdpOf } from "../../../firmware/sip/message/body.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import { parameter } from "../../../firmware/sip/message/syntax.js";
import { sameUri, uriOf } from "../../../firmware/sip/message/uri.js";
import type { Incoming } from "../../../firmware/sip/transaction/server.js";
import { sentByOf } from "../../../firmware/sip/transport/hop.js";
import { isCircuitContact, isEmergencyContact } from "../identity.js";

/** An INVITE with voice, or with no offer yet, that names no service but telephony. */
export function isTelephony(request: SipMessage): boolean {
  const service = request.header("P-Asserted-Service") ?? request.header("P-Preferred-Service") ?? MMTEL_SERVICE;
  const hasVoice = request.bodyLength === 0 || voiceOf(sdpOf(request)) !== undefined;
  return request.method === "INVITE" && service === MMTEL_SERVICE && hasVoice;
}

/** Nodes may share an address. Over TCP the source port is one of the moment, and the Via has the sender's own. */
export function isSentBy(node: Endpoint, { message, source }: Pick<Incoming, "message" | "source">): boolean {
  return sameEndpoint(node, source.transport === "UDP" ? source : sentByOf(message, source));
}

/** The REGISTER of an MSC, on behalf of a phone on the circuit. */
export function isFromCircuit(register: SipMessage): boolean {
  return isCircuitContact(register.list("Contact")[0]);
}

/** How long a 200 has bound the REGISTER's own contacts for. */
export function grantedSeconds(register: SipMessage, response: SipMessage): number {
  const asked = register.list("Contact");
  const isSame = (one = "", other = "") => sameUri(one, other) && isEmergencyContact(one) === isEmergencyContact(other);
  const granted = response.list("Contact").filter((contact) => asked.some((own) => isSame(uriOf(own), uriOf(contact))));
  return Math.max(0, ...granted.map((contact) => Number(parameter(contact, "expires")) || 0));
}
