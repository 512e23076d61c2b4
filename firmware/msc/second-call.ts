// The anchor's REFER, by which it offers the MSC a phone's second call.
import { parseSdp, type Sdp } from "../sdp/sdp.js";
import { readStateBody, type CallReport } from "../sip/continuity.js";
import type { SipMessage } from "../sip/message/message.js";
import { parseSipUri, uriHeader, uriOf } from "../sip/message/uri.js";

const LINE_BREAK = /[\r\n]/;

export interface SecondCall {
  /** Where the INVITE goes. */
  readonly target: string;
  /** The call's dialog on LTE. */
  readonly targetDialog: string;
  /** The URIs of the other party and of the served user. */
  readonly to: string;
  readonly from: string | undefined;
  /** The call's streams, which the offer is to match. */
  readonly sdp: Sdp | undefined;
  /** For a call that is not yet answered. */
  readonly state: CallReport | undefined;
}

/** Returns nothing if Refer-To lacks what the INVITE needs. */
export function readSecondCall(refer: SipMessage): SecondCall | undefined {
  const referTo = uriOf(refer.header("Refer-To"));
  const uri = parseSipUri(referTo);
  const targetDialog = uriHeader(uri, "target-dialog");
  const to = uriOf(uriHeader(uri, "to"));
  const from = uriOf(uriHeader(uri, "from"));
  const body = uriHeader(uri, "body");
  if (!referTo || !targetDialog || !to || LINE_BREAK.test(targetDialog + to + (from ?? ""))) return undefined;
  const target = referTo.split("?", 1)[0] ?? "";
  return { target, targetDialog, to, from, sdp: body ? parseSdp(body) : undefined, state: readStateBody(refer) };
}
