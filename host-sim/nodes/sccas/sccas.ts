// The SCC AS: anchors every call, so that the served user's side can be swapped while the far end stays.
import { Cause, statusOfCause } from "../../../firmware/cs/causes.js";
import type { Platform, Timer } from "../../../firmware/platform.js";
import { SDP_TYPE } from "../../../firmware/sdp/sdp.js";
import * as Continuity from "../../../firmware/sip/continuity.js";
import { endingOf, reasonHeader, type Ending } from "../../../firmware/sip/dialog/ending.js";
import { sdpOf } from "../../../firmware/sip/dialog/session.js";
import { UserAgent, type Capabilities } from "../../../firmware/sip/dialog/user-agent.js";
import { parseMessage } from "../../../firmware/sip/message/parse.js";
import { parameter } from "../../../firmware/sip/message/syntax.js";
import { uriOf } from "../../../firmware/sip/message/uri.js";
import type { Incoming } from "../../../firmware/sip/transaction/server.js";
import { TIMEOUT } from "../../../firmware/sip/transaction/transaction.js";
import { isCoreAddress, NODE_SIP_LIMITS, type Directory, type NetworkNode } from "../directory.js";
import { canonicalIdentity } from "../identity.js";
import { AnchoredCall, type CallOwner } from "./anchored-call.js";
import type { TransferLeg } from "./transfer-leg.js";
import { describeState, referTo, TransferChoice } from "./transfers.js";

const MAX_CALLS_PER_SUBSCRIBER = 64;
const CAPABILITIES: Capabilities = {
  methods: ["INVITE", "ACK", "CANCEL", "BYE", "OPTIONS", "PRACK", "UPDATE", "INFO", "NOTIFY", "REGISTER"],
  optionTags: ["100rel", "tdialog"],
  bodyTypes: [SDP_TYPE, Continuity.STATE_TYPE, Continuity.DIALOG_INFO_TYPE, "application/dtmf-relay", "message/sip"],
};

export class Sccas implements NetworkNode, CallOwner {
  readonly agent: UserAgent;
  /** By served user. */
  private readonly calls = new Map<string, AnchoredCall[]>();
  /** The users that an MSC has registered, each with the timer that ends that. */
  private readonly onCircuit = new Map<string, Timer>();
  /** Calls that are over, by user and Call-ID, for as long as a message about one may still be on its way. */
  private readonly ended = new Map<string, { readonly ending: Ending; readonly timer: Timer }>();

  constructor(
    private readonly platform: Platform,
    private readonly directory: Directory,
    readonly isBasic: boolean,
  ) {
    const options = { port: directory.sccas.port, limits: NODE_SIP_LIMITS, capabilities: CAPABILITIES, user: "anchor" };
    this.agent = new UserAgent(platform, options, this);
  }

  census(): Record<string, number> {
    return { calls: this.calls.size, dialogs: this.agent.dialogCount, transactions: this.agent.layer.size };
  }

  close(): void {
    for (const call of [...this.calls.values()].flat())
      call.end(endingOf(Cause.temporaryFailure, "the network is closing"));
    for (const timer of this.onCircuit.values()) timer.cancel();
    for (const { timer } of this.ended.values()) timer.cancel();
    this.agent.close();
  }

  onRequest(incoming: Incoming): void {
    const { message, source } = incoming;
    if (!isCoreAddress(this.directory, source.address)) return incoming.reply(403, "phones must go through the P-CSCF");
    if (message.method === "REGISTER") return this.onRegistration(incoming);
    if (message.bodyLength > 0 && !sdpOf(message)) return incoming.reply(488, "the SDP cannot be read");
    const servedUser = message.header("P-Served-User");
    if (servedUser !== undefined) return this.anchor(incoming, servedUser);
    // A phone could dial the transfer number too, but only an MSC's INVITE comes without passing a P-CSCF or S-CSCF.
    if (message.header("Record-Route") !== undefined || message.bodyLength === 0)
      return incoming.reply(403, "only an MSC may ask for a transfer");
    this.transfer(incoming);
  }

  isOnCircuit(served: string): boolean {
    return this.onCircuit.has(served);
  }

  onCallEnded(call: AnchoredCall, ending: Ending): void {
    const rest = this.callsOf(call.served).filter((each) => each !== call);
    if (rest.length > 0) this.calls.set(call.served, rest);
    else this.calls.delete(call.served);
    this.rememberEnded(call.served, call.lteCallId, ending);
  }

  private callsOf(served: string): AnchoredCall[] {
    return this.calls.get(served) ?? [];
  }

  private anchor(invite: Incoming, servedUser: string): void {
    const served = canonicalIdentity(uriOf(servedUser)) ?? "";
    const isIncoming = parameter(servedUser, "sescase") !== "orig";
    const calls = this.callsOf(served);
    if (calls.length >= MAX_CALLS_PER_SUBSCRIBER) return invite.reply(486, "the subscriber has too many calls");
    if (
      !isIncoming &&
      this.ended.get(`${served} ${invite.message.callId}`)?.ending.cause === Cause.unknownTransaction
    ) {
      return invite.reply(480, "the phone has left LTE since it sent this INVITE");
    }
    const call = new AnchoredCall(this, served, isIncoming, invite);
    this.calls.set(served, [...calls, call]);
  }

  private transfer(invite: Incoming): void {
    const request = invite.message;
    const served = canonicalIdentity(uriOf(request.list("P-Asserted-Identity")[0])) ?? "";
    const choice = new TransferChoice(request, this.isBasic);
    const { namedCallId } = choice;
    const found =
      namedCallId === undefined ? choice.best(this.callsOf(served), false) : choice.named(this.callsOf(served));
    if (!(found instanceof AnchoredCall))
      return this.refuseTransfer(invite, found ?? this.whyAbsent(served, namedCallId));

    const isPrivate = !this.isBasic && request.lists("Supported", Continuity.STATE_IN_200);
    this.platform.log("decision", `moving the call to the circuit: ${describeState(found)}`);
    const offerSecond = (leg: TransferLeg) => {
      const second = choice.best(this.callsOf(served), true);
      if (second) leg.current.send(referTo(second, this.agent.contactUri));
    };
    found.transfer(invite, isPrivate ? "state-in-200" : "ts24237", namedCallId === undefined ? offerSecond : undefined);
  }

  /** A call that was never heard of is noted as over, since the phone will dial it again on the circuit. */
  private whyAbsent(served: string, callId: string | undefined): Ending {
    if (callId === undefined) return endingOf(Cause.temporaryFailure, "the subscriber has no call that can be moved");
    const ending = this.ended.get(`${served} ${callId}`)?.ending ?? endingOf(Cause.unknownTransaction);
    this.rememberEnded(served, callId, ending);
    return ending;
  }

  private refuseTransfer(invite: Incoming, ending: Ending): void {
    this.platform.log("decision", `nothing to transfer: ${ending.text}`);
    invite.send(invite.draft(ending.status ? statusOfCause(ending.cause) : 480).add("Reason", reasonHeader(ending)));
  }

  private rememberEnded(served: string, callId: string, ending: Ending): void {
    const key = `${served} ${callId}`;
    this.ended.get(key)?.timer.cancel();
    this.ended.set(key, {
      ending,
      timer: this.platform.startTimer({ onTimer: () => this.ended.delete(key) }, "ended", TIMEOUT),
    });
  }

  /** A third-party REGISTER. While an MSC has the user registered, new calls are delivered on the circuit. */
  private onRegistration(incoming: Incoming): void {
    const { message } = incoming;
    const served = canonicalIdentity(uriOf(message.header("To"))) ?? "";
    const seconds = Math.min(Number(message.header("Expires")) || 0, 2_000_000);
    incoming.send(incoming.draft(200).add("Expires", seconds));
    if (parameter(parseMessage(message.body, NODE_SIP_LIMITS).list("Contact")[0], "+g.3gpp.ics") === undefined) return;
    const wasOnCircuit = this.onCircuit.has(served);
    this.onCircuit.get(served)?.cancel();
    this.onCircuit.delete(served);
    if (seconds === 0) return;
    this.onCircuit.set(
      served,
      this.platform.startTimer({ onTimer: () => this.onCircuit.delete(served) }, "expiry", 1000 * seconds),
    );
    if (!wasOnCircuit) for (const call of this.callsOf(served)) if (call.isOnLte) call.onLeftBehind();
  }
}
