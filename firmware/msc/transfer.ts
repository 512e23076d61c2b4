// A call that the MSC takes over from LTE: its INVITE to the anchor, and the state that the two tell each other.
import { toHex } from "../bytes/hex.js";
import { State } from "../cs/call-control.js";
import { Cause } from "../cs/causes.js";
import type { NetworkCall } from "../cs/network-call.js";
import { formatSdp, formatStreams, receives, SDP_TYPE, sends, voiceOf, type Sdp } from "../sdp/sdp.js";
import {
  callIdIn,
  eventBody,
  MID_CALL_TYPE,
  MMTEL_SERVICE,
  MMTEL_TAG,
  offersSecondCall,
  readReport,
  readTransferState,
  STATE_IN_200,
  STATE_PACKAGE,
  STATE_TYPE,
  stateInfo,
  stateNotify,
  TRANSFER_HEADER,
  type CallReport,
} from "../sip/continuity.js";
import { Dialog, type Headers } from "../sip/dialog/dialog.js";
import { readEnding, type Ending } from "../sip/dialog/ending.js";
import type { Session, SessionRequest } from "../sip/dialog/session.js";
import type { SipMessage } from "../sip/message/message.js";
import type { Incoming } from "../sip/transaction/server.js";
import { isAboutReferral } from "../sip/transfer/refer-to.js";
import { laterPhase, type Phase } from "../sip/voice-call.js";
import { routeOut } from "./context.js";
import { Interworking, partyIn } from "./interworking.js";
import type { Awaited } from "./matching.js";
import { readSecondCall, type SecondCall } from "./second-call.js";

const withoutCause31 = (ending: Ending): Ending =>
  ending.cause === Cause.unspecified && !ending.isHandoverCancelled && !ending.status
    ? { ...ending, cause: Cause.normal }
    : ending;

export class Transfer extends Interworking {
  /** The Call-ID of the call's LTE leg, if the anchor has told it. */
  callId: string | undefined;
  /** The other party's number, if the anchor has told it, until the call is joined. */
  declare party: string | undefined;
  /** The phone's call that the MSC has asked for. The anchor may give another. */
  declare wanted: Awaited | undefined;
  declare private isAskedByName: boolean | undefined;
  /** It was offered by REFER, which told this of it until the anchor responds. */
  declare private referred: CallReport | undefined;
  /** The call's own progress, from when the anchor has told it. The dialog's can differ. */
  private told: Phase | undefined;
  /** As the anchor first told it, which is nearest to what the phone knew when it left LTE. */
  firstState: number = State.proceeding;
  private reported: Phase = "calling";
  private isIncoming = false;
  /** The number of the next NOTIFY, if `state-in-200` was agreed. */
  private version = -1;
  /** The hold state came as a parameter and no SDP has told it since, so a NOTIFY can end it. */
  private isHoldUnsigned = false;

  get isStateKnown(): boolean {
    return this.told !== undefined;
  }

  /** It is the INVITE that the handover began with. */
  get isFirst(): boolean {
    return !this.wanted && !this.referred;
  }

  /** Nothing ties it to one of the phone's calls yet, so its INVITE may take any that the anchor has. */
  get isLoose(): boolean {
    return !this.callId && !this.isAskedByName && !this.circuit;
  }

  /** The transaction identifier that the order of the transfers gives it. */
  get place(): number {
    return this.wanted?.circuit?.transaction ?? (this.referred ? 1 : 0);
  }

  /** The call control state that matches the one which the anchor told. */
  private get circuitState(): number {
    if (this.told === "answered") return State.active;
    return this.isIncoming ? State.received : this.told === "alerting" ? State.delivered : State.proceeding;
  }

  override get progress(): Phase {
    return this.told ?? "calling";
  }

  override get heldByPeer(): boolean {
    return this.told === "answered" && super.heldByPeer;
  }

  override get ringsHere(): boolean {
    return this.isIncoming && this.told !== "answered";
  }

  /** The first call may use either profile; a further one moves as TS 24.237 has it. */
  start(dialog: Dialog, headers?: Headers, layout?: Sdp): void {
    const { visitor, agent } = this;
    const { profile, plain, basic } = visitor.msc.settings;
    const { optionTags } = agent.options.capabilities;
    const isPrivate = this.isFirst && !plain && profile === "state-in-200";
    // Private, and no identity: by the IMSI the anchor finds a call that was made under another of the subscriber's identities.
    const card = this.isEmergency || plain ? "" : `, <sip:${visitor.imsi}@invalid>`;
    const all = {
      ...headers,
      "P-Asserted-Identity": `<${visitor.identity}>${card}`,
      "P-Asserted-Service": MMTEL_SERVICE,
      "P-Charging-Vector": `icid-value=${toHex(agent.platform.random(6))}`,
      "Accept-Contact": `*${MMTEL_TAG}`,
      Supported: isPrivate ? `${optionTags},${STATE_IN_200}` : optionTags,
      Accept: `${SDP_TYPE},${STATE_TYPE},${MID_CALL_TYPE}`,
      "Recv-Info": basic ? undefined : STATE_PACKAGE,
    };
    this.dial(dialog, all, layout);
  }

  /** Asks for a call that the anchor has not offered, if possible by its Call-ID. */
  fetch(dialog: Dialog, wanted: Awaited, callId: string | undefined): void {
    this.wanted = wanted;
    this.isAskedByName = callId !== undefined;
    this.start(dialog, { [TRANSFER_HEADER]: callId });
  }

  /** Takes the second call, which the anchor has offered. */
  follow({ target, targetDialog, to, from, sdp, state }: SecondCall): void {
    const { platform, identity, msc } = this.visitor;
    const dialog = Dialog.start(platform, `<${from ?? identity}>`, `<${to}>`, target, routeOut(msc.settings));
    this.referred = state ?? {};
    this.callId = callIdIn(targetDialog);
    this.holding = !state && !receives(voiceOf(sdp)?.direction ?? "sendrecv");
    this.start(dialog, { "Target-Dialog": targetDialog, Require: "tdialog" }, sdp);
  }

  /** `isGuess`: only its state has shown which call it is, so the phone is told who is at the other end. */
  adopt(circuit: NetworkCall, enquires: boolean, isGuess: boolean): void {
    this.phoneHolds = this.holding;
    if (isGuess && this.party && !this.isEmergency) circuit.notifyParty(this.party);
    this.party = undefined;
    this.join(circuit).adopt(this.circuitState, this.holding, enquires);
  }

  override setHold(holding: boolean): void {
    const { session } = this;
    if (holding || !this.isHoldUnsigned || !session) return super.setHold(holding);
    this.holding = false;
    this.tell(this.notify(session, { phase: "answered", isResumed: true }), () => (session.media.localHolds = false));
  }

  override onProgress(session: Session, response: SipMessage): void {
    const header = this.visitor.msc.settings.plain ? undefined : response.header(TRANSFER_HEADER);
    this.callId ??= callIdIn(header);
    if (!this.told) this.party = partyIn(response);
    if (this.referred && !this.told) this.learn(this.referred);
    if (header && response.status >= 200 && response.lists("Require", STATE_IN_200)) {
      const { phase, isIncoming, phoneHolds, peerHolds } = readTransferState(header);
      this.version = 0;
      this.isHoldUnsigned = true;
      this.holding = session.media.localHolds = phoneHolds;
      session.media.peerHolds = peerHolds;
      this.learn({ phase, isIncoming });
    } else if (response.status >= 200) {
      this.learn({ phase: "answered" });
    }
    super.onProgress(session, response);
  }

  override onAnswer(session: Session, answer: Sdp): void {
    // The answer to the INVITE says whether the phone holds the call (TS 24.237 12.4A).
    if (this.told === undefined && session.state === "confirmed") {
      this.holding = session.media.localHolds = !sends(voiceOf(answer)?.direction ?? "sendrecv");
    }
    this.isHoldUnsigned = false;
    super.onAnswer(session, answer);
  }

  /** To the anchor, cause 31 says that the handover is off, so no other ending may have it. */
  override end(ending: Ending): void {
    super.end(withoutCause31(ending));
  }

  override endOnceReached(ending: Ending): void {
    super.endOnceReached(withoutCause31(ending));
  }

  override onOffer(session: Session, offer: Sdp | undefined): void {
    this.isHoldUnsigned = false;
    super.onOffer(session, offer);
  }

  override onRequest(session: Session, incoming: Incoming): void {
    const request = incoming.message;
    if (offersSecondCall(request)) return this.onRefer(incoming);
    if (isAboutReferral(request)) return super.onRequest(session, incoming);
    const report = readReport(request);
    if (typeof report === "number") return incoming.reply(report);
    incoming.reply(200);
    if (report.isResumed) session.media.peerHolds = false;
    this.learn(report);
    this.onChange();
  }

  protected override report(phase: Phase): void {
    const { session } = this;
    if (!session || laterPhase(laterPhase(this.progress, this.reported), phase) !== phase) return;
    if (phase === this.progress || phase === this.reported) return;
    this.reported = phase;
    // In TS 24.237 the 200 to our INVITE confirms an answer. In the private profile the 200 to this NOTIFY does.
    if (this.version < 0) return this.tell(stateInfo(eventBody(phase)));
    const description = phase === "answered" ? session.media.local : undefined;
    const sdp = description && formatSdp(0, 0, this.local.address, formatStreams(description));
    this.tell(this.notify(session, { phase, sdp }), () => this.learn({ phase }));
  }

  private learn({ phase, isIncoming }: CallReport): void {
    this.isIncoming = isIncoming ?? this.isIncoming;
    const isFirstWord = this.told === undefined;
    if (phase) this.told = laterPhase(this.progress, phase);
    if (isFirstWord) this.firstState = this.circuitState;
  }

  private notify(session: Session, report: CallReport): SessionRequest {
    return stateNotify(session.dialog, this.version++, report);
  }

  private tell(request: SessionRequest, onHeard?: () => void): void {
    const done = (response: SipMessage) => {
      // After 481 the INVITE's own failure is on its way, with the real cause.
      if (response.status >= 300) return response.status === 481 ? undefined : this.onCallEnded(readEnding(response));
      onHeard?.();
      this.onChange();
    };
    this.session?.send({ ...request, done });
  }

  private onRefer(incoming: Incoming): void {
    const { visitor } = this;
    const offer = readSecondCall(incoming.message);
    if (!offer) return incoming.reply(400, "Refer-To must carry Target-Dialog and To");
    if (!visitor.onSecondCall(offer)) return incoming.reply(503, "the MSC has no room for another call");
    incoming.send(incoming.draft(200).add("Contact", this.agent.contact).add("Refer-Sub", "false"));
    visitor.settle();
  }
}
