// The calls that one anchor holds, and their transfer to an MSC. The node around it says whose each INVITE is.
import { Cause, statusOfCause } from "../../../firmware/cs/causes.js";
import { PHONE_CALLS } from "../../../firmware/limits.js";
import type { Platform } from "../../../firmware/platform.js";
import { PRECONDITION_TAG } from "../../../firmware/sdp/preconditions.js";
import { SDP_TYPE } from "../../../firmware/sdp/sdp.js";
import * as Continuity from "../../../firmware/sip/continuity.js";
import { mergeCapabilities } from "../../../firmware/sip/dialog/capabilities.js";
import { endingOf, reasonHeader, type Ending } from "../../../firmware/sip/dialog/ending.js";
import type { UserAgent, UserAgentOptions } from "../../../firmware/sip/dialog/user-agent.js";
import { accepts, bodyOfType, sdpOf } from "../../../firmware/sip/message/body.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import { REGINFO_TYPE } from "../../../firmware/sip/reginfo.js";
import type { Incoming } from "../../../firmware/sip/transaction/server.js";
import { TIMEOUT } from "../../../firmware/sip/transaction/transaction.js";
import type { KnownDialog } from "../../../firmware/sip/transfer/dialog-info.js";
import { DialogNotifier } from "../../../firmware/sip/transfer/dialog-notifier.js";
import { SIPFRAG_TYPE } from "../../../firmware/sip/transfer/refer-to.js";
import { PARTIAL_REPLACES } from "../../../firmware/sip/transfer/replaces.js";
import { NODE_SIP_LIMITS } from "../directory.js";
import { NODE_LIMITS } from "../limits.js";
import { routeReplaces, type CallFinder } from "./access/replaces.js";
import { ReturnChoice, type CircuitView, type EndedCall } from "./access/return-choice.js";
import { describeState, namedCallIdOf, referTo, TransferChoice } from "./access/transfer-choice.js";
import { AnchoredCall, type CallOwner } from "./anchored-call.js";
import { dialogsOf } from "./dialogs.js";
import { Lately } from "./lately.js";
import type { Leg } from "./legs/leg.js";
import { TAGS_OF_A_LEG } from "./relay/end-to-end.js";
import type { AnchorOptions, AnchorRole } from "./role.js";

const MAX_CALLS_PER_SUBSCRIBER = 64;
/** How long after an MSC's INVITE one that the phone sent before it left may still come, when nothing is lost. */
const LEAVING_MS = 2000;
const METHODS = "INVITE ACK CANCEL BYE OPTIONS PRACK UPDATE INFO NOTIFY REGISTER REFER SUBSCRIBE MESSAGE".split(" ");
/** Those that it reads itself. */
const BODY_TYPES = [
  SDP_TYPE,
  Continuity.STATE_TYPE,
  Continuity.DIALOG_INFO_TYPE,
  REGINFO_TYPE,
  "message/sip",
  SIPFRAG_TYPE,
];

export function anchorAgentOptions(port: number, { isPlain }: AnchorOptions): UserAgentOptions {
  const optionTags = TAGS_OF_A_LEG.filter((tag) => !isPlain || tag !== PARTIAL_REPLACES);
  const capabilities = mergeCapabilities([{ methods: METHODS, optionTags, bodyTypes: BODY_TYPES }]);
  return { port, limits: NODE_SIP_LIMITS, capabilities, user: "anchor", isRelay: true };
}

export class Anchor implements CallOwner, CallFinder {
  readonly notifier = new DialogNotifier(this, NODE_LIMITS.watchersPerUser, ";automata");
  private readonly platform: Platform;
  /** By served user. */
  private readonly calls = new Map<string, AnchoredCall[]>();
  /** Calls that are over, by user and Call-ID, for as long as a message about one may still be on its way. */
  private readonly ended: Lately<Ending>;
  /** The same by user, for those on the circuit, where a phone has no name for them. */
  private readonly endedOnCircuit: Lately<readonly EndedCall[]>;
  /** The users for whom an MSC has just asked. */
  private readonly leaving: Lately<true>;

  constructor(
    readonly agent: UserAgent,
    readonly role: AnchorRole,
  ) {
    this.platform = agent.platform;
    this.ended = new Lately(this.platform, TIMEOUT);
    this.endedOnCircuit = new Lately(this.platform, TIMEOUT);
    this.leaving = new Lately(this.platform, LEAVING_MS);
    agent.layer.screen ??= role.screen;
  }

  census(): Record<string, number> {
    return { calls: this.calls.size, dialogs: this.agent.dialogCount, transactions: this.agent.layer.size };
  }

  close(): void {
    for (const call of [...this.calls.values()].flat())
      call.end(endingOf(Cause.temporaryFailure, "the network is closing"));
    for (const table of [this.ended, this.endedOnCircuit, this.leaving]) table.close();
    this.agent.close();
  }

  onCallEnded(call: AnchoredCall, ending: Ending, view: CircuitView | undefined): void {
    const rest = this.callsOf(call.served).filter((each) => each !== call);
    if (rest.length > 0) this.calls.set(call.served, rest);
    else this.calls.delete(call.served);
    this.rememberEnded(call.served, call.access.lteCallId, ending);
    const earlier = this.endedOnCircuit.get(call.served)?.slice(-PHONE_CALLS) ?? [];
    if (view) this.endedOnCircuit.set(call.served, [...earlier, { view, ending }]);
    this.onCallChanged(call);
  }

  onCallChanged({ served }: AnchoredCall): void {
    this.notifier.changed(served);
  }

  dialogsOf(served: string): KnownDialog[] {
    return this.callsOf(served).flatMap(dialogsOf);
  }

  callsWith(callId: string): AnchoredCall[] {
    const has = (call: AnchoredCall) => [call.far, ...call.access.legs].some((leg) => leg?.callId === callId);
    return [...this.calls.values()].flatMap((calls) => calls.filter(has));
  }

  hasEnded(served: string, callId: string): boolean {
    return this.ended.get(`${served} ${callId}`) !== undefined;
  }

  log(decision: string): void {
    this.platform.log("decision", decision);
  }

  callsOf(served: string): readonly AnchoredCall[] {
    return this.calls.get(served) ?? [];
  }

  get servedUsers(): string[] {
    return [...this.calls.keys()];
  }

  /** Whether the call that an MSC's INVITE names has lately ended. */
  remembers(served: string, transfer: SipMessage): boolean {
    return this.hasEnded(served, namedCallIdOf(transfer, this.role.options) ?? "");
  }

  /** Takes a call to or from the served user. */
  anchor(invite: Incoming, served: string, isIncoming: boolean): void {
    const { message } = invite;
    const calls = this.callsOf(served);
    if (message.method !== "INVITE") return invite.reply(403, "outside a dialog, an anchor takes only calls");
    if (bodyOfType(message, SDP_TYPE, "session") !== undefined && !sdpOf(message))
      return invite.reply(488, "the SDP cannot be read");
    if (calls.length === 0 && this.calls.size >= NODE_LIMITS.anchoredUsers)
      return invite.reply(503, "the anchor has too many calls");
    if (calls.length >= MAX_CALLS_PER_SUBSCRIBER) return invite.reply(486, "the subscriber has too many calls");
    if (!isIncoming && this.ended.get(`${served} ${message.callId}`)?.cause === Cause.unknownTransaction)
      return invite.reply(480, "the phone has left LTE since it sent this INVITE");
    if (!accepts(message, SDP_TYPE)) return invite.reply(406, "Accept rules out SDP");
    const hasReplaces = message.header("Replaces") !== undefined;
    const replacing = hasReplaces ? routeReplaces(this, { invite, served, isIncoming }) : undefined;
    if (hasReplaces && !replacing) return;
    const call = new AnchoredCall(this, served, isIncoming, invite, replacing);
    this.calls.set(served, [...calls, call]);
    if (!isIncoming && this.leaving.get(served) && call.isOnLte) call.onDialledAtHandover();
  }

  /** Takes an MSC's INVITE for the served user. */
  transfer(invite: Incoming, served: string): void {
    const request = invite.message;
    const unsupported = request
      .list("Require")
      .filter((tag) => ![...TAGS_OF_A_LEG, PRECONDITION_TAG].includes(tag.toLowerCase()));
    if (unsupported.length > 0) return void invite.send(invite.draftUnsupported(unsupported));
    if (!sdpOf(request)) return invite.reply(488, "the SDP cannot be read");
    const choice = new TransferChoice(request, this.role.options);
    const { namedCallId } = choice;
    if (namedCallId === undefined && !this.role.hasTaggedPhone(served)) choice.presumeCellular(this.callsOf(served));
    for (const call of this.callsOf(served)) call.onHandover();
    this.leaving.set(served, true);
    const found =
      namedCallId === undefined ? choice.best(this.callsOf(served), false) : choice.named(this.callsOf(served));
    if (!(found instanceof AnchoredCall))
      return this.refuseTransfer(invite, found ?? this.whyAbsent(served, namedCallId));

    this.platform.log("decision", `moving the call to the circuit: ${describeState(found)}`);
    const offerSecond = (leg: Leg) => {
      const second = choice.best(this.callsOf(served), true);
      if (second) leg.current?.send(referTo(second, this.agent.contactUri));
    };
    found.handOver(invite, namedCallId === undefined ? offerSecond : undefined);
  }

  /** Takes the INVITE of a phone that is back on LTE, and wants one of its calls from the circuit. */
  takeBack(invite: Incoming, served: string): void {
    if (!sdpOf(invite.message)) return invite.reply(488, "the SDP cannot be read");
    const found = new ReturnChoice(invite.message).choose(this.callsOf(served), this.endedOnCircuit.get(served) ?? []);
    if (!("call" in found)) return this.refuseTransfer(invite, found);
    this.platform.log("decision", "moving the call back to LTE");
    found.call.takeBack(invite);
  }

  /** A call that was never heard of is noted as over, since the phone will dial it again on the circuit. */
  private whyAbsent(served: string, callId: string | undefined): Ending {
    if (callId === undefined) return endingOf(Cause.temporaryFailure, "the subscriber has no call that can be moved");
    const ending = this.ended.get(`${served} ${callId}`) ?? endingOf(Cause.unknownTransaction);
    this.rememberEnded(served, callId, ending);
    return ending;
  }

  private refuseTransfer(invite: Incoming, ending: Ending): void {
    this.platform.log("decision", `nothing to transfer: ${ending.text}`);
    invite.send(invite.draft(ending.status ? statusOfCause(ending.cause) : 480).add("Reason", reasonHeader(ending)));
  }

  rememberEnded(served: string, callId: string, ending: Ending): void {
    this.ended.set(`${served} ${callId}`, ending);
  }
}
