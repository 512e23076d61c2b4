import { isNumericAddress } from "../../bytes/address.js";
import { IS_XS } from "../../bytes/text.js";
import type { Endpoint } from "../../platform.js";
import type { Draft } from "../message/draft.js";
import type { SipMessage } from "../message/message.js";
import { parameter, splitList, withParameter } from "../message/syntax.js";
import { parseSipUri, uriOf, uriParameter } from "../message/uri.js";
import { parseVia } from "../message/via.js";

export const DEFAULT_PORT = 5060;
export const DEFAULT_TLS_PORT = 5061;

/** The Via line that nearly every peer writes. On Node one pattern reads it far sooner than cutting it up does. */
const USUAL_VIA = /^SIP\/2\.0\/(?:UDP|TCP) ([0-9.]+):([1-5]?\d{1,4});branch=[\w.-]+(;rport)?$/;
const RPORT = ";rport";

/** The next node on a message's way. Until it is resolved, the address may be a host name. */
export interface Hop extends Endpoint {
  readonly transport: "UDP" | "TCP" | "TLS";
  /** It is a name that came with no port, so its SRV records count. */
  readonly isDomain?: true;
}

/** Returns nothing for a URI that cannot be reached over UDP, TCP or TLS. */
export function hopOfUri(text: string | undefined): Hop | undefined {
  const uri = parseSipUri(text);
  if (!uri) return undefined;
  let transport = uriParameter(uri, "transport")?.toUpperCase();
  if (uri.scheme === "sip") transport ??= "UDP";
  else transport = transport === undefined || transport === "TCP" || transport === "TLS" ? "TLS" : undefined;
  if (transport !== "UDP" && transport !== "TCP" && transport !== "TLS") return undefined;
  const address = uri.host;
  if (uri.port !== undefined) return { transport, address, port: uri.port };
  const port = transport === "TLS" ? DEFAULT_TLS_PORT : DEFAULT_PORT;
  return isNumericAddress(address) ? { transport, address, port } : { transport, address, port, isDomain: true };
}

/** A request goes to its first Route, or else to its Request-URI (RFC 3261 8.1.2). */
export function nextHopOf(request: Draft): Hop | undefined {
  return hopOfUri(uriOf(request.top("Route")) ?? request.uri);
}

/** Makes the first Via, which is ours and names the other of the two, name this transport. */
export function switchVia(request: Draft, transport: "UDP" | "TCP"): Draft {
  return request.prepend("Via", request.shift("Via")?.replace(transport === "UDP" ? "/TCP" : "/UDP", `/${transport}`));
}

/** Where the sender of a request listens: its source address, with the port in its Via. */
export function sentByOf(request: SipMessage, source: Hop): Hop {
  const port = parseVia(splitList(request.header("Via") ?? "")[0] ?? "")?.port;
  const { transport, address } = source;
  return { transport, address, port: port ?? (transport === "TLS" ? DEFAULT_TLS_PORT : DEFAULT_PORT) };
}

/** RFC 3261 18.2.2 and RFC 3581. A response never goes to an address other than the request's source. */
export function responseHopOf(request: SipMessage, source: Hop): Hop {
  if (source.transport !== "UDP") return source;
  const usual = IS_XS ? null : USUAL_VIA.exec(request.header("Via") ?? "");
  if (usual) return usual[3] ? source : { transport: "UDP", address: source.address, port: Number(usual[2]) };
  const via = splitList(request.header("Via") ?? "")[0];
  return parameter(via, "rport") === undefined ? sentByOf(request, source) : source;
}

/** Notes in the first Via where the request really came from (RFC 3261 18.2.1, RFC 3581 4). */
export function stampVia(draft: Draft, source: Endpoint): Draft {
  const via = draft.top("Via");
  if (via === undefined) return draft;
  const usual = IS_XS ? null : USUAL_VIA.exec(via);
  if (usual && !usual[3] && usual[1] === source.address) return draft;
  if (usual?.[3]) {
    draft.shift("Via");
    return draft.prepend("Via", `${via.slice(0, -RPORT.length)};received=${source.address};rport=${source.port}`);
  }
  const wantsPort = parameter(via, "rport") !== undefined;
  if (!wantsPort && parseVia(via)?.host === source.address) return draft;
  draft.shift("Via");
  const stamped = withParameter(via, "received", source.address);
  return draft.prepend("Via", wantsPort ? withParameter(stamped, "rport", source.port) : stamped);
}
