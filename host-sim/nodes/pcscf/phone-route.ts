// How a P-CSCF stays in a phone's dialogs. With TLS its two sides differ, so it records a route for each (RFC 5658).
import type { Endpoint } from "../../../firmware/platform.js";
import type { Draft } from "../../../firmware/sip/message/draft.js";
import type { Hop } from "../../../firmware/sip/transport/hop.js";
import { leadsTo, routeTo } from "../directory.js";

/** As 5061 is to 5060. */
export const tlsSideOf = ({ address, port }: Endpoint): Endpoint => ({ address, port: port + 1 });

export function recordRoute(
  draft: Draft,
  pcscf: Endpoint,
  token: string,
  phone: Hop,
  way: "from" | "to",
  mark = "",
): void {
  const entries = [routeTo(pcscf, token, mark + (phone.transport === "UDP" ? "" : ";transport=tcp"))];
  if (phone.transport === "TLS") entries.push(routeTo(tlsSideOf(pcscf), "", ";transport=tls"));
  for (const entry of way === "to" ? entries : entries.reverse()) draft.prepend("Record-Route", entry);
}

/** Takes out a first Route that names the TLS side. */
export function leaveTlsSide(draft: Draft, pcscf: Endpoint): void {
  const top = draft.top("Route");
  if (top?.includes(";transport=tls") && leadsTo(top, tlsSideOf(pcscf))) draft.shift("Route");
}
