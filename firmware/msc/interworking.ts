// One call through the MSC: SIP on one side, call control on the other, and a gateway leg for its voice.
import { State } from "../cs/call-control.js";
import { Cause } from "../cs/causes.js";
import type { NetworkCall, NetworkCallListener } from "../cs/network-call.js";
import type { LegMode } from "../link/gateway.js";
import { isDtmf } from "../media/dtmf.js";
import { OwnKeys } from "../media/srtp/own-keys.js";
import type { Endpoint } from "../platform.js";
import { isCryptoLine } from "../sdp/crypto.js";
import { PRECONDITION_TAG, readPreconditions, withLines } from "../sdp/preconditions.js";
import { voiceOf, type Sdp } from "../sdp/sdp.js";
import { voicePathOf } from "../sdp/voice.js";
import type { Dialog, Headers } from "../sip/dialog/dialog.js";
import { endingOf, type Ending } from "../sip/dialog/ending.js";
import type { Session } from "../sip/dialog/session.js";
import { imeiParameter } from "../sip/flows/instance.js";
import { sdpOf } from "../sip/message/body.js";
import type { SipMessage } from "../sip/message/message.js";
import { numberOf, uriOf } from "../sip/message/uri.js";
import { withholdsIdentity } from "../sip/privacy.js";
import type { Incoming } from "../sip/transaction/server.js";
import { isAboutReferral } from "../sip/transfer/refer-to.js";
import { VoiceCall, type Phase } from "../sip/voice-call.js";
import type { CallContext } from "./context.js";

/** The number that the network asserts in a message, unless that is withheld. */
export const partyIn = (message: SipMessage | undefined): string | undefined =>
  message && !withholdsIdentity(message) ? numberOf(uriOf(message.list("P-Asserted-Identity")[0])) : undefined;

export class Interworking extends VoiceCall implements NetworkCallListener {
  circuit: NetworkCall | undefined;
  /** Why it ended, once it has. */
  ending: Ending | undefined;
  declare isEmergency: true | undefined;
  /** The caller's resources are not yet in place, so the phone must not ring (RFC 3312). */
  declare awaitsPreconditions: boolean | undefined;
  declare unansweredChecks?: number;
  /** The hold state that the phone last asked for. */
  protected phoneHolds = false;
  declare private keys: OwnKeys | undefined;
  /** What the gateway was last told. */
  private legSetting = "";

  constructor(
    protected readonly visitor: CallContext,
    readonly leg: number,
  ) {
    super(visitor.msc.agent);
  }

  /** How far the call has come in IMS. */
  get progress(): Phase {
    return this.phase;
  }

  protected get local(): Endpoint {
    return this.visitor.legEndpoint(this.leg);
  }

  /** It was ringing at the phone when it was handed over, so the caller hears the gateway's ringback. */
  get ringsHere(): boolean {
    return false;
  }

  override dial(dialog: Dialog, headers: Headers, layout?: Sdp): void {
    if (!this.isEmergency) return super.dial(dialog, headers, layout);
    const all = {
      ...headers,
      Contact: this.agent.contact + imeiParameter(this.visitor.imei),
      Priority: "emergency",
      "P-Access-Network-Info": "3GPP-GERAN;network-provided",
    };
    super.dial(dialog, all, layout);
  }

  /** Takes a call for the phone. One whose preconditions are unmet gets the answer now, and is delivered later. */
  receive(invite: Incoming): void {
    const offer = sdpOf(invite.message);
    const { supportsReliable } = this.take(invite, offer);
    if (supportsReliable && readPreconditions(voiceOf(offer))?.isUnmet)
      this.respond(183, { Require: PRECONDITION_TAG }, offer);
  }

  /** Takes the place of a call that has been transferred (RFC 3891). The anchor has checked the sender's right. */
  replace(old: Interworking): void {
    const { circuit } = old;
    const party = partyIn(this.invitation) ?? "";
    if (!circuit) return;
    old.circuit = undefined;
    old.end(endingOf(Cause.normal, "the call has been transferred"));
    this.holding = this.phoneHolds = old.holding;
    this.join(circuit).notifyParty(party);
    this.respond(200);
  }

  join(circuit: NetworkCall): NetworkCall {
    circuit.listener = this;
    return (this.circuit = circuit);
  }

  /** Makes each side catch up with the other. */
  synchronise(): void {
    const { circuit } = this;
    if (circuit?.isInStep) {
      if (circuit.state === State.received) this.report("alerting");
      if (circuit.state === State.connectRequest) this.report("answered");
      this.advance(circuit);
      if (circuit.state === State.active && this.progress === "answered") this.synchroniseHold(circuit);
    }
    this.setLeg(this.legMode());
  }

  /** The gateway does not confirm a setting, and the broker may have lost it. */
  repeatLeg(): void {
    if (this.ending) return;
    this.legSetting = "unknown";
    this.setLeg(this.legMode());
  }

  /** Ends both sides. */
  override end(ending: Ending): void {
    if (this.ending) return;
    this.ending = ending;
    super.end(ending);
    this.circuit?.disconnect(ending.cause);
    this.setLeg("idle");
  }

  onCircuitChange(): void {
    this.visitor.settle();
  }

  onCircuitCleared(cause: number): void {
    this.onCallEnded(endingOf(cause));
  }

  onKey(digit: string): boolean {
    const canSend = isDtmf(digit) && this.path?.eventType !== undefined;
    if (canSend) this.visitor.orderGateway({ kind: "dtmf", leg: this.leg, digit });
    return canSend;
  }

  onRequest(session: Session, incoming: Incoming): void {
    const { message } = incoming;
    if (!isAboutReferral(message)) incoming.reply(message.method === "INFO" ? 469 : 489);
    else if (this.isEmergency || this.progress !== "answered") incoming.reply(403, "this call cannot be transferred");
    else this.visitor.onReferral(incoming, session);
  }

  protected onChange(): void {
    this.visitor.settle();
  }

  protected onCallEnded(ending: Ending): void {
    this.end(ending);
    this.visitor.settle();
  }

  protected override describe(previous: Sdp | undefined): Sdp {
    const offer = super.describe(previous);
    if (!this.visitor.msc.settings.srtp && !voiceOf(previous)?.lines.some(isCryptoLine)) return offer;
    const keys = (this.keys ??= new OwnKeys(this.agent.platform));
    const { path } = this;
    // A first offer has the plain profile, which an anchor can answer before the far end has given a key.
    return offer.map((own) =>
      own.port === 0 ? own : keys.offer(path ? own : { ...own, protocol: "RTP/AVP" }, path?.crypto),
    );
  }

  protected override answerTo(offer: Sdp, session: Session): Sdp | undefined {
    const wishes = readPreconditions(voiceOf(offer));
    const answer = this.withKey(super.answerTo(offer, session), offer);
    if (answer && (wishes ?? this.awaitsPreconditions)) this.awaitsPreconditions = wishes?.isUnmet;
    return wishes ? answer?.map((stream) => withLines(stream, wishes.lines)) : answer;
  }

  /** Tells IMS that the phone rings, or has answered. */
  protected report(phase: Phase): void {
    if (phase !== this.phase && this.phase !== "answered") this.respond(phase === "answered" ? 200 : 180);
  }

  private withKey(answer: Sdp | undefined, offer: Sdp): Sdp | undefined {
    const offered = voicePathOf(offer, this.agent.options.formats);
    if (!offered?.crypto) return answer;
    const keys = (this.keys ??= new OwnKeys(this.agent.platform));
    const settled = this.phase === "answered" ? this.path : undefined;
    return answer?.map((own) => (own.port === 0 ? own : keys.answer(own, offered, settled)));
  }

  private advance(circuit: NetworkCall): void {
    const { progress } = this;
    const { state } = circuit;
    if (progress === "alerting" && state === State.proceeding) circuit.alert(this.path !== undefined);
    else if (progress === "answered" && (state === State.proceeding || state === State.delivered)) circuit.connect();
    else if (progress === "answered" && state === State.connectRequest) circuit.acknowledgeConnect();
  }

  private synchroniseHold(circuit: NetworkCall): void {
    // The phone may not know that its call is an emergency one.
    if (this.isEmergency && circuit.hold === "hold request") circuit.settleHold(false);
    const phoneHolds = circuit.hold === "held" || circuit.hold === "hold request";
    if (phoneHolds !== this.phoneHolds) this.setHold((this.phoneHolds = phoneHolds));
    const isAsking = circuit.hold === "hold request" || circuit.hold === "retrieve request";
    if (isAsking && this.holding === this.session?.media.localHolds) {
      circuit.settleHold(this.holding);
      this.phoneHolds = this.holding;
    }
    circuit.notifyHold(this.heldByPeer);
  }

  private legMode(): LegMode {
    // Until keys that were offered have their answer, nobody knows what the packets are.
    if (this.keys && !this.path) return "idle";
    if (this.progress === "answered") return this.holding ? "idle" : this.heldByPeer ? "listen" : "through";
    if (this.ringsHere) return "ringback";
    return this.session?.isCaller === false ? "idle" : "listen";
  }

  private setLeg(mode: LegMode): void {
    const path = mode === "idle" || !this.path?.listening ? undefined : this.path;
    const { address, port, payloadType, eventType } = path ?? {};
    const receiveKey = mode === "idle" ? undefined : this.path?.crypto?.key;
    const sendKey = receiveKey && this.keys?.keyFor(receiveKey);
    // The end of the peer's key tells it from another, and ours changes only with that.
    const setting = [mode, address, port, payloadType, eventType].join() + (receiveKey?.slice(-12) ?? "");
    if (setting === this.legSetting || (this.legSetting === "" && mode === "idle")) return;
    this.legSetting = setting;
    this.visitor.orderGateway({
      kind: "set",
      leg: this.leg,
      mode,
      address,
      port,
      payloadType,
      eventType,
      sendKey,
      receiveKey,
    });
  }
}
