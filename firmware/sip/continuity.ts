// What the phone, the MSC and the anchor say to each other about a handover: TS 24.237, and Baton's private profile.
import { parseXml } from "../xml/reader.js";
import { element, XML_DECLARATION } from "../xml/writer.js";
import type { Dialog } from "./dialog/dialog.js";
import type { SessionRequest } from "./dialog/session.js";
import { bodyOfType } from "./message/body.js";
import type { SipMessage } from "./message/message.js";
import { leadingToken, parameter } from "./message/syntax.js";
import { unescapeUri } from "./message/uri.js";
import type { Phase } from "./voice-call.js";

export const MMTEL_SERVICE = "urn:urn-7:3gpp-service.ims.icsi.mmtel";
export const MMTEL_TAG = ';+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mmtel"';
/** Marks the contact of an MSC server. */
export const CIRCUIT_TAG = ';+g.3gpp.ics="server"';

/** Marks the contact of a phone that can hand over an active call and no other kind. */
export const CELLULAR_TAG = ';+g.3gpp.accesstype="cellular"';

/** Feature tags. Each kind of transfer needs its tag from the phone, the anchor and the MSC. */
export const Feature = Object.freeze({
  midCall: "+g.3gpp.mid-call",
  alerting: "+g.3gpp.srvcc-alerting",
  preAlerting: "+g.3gpp.ps2cs-srvcc-orig-pre-alerting",
});
const FEATURES: readonly string[] = Object.freeze(Object.values(Feature));
export const CONTINUITY_TAGS = `;${FEATURES.join(";")}`;

const ALL_FEATURES = (1 << FEATURES.length) - 1;
const SEPARATORS = /[;,\s]+/;

/** Which of them a message's Feature-Caps offer, a bit for each. */
export function featuresIn(message: SipMessage): number {
  const first = message.header("Feature-Caps");
  // Taking the list apart is dear on XS.
  if (first === undefined || first.endsWith(CONTINUITY_TAGS)) return first === undefined ? 0 : ALL_FEATURES;
  const offered = message.headers("Feature-Caps").join(";").split(SEPARATORS);
  let bits = 0;
  for (const tag of FEATURES) if (offered.includes(tag)) bits |= bitOf(tag);
  return bits;
}

export const bitOf = (tag: string): number => 1 << FEATURES.indexOf(tag);

export const STATE_PACKAGE = "g.3gpp.state-and-event";
export const STATE_TYPE = "application/vnd.3gpp.state-and-event-info+xml";
export const MID_CALL_TYPE = "application/vnd.3gpp.mid-call+xml";
export const DIALOG_INFO_TYPE = "application/dialog-info+xml";
const DIALOG_INFO_NAMESPACE = "urn:ietf:params:xml:ns:dialog-info";

/** What an MSC dials to move an emergency call, unless it is told another number. */
export const EMERGENCY_TRANSFER_NUMBER = "15555509911";

const RETURN_USER = "sip:sti-rsr@";
/** What a phone that is back on LTE dials for its calls: the session transfer identifier for reverse SRVCC. */
export const returnUriIn = (domain: string): string => RETURN_USER + domain;
export const isReturnUri = (uri: string | undefined): boolean => uri?.startsWith(RETURN_USER) === true;

export type Profile = "ts24237" | "state-in-200";
/** Private. Agrees on `state-in-200`, and stands for a subscription to the dialog's state in each direction. */
export const STATE_IN_200 = "baton-state-in-200";
/** Private. Names the call being moved by the Call-ID of its LTE leg; in `state-in-200` it also carries the state. */
export const TRANSFER_HEADER = "Baton-Call";

/** The state of a call, as one side reports it to the other. What is left out has not changed. */
export interface CallReport {
  readonly phase?: Phase | undefined;
  /** The phone that is handed over is the one being called. */
  readonly isIncoming?: boolean | undefined;
  /** The sender's side has taken the call off hold. */
  readonly isResumed?: boolean;
  readonly sdp?: string | undefined;
}

export function stateBody(phase: Phase, isIncoming: boolean): string {
  const state = element("state-info", phase === "calling" ? "pre-alerting" : "early");
  const direction = element("direction", isIncoming ? "receiver" : "initiator");
  return XML_DECLARATION + element("state-and-event-info", [state, direction]);
}

export function eventBody(phase: Phase): string {
  const event = element("event", phase === "answered" ? "call-accepted" : "alerting-started");
  return XML_DECLARATION + element("state-and-event-info", [event]);
}

export function stateInfo(body: string): SessionRequest {
  const headers = { "Info-Package": STATE_PACKAGE, "Content-Disposition": "Info-Package", "Content-Type": STATE_TYPE };
  return { method: "INFO", headers, body };
}

/** A NOTIFY of RFC 4235 about the dialog that carries it. */
export function stateNotify(dialog: Dialog, version: number, { phase, isResumed, sdp }: CallReport): SessionRequest {
  const rendering = element("param", [], { pname: "+sip.rendering", pval: "yes" });
  const local = element("local", [
    isResumed && element("target", [rendering], { uri: dialog.entity }),
    sdp && element("session-description", sdp, { type: "application/sdp" }),
  ]);
  const state = phase === "alerting" ? element("state", "early", { code: 180 }) : element("state", "confirmed");
  const ids = {
    id: dialog.localTag,
    "call-id": dialog.callId,
    "local-tag": dialog.localTag,
    "remote-tag": dialog.remoteTag,
  };
  const document = { xmlns: DIALOG_INFO_NAMESPACE, version, state: "full", entity: dialog.entity };
  return {
    method: "NOTIFY",
    headers: { Event: "dialog", "Subscription-State": "active;expires=86400", "Content-Type": DIALOG_INFO_TYPE },
    body: XML_DECLARATION + element("dialog-info", [element("dialog", [state, local], ids)], document),
  };
}

const PHASE_OF_WORD = new Map<string | undefined, Phase>([
  ["pre-alerting", "calling"],
  ["early", "alerting"],
  ["alerting-started", "alerting"],
  ["call-accepted", "answered"],
  ["confirmed", "answered"],
]);

/** The state-and-event body of an INFO or a REFER (TS 24.237 D.2). */
export function readStateBody(request: SipMessage): CallReport | undefined {
  const root = parseXml(bodyOfType(request, STATE_TYPE) ?? "");
  if (root?.name !== "state-and-event-info") return undefined;
  const direction = root.value("direction");
  const phase = PHASE_OF_WORD.get(root.value("event") ?? root.value("state-info"));
  return { phase, isIncoming: direction === undefined ? undefined : direction === "receiver" };
}

/** Reads an INFO or a NOTIFY. Returns the status to refuse it with, if it is neither kind of report. */
export function readReport(request: SipMessage): CallReport | number {
  if (request.method === "INFO") {
    if (leadingToken(request.header("Info-Package")) !== STATE_PACKAGE) return 469;
    return readStateBody(request) ?? 400;
  }
  if (leadingToken(request.header("Event")) !== "dialog") return 489;
  const root = parseXml(bodyOfType(request, DIALOG_INFO_TYPE) ?? "");
  const dialog = root?.namespace === DIALOG_INFO_NAMESPACE ? root.child("dialog") : undefined;
  if (!dialog) return 400;
  const local = dialog.child("local");
  const parameters = local?.child("target")?.all("param") ?? [];
  return {
    phase: PHASE_OF_WORD.get(dialog.value("state")),
    isResumed: parameters.some(
      (each) => each.attribute("pname") === "+sip.rendering" && each.attribute("pval") === "yes",
    ),
    sdp: local?.child("session-description")?.text,
  };
}

export interface TransferState {
  readonly phase: Phase;
  readonly isIncoming: boolean;
  readonly phoneHolds: boolean;
  readonly peerHolds: boolean;
}

/** The parameters that `state-in-200` adds to the transfer header. */
export function formatTransferState({ phase, isIncoming, phoneHolds, peerHolds }: TransferState): string {
  if (phase === "calling") return ";state=proceeding";
  if (phase === "alerting") return isIncoming ? ";state=ringing" : ";state=far-ringing";
  if (!phoneHolds && !peerHolds) return ";state=active";
  return `;state=held;by=${phoneHolds ? (peerHolds ? "both" : "local") : "remote"}`;
}

export function readTransferState(header: string | undefined): TransferState {
  const state = parameter(header, "state");
  const by = state === "held" ? parameter(header, "by") : undefined;
  return {
    phase: state === "proceeding" ? "calling" : state?.endsWith("ringing") ? "alerting" : "answered",
    isIncoming: state === "ringing",
    phoneHolds: by === "local" || by === "both",
    peerHolds: by === "remote" || by === "both",
  };
}

/** Whether a request is the REFER by which an anchor offers a second call, and not one from the call's other party. */
export function offersSecondCall(request: SipMessage): boolean {
  return (
    request.method === "REFER" &&
    unescapeUri(request.header("Refer-To") ?? "")
      .toLowerCase()
      .includes("target-dialog")
  );
}

/** The Call-ID in the transfer header or in a Target-Dialog. */
export function callIdIn(value: string | undefined): string | undefined {
  return value?.split(";", 1)[0]?.trim();
}
