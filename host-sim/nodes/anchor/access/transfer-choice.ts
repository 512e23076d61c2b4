// Answering the MSC's INVITE: which of a subscriber's calls it means, and whether that one may move.
import { Cause } from "../../../../firmware/cs/causes.js";
import { decline, directionOf, formatSdp, formatStreams, SDP_TYPE, voiceOf } from "../../../../firmware/sdp/sdp.js";
import * as Continuity from "../../../../firmware/sip/continuity.js";
import { endingOf, type Ending } from "../../../../firmware/sip/dialog/ending.js";
import type { SessionRequest } from "../../../../firmware/sip/dialog/session.js";
import type { SipMessage } from "../../../../firmware/sip/message/message.js";
import { parameter, withParameter } from "../../../../firmware/sip/message/syntax.js";
import { XML_DECLARATION } from "../../../../firmware/xml/writer.js";
import type { AnchoredCall } from "../anchored-call.js";
import type { AnchorOptions } from "../role.js";

const { Feature } = Continuity;

/** The active call moves first, then a held one, then one that rings. */
function rank({ phase, lteLeg }: AnchoredCall): number {
  return phase !== "answered" ? 2 : lteLeg?.holds ? 1 : 0;
}

export function describeState(call: AnchoredCall): string {
  if (call.phase === "answered") return call.lteLeg?.holds ? "held" : "active";
  return `${call.isCalled ? "incoming" : "outgoing"}, ${call.phase === "alerting" ? "ringing" : "not yet ringing"}`;
}

function featuresNeeded(call: AnchoredCall, isSecond: boolean): string[] {
  const needed: string[] = isSecond || rank(call) === 1 ? [Feature.midCall] : [];
  if (call.phase !== "answered")
    needed.push(call.phase === "alerting" || call.isCalled ? Feature.alerting : Feature.preAlerting);
  return needed;
}

/** The call that an MSC's INVITE names, if it names one. */
export function namedCallIdOf(request: SipMessage, { isPlain }: AnchorOptions): string | undefined {
  const privately = isPlain ? undefined : request.header(Continuity.TRANSFER_HEADER);
  return Continuity.callIdIn(request.header("Target-Dialog") ?? privately);
}

/** The choice among one subscriber's calls for one INVITE from the MSC. */
export class TransferChoice {
  readonly namedCallId: string | undefined;
  private readonly mscContact: string | undefined;

  constructor(
    request: SipMessage,
    private readonly options: AnchorOptions,
  ) {
    this.mscContact = request.list("Contact")[0];
    this.namedCallId = namedCallIdOf(request, options);
  }

  /** The best call that is still on LTE and may move. One that has not rung at the phone is delivered anew instead. */
  best(calls: readonly AnchoredCall[], isSecond: boolean): AnchoredCall | undefined {
    const phoneSupports = (call: AnchoredCall) => featuresNeeded(call, isSecond).every((tag) => call.lteLeg?.has(tag));
    return calls
      .filter(
        (call) => call.isOnLte && call.isKnownToPhone && phoneSupports(call) && this.networkSupports(call, isSecond),
      )
      .sort((a, b) => rank(a) - rank(b))[0];
  }

  /** For a phone that shows no feature tags at all: takes the latest active call for the one that it has on LTE. */
  presumeCellular(calls: readonly AnchoredCall[]): void {
    const isActive = ({ phase, access: { main } }: AnchoredCall) =>
      phase === "answered" && main !== undefined && !main.isOnCircuit && !main.holds && !!voiceOf(main.description);
    const call = calls.some(({ lteLeg }) => lteLeg?.isCellular) ? undefined : calls.findLast(isActive);
    if (call?.access.main) call.access.main.isPresumedCellular = true;
  }

  /** A call is named only if the phone has brought it, so the phone's feature tags need no check. */
  named(calls: readonly AnchoredCall[]): AnchoredCall | Ending | undefined {
    const call = calls.find(({ access }) => access.lteCallId === this.namedCallId);
    if (!call) return undefined;
    const isSecond = calls.some((other) => other !== call && !other.isOnLte);
    if (call.lteLeg && this.networkSupports(call, isSecond)) return call;
    return endingOf(Cause.temporaryFailure, `this network cannot hand over a call that is ${describeState(call)}`);
  }

  private networkSupports(call: AnchoredCall, isSecond: boolean): boolean {
    return featuresNeeded(call, isSecond).every(
      (tag) => !this.options.isBasic && parameter(this.mscContact, tag) !== undefined,
    );
  }
}

/** The phone's streams, as the MSC is to offer them. Their addresses and most of their lines are of no use to it. */
function sdpForReferral({ lteLeg, phase }: AnchoredCall): string | undefined {
  const description = lteLeg?.description;
  const voice = voiceOf(description);
  if (!description || !voice) return undefined;
  const direction = directionOf(true, !(phase === "answered" && lteLeg.holds));
  const lines = voice.lines.filter((line) => line.startsWith("a=rtpmap:"));
  const streams = description.map((stream) => (stream === voice ? { ...voice, direction, lines } : decline(stream)));
  return formatSdp(0, 0, voice.address, formatStreams(streams));
}

/** The REFER that asks the MSC to fetch a second call from `anchorUri`. */
export function referTo(call: AnchoredCall, anchorUri: string): SessionRequest {
  const dialog = call.lteLeg?.current?.dialog;
  const tags = dialog ? `;local-tag=${dialog.localTag};remote-tag=${dialog.remoteTag}` : "";
  const { from, to } = call.parties;
  const [far = "", served = ""] = (call.isIncoming ? [from, to] : [to, from]).map((party) =>
    withParameter(party, "tag", undefined),
  );
  const asserted = call.far?.users.length && !call.isPeerWithheld ? `<${call.peer}>` : undefined;
  const sdp = sdpForReferral(call);
  const headers = { "Target-Dialog": call.access.lteCallId + tags, Require: "tdialog", To: far, From: served };
  const escaped = Object.entries({
    ...headers,
    "P-Asserted-Identity": asserted,
    "Content-Type": sdp && SDP_TYPE,
    body: sdp,
  })
    .flatMap(([name, value]) => (value ? `${name}=${encodeURIComponent(value)}` : []))
    .join("&");
  const isAnswered = call.phase === "answered";
  return {
    method: "REFER",
    headers: {
      Contact: call.agent.contact,
      "Refer-To": `<${anchorUri}?${escaped}>`,
      "Refer-Sub": "false",
      Require: "norefersub",
      "Content-Type": isAnswered ? Continuity.MID_CALL_TYPE : Continuity.STATE_TYPE,
    },
    body: isAnswered ? `${XML_DECLARATION}<mid-call/>` : Continuity.stateBody(call.phase, call.isCalled),
  };
}
