// What a 380 tells the phone to do about an emergency call.

import { EMERGENCY_NETWORKS, EMERGENCY_REASON_LENGTH, URI_LENGTH } from "../../../limits.js";
import { ALTERNATIVE_SERVICE, IMS_BODY } from "../../../sip/emergency/ims-body.js";
import { serviceOfUrn, SOS } from "../../../sip/emergency/services.js";
import { partsOf } from "../../../sip/message/body.js";
import type { SipMessage } from "../../../sip/message/message.js";
import { leadingToken } from "../../../sip/message/syntax.js";
import { numberOf, uriOf } from "../../../sip/message/uri.js";
import { hopOfUri } from "../../../sip/transport/hop.js";
import { readPart } from "../../../sip/versions/body-type.js";

const BREAKS = /[^!-~\u00a1-\uffff]+/;

export interface Advice {
  /** If the response shows that the call is an emergency. */
  readonly service: string | undefined;
  readonly reason: string | undefined;
  readonly action: string | undefined;
  /** To dial on the circuit. */
  readonly number: string | undefined;
  /** Route entries for other networks. */
  readonly networks: readonly string[];
}

export function routeThrough(place: string, transport = "UDP"): string {
  return `<sip:${place}${transport === "TCP" ? ";transport=tcp" : ""};lr>`;
}

export function placeOf(address: string | undefined): string | undefined {
  const hop = hopOfUri(uriOf(address));
  return hop && `${hop.address.includes(":") ? `[${hop.address}]` : hop.address}:${hop.port}`;
}

/** Returns nothing unless it is a 380 that the P-CSCF, known by either name, vouches for as its own. */
export function readAdvice(
  response: SipMessage,
  route: string | undefined,
  name: string | undefined,
): Advice | undefined {
  const sender = response.status === 380 ? placeOf(response.list("P-Asserted-Identity")[0]) : undefined;
  if (!sender || (sender !== placeOf(route) && sender !== placeOf(name))) return undefined;
  const alternative = partsOf(response)
    .filter(({ disposition }) => leadingToken(disposition ?? ALTERNATIVE_SERVICE) === ALTERNATIVE_SERVICE)
    .map((part) => readPart(IMS_BODY, part)?.alternative)
    .find((each) => each?.type === "emergency");
  const contacts = response.list("Contact").map(uriOf);
  const networks = contacts.flatMap((uri) => {
    const place = uri && uri.length <= URI_LENGTH ? placeOf(`<${uri}>`) : undefined;
    return place ? routeThrough(place, hopOfUri(uri)?.transport) : [];
  });
  return {
    service: contacts.map(serviceOfUrn).find(Boolean) ?? (alternative && (serviceOfUrn(alternative.service) ?? SOS)),
    reason: alternative?.reason.slice(0, EMERGENCY_REASON_LENGTH).split(BREAKS).join(" ") || undefined,
    action: alternative?.action,
    number: numberOf(contacts.find((uri) => uri?.startsWith("tel:"))),
    networks: networks.slice(0, EMERGENCY_NETWORKS),
  };
}
