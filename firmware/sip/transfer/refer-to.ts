// What a REFER asks for (RFC 3515), with the feature tags of RFC 4508, and the reports on it.
import { parseDecimal } from "../../bytes/text.js";
import { URI_LENGTH } from "../../limits.js";
import { formatName, parseNames, type StreamName } from "../../sdp/labels.js";
import type { SessionRequest } from "../dialog/session.js";
import { bodyOfType } from "../message/body.js";
import type { SipMessage } from "../message/message.js";
import { phraseOf, textOfWarning, warningFrom } from "../message/status.js";
import { findValue, leadingToken, parameter } from "../message/syntax.js";
import { isUri, unescapeUri, uriOf } from "../message/uri.js";
import { isCallId, parseReplaces, replacesHeaders, SESSION_HEADER, type Replaces } from "./replaces.js";
import { serviceTags, supportIn, TELEPHONY, type Service } from "./service.js";

export const SIPFRAG_TYPE = "message/sipfrag";
/** Private. The labels and kinds of the streams to offer. */
const STREAMS_HEADER = "Baton-Streams";
const ASKS_TO_PULL = ";method=SUBSCRIBE?Event=dialog";

/** An INVITE to be sent. */
export interface Invitation {
  readonly target: string;
  readonly service: Service;
  readonly streams: readonly StreamName[];
  readonly replaces?: Replaces | undefined;
  /** The call of which it is to be a part. */
  readonly session?: string | undefined;
}

export function formatReferTo({ target, service, streams, replaces, session }: Invitation): string {
  if (!replaces) return `<${target}>`;
  const headers = {
    ...replacesHeaders(replaces),
    "P-Preferred-Service": service.icsi,
    [SESSION_HEADER]: session,
    [STREAMS_HEADER]: session && streams.map(formatName).join(),
  };
  const escaped = Object.entries(headers).flatMap(([name, value]) =>
    value === undefined ? [] : `${name}=${encodeURIComponent(value)}`,
  );
  const media = ["audio", "text"].filter((kind) => streams.some((stream) => stream.kind === kind));
  return `<${target}?${escaped.join("&")}>;${media.join(";")}${serviceTags(service)}`;
}

/** The feature tag that gives a device a name (RFC 3840). */
export const nameTag = (name: string) => `;description="<${name}>"`;

/** Asks a device to look at that user's calls, and to pull one. */
export const referToPull = (identity: string) => `<${identity}${ASKS_TO_PULL}>`;

/** Returns `pull`, an invitation, or why it is neither. No header in the URI is obeyed but those that are read here. */
export function readReferTo(refer: SipMessage): Invitation | "pull" | { readonly fault: string } {
  const [value, ...others] = refer.list("Refer-To");
  const uri = others.length === 0 ? uriOf(value) : undefined;
  if (!uri) return { fault: "a REFER needs exactly one Refer-To" };
  if (uri.toLowerCase().endsWith(ASKS_TO_PULL.toLowerCase())) return "pull";
  const [written = "", query = ""] = uri.split("?", 2);
  const target = written.replace(";method=INVITE", "");
  if (!isUri(target) || target.length > URI_LENGTH || target.toLowerCase().includes(";method="))
    return { fault: "Refer-To must be an address to call" };
  const header = (name: string) => {
    const escaped = findValue(query.split("&", 16), name.toLowerCase());
    return escaped && unescapeUri(escaped);
  };
  const replaces = parseReplaces(header("Replaces"));
  if (!replaces && header("Replaces") !== undefined) return { fault: "the Replaces in Refer-To is broken" };
  const media = ["audio", "text"].filter((kind) => parameter(value, kind) === "");
  const streams = parseNames(header(STREAMS_HEADER) ?? (media.join() || "audio"));
  if (typeof streams === "string") return { fault: streams };
  const { services, applications } = supportIn(value);
  const icsi = header("P-Preferred-Service") ?? services[0] ?? replaces?.icsi ?? TELEPHONY.icsi;
  const session = header(SESSION_HEADER);
  const service = { icsi, iari: applications[0] };
  return { target, service, streams, replaces, session: replaces && isCallId(session) ? session : undefined };
}

/** The NOTIFY that tells how far the request has come. `id` is the REFER's CSeq. */
export function referralReport(id: number, contact: string, status: number, why?: string): SessionRequest {
  const headers = {
    Contact: contact,
    Event: `refer;id=${id}`,
    "Subscription-State": status < 200 ? "active;expires=180" : "terminated;reason=noresource",
    "Content-Type": SIPFRAG_TYPE,
  };
  const warning = why === undefined ? "" : `Warning: ${warningFrom("-", why)}\r\n`;
  return { method: "NOTIFY", headers, body: `SIP/2.0 ${status} ${phraseOf(status)}\r\n${warning}` };
}

/** A subscription that ends with no final status counts as a timeout. */
export function readReferralReport(notify: SipMessage): { readonly status: number; readonly text: string } {
  const [first = "", ...rest] = (bodyOfType(notify, SIPFRAG_TYPE) ?? "").split("\n", 4);
  const status = parseDecimal(first.split(" ", 2)[1], 699) ?? 100;
  if (status < 200 && leadingToken(notify.header("Subscription-State")) === "terminated")
    return { status: 408, text: "the reports ended with no outcome" };
  const warning = rest.find((line) => line.startsWith("Warning:") && line.includes('"'))?.trim();
  const text = textOfWarning(warning) ?? first.slice("SIP/2.0 ".length).trim();
  return { status, text: text.slice(0, 240) };
}

export const isAboutReferral = (request: SipMessage): boolean =>
  request.method === "REFER" || (request.method === "NOTIFY" && leadingToken(request.header("Event")) === "refer");
