import { formatHost } from "../../bytes/address.js";
import type { SipMessage } from "./message.js";
import { quoteLine, unquote } from "./syntax.js";

const PHRASES = new Map([
  [100, "Trying"],
  [180, "Ringing"],
  [183, "Session Progress"],
  [200, "OK"],
  [202, "Accepted"],
  [380, "Alternative Service"],
  [400, "Bad Request"],
  [401, "Unauthorized"],
  [403, "Forbidden"],
  [404, "Not Found"],
  [405, "Method Not Allowed"],
  [406, "Not Acceptable"],
  [408, "Request Timeout"],
  [410, "Gone"],
  [413, "Request Entity Too Large"],
  [415, "Unsupported Media Type"],
  [416, "Unsupported URI Scheme"],
  [420, "Bad Extension"],
  [421, "Extension Required"],
  [422, "Session Interval Too Small"],
  [423, "Interval Too Brief"],
  [430, "Flow Failed"],
  [439, "First Hop Lacks Outbound Support"],
  [469, "Bad Info Package"],
  [480, "Temporarily Unavailable"],
  [481, "Call/Transaction Does Not Exist"],
  [482, "Loop Detected"],
  [483, "Too Many Hops"],
  [484, "Address Incomplete"],
  [486, "Busy Here"],
  [487, "Request Terminated"],
  [488, "Not Acceptable Here"],
  [489, "Bad Event"],
  [491, "Request Pending"],
  [500, "Server Internal Error"],
  [501, "Not Implemented"],
  [502, "Bad Gateway"],
  [503, "Service Unavailable"],
  [504, "Server Time-out"],
  [505, "Version Not Supported"],
  [513, "Message Too Large"],
  [580, "Precondition Failure"],
  [603, "Decline"],
]);

/** For the refusals that have the same cause wherever they are made. */
const USUAL_CAUSES = new Map([
  [400, "its body cannot be read"],
  [405, "this node does not take that method"],
  [415, "this node cannot read a body of that type"],
  [416, "this node does not know the scheme of the Request-URI"],
  [422, "Session-Expires is below Min-SE"],
  [423, "the registration is shorter than Min-Expires"],
  [469, "this node does not take that Info-Package"],
  [481, "this node has no such dialog or transaction"],
  [483, "Max-Forwards has run out"],
  [489, "this node does not take that event here"],
  [491, "another offer is under way"],
  [501, "this node does not know that method"],
]);

export const usualCauseOf = (status: number): string | undefined => USUAL_CAUSES.get(status);

export function phraseOf(status: number): string {
  return PHRASES.get(status) ?? (status < 200 ? "Progress" : status < 300 ? "OK" : "Failure");
}

/** A Warning that tells the person at the other end a cause. */
export function warningFrom(address: string, text: string): string {
  return `399 ${formatHost(address)} ${quoteLine(text)}`;
}

export function textOfWarning(warning = ""): string | undefined {
  const start = warning.indexOf('"');
  return start < 0 ? undefined : unquote(warning.slice(start));
}

const MAX_DESCRIPTION = 240;

/** The status, and what the sender said of it in a Warning: "403 Forbidden from 192.0.2.1: the reason". */
export function describeResponse(response: SipMessage): string {
  const status = `${response.status} ${response.reason}`.trim();
  const warning = response.list("Warning")[0] ?? "";
  const text = textOfWarning(warning);
  const agent = warning.split(" ", 2)[1] ?? "";
  return (text === undefined ? status : `${status} from ${agent}: ${text}`).slice(0, MAX_DESCRIPTION);
}
