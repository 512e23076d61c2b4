// A call that the MSC takes over from LTE: its INVITE to the anchor, and the state that the two tell each other.
import { State } from "../cs/call-control.js";
import type { NetworkCall } from "../cs/network-call.js";
import { formatSdp, formatStreams, sends, voiceOf, type Sdp } from "../sdp/sdp.js";
import {
  callIdIn,
  eventBody,
  MMTEL_SERVICE,
  readReport,
  readTransferState,
  STATE_IN_200,
  STATE_PACKAGE,
  stateInfo,
  stateNotify,
  TRANSFER_HEADER,
  type CallReport,
} from "../sip/continuity.js";
import { Dialog, type Headers } from "../sip/dialog/dialog.js";
import { readEnding } from "../sip/dialog/ending.js";
import type { Session, SessionRequest } from "../sip/dialog/session.js";
import type { SipMessage } from "../sip/message/message.js";
import { parseSipUri, uriHeader, uriOf } from "../sip/message/uri.js";
import type { Incoming } from "../sip/transaction/server.js";
import { laterPhase, type Phase } from "../sip/voice-call.js";
import { routeOut } from "./context.js";
import { Interworking } from "./interworking.js";

export class Transfer extends Interworking {
  /** The Call-ID of the call's LTE leg, once it is known. */
  callId: string | undefined;
  /** The call's own progress, from when the anchor has told it. The dialog's can differ. */
  private told: Phase | undefined;
  private reported: Phase = "calling";
  private isIncoming = false;
  /** The number of the next NOTIFY, if `state-in-200` was agreed. */
  private version = -1;
  /** The hold state came as a parameter and no SDP has told it since, so a NOTIFY can end it. */
  private isHoldUnsigned = false;

  get isStateKnown(): boolean {
    return this.told !== undefined;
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

  /** The first call may use either profile; a further one is named, and moves as TS 24.237 has it. */
  start(dialog: Dialog, naming?: { callId: string; headers: Headers }): void {
    const { settings } = this.visitor.msc;
    const { optionTags, bodyTypes } = this.agent.options.capabilities;
    const isPrivate = !naming && settings.profile === "state-in-200";
    // By it the anchor finds a call that was made under another of the subscriber's identities.
    const card = this.isEmergency ? "" : `, <sip:${this.visitor.imsi}@${settings.domain}>`;
    this.callId = naming?.callId;
    this.dial(dialog, {
      ...naming?.headers,
      "P-Asserted-Identity": `<${this.visitor.identity}>${card}`,
      "P-Asserted-Service": MMTEL_SERVICE,
      Supported: isPrivate ? `${optionTags},${STATE_IN_200}` : optionTags,
      Accept: bodyTypes,
      "Recv-Info": settings.basic ? undefined : STATE_PACKAGE,
    });
  }

  /** Builds the circuit state from the one that the anchor told. */
  adopt(circuit: NetworkCall): void {
    const early = this.isIncoming ? State.received : this.told === "alerting" ? State.delivered : State.proceeding;
    this.phoneHolds = this.holding;
    this.join(circuit).adopt(this.told === "answered" ? State.active : early, this.holding);
  }

  override setHold(holding: boolean): void {
    const { session } = this;
    if (holding || !this.isHoldUnsigned || !session) return super.setHold(holding);
    this.holding = false;
    this.tell(this.notify(session, { phase: "answered", isResumed: true }), () => (session.media.localHolds = false));
  }

  override onProgress(session: Session, response: SipMessage): void {
    const header = response.header(TRANSFER_HEADER);
    this.callId ??= callIdIn(header);
    if (response.status >= 200 && response.lists("Require", STATE_IN_200)) {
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

  override onOffer(session: Session, offer: Sdp | undefined): void {
    this.isHoldUnsigned = false;
    super.onOffer(session, offer);
  }

  override onRequest(session: Session, incoming: Incoming): void {
    const request = incoming.message;
    if (request.method === "REFER") return this.onRefer(incoming);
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
    if (phase) this.told = laterPhase(this.progress, phase);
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
    const referTo = uriOf(incoming.message.header("Refer-To"));
    const uri = parseSipUri(referTo);
    const targetDialog = uriHeader(uri, "target-dialog");
    const to = uriOf(uriHeader(uri, "to"));
    if (!referTo || !targetDialog || !to || targetDialog.includes("\n") || targetDialog.includes("\r")) {
      return incoming.reply(400, "Refer-To must carry Target-Dialog and To");
    }
    const { visitor } = this;
    const dialog = Dialog.start(
      visitor.platform,
      `<${visitor.identity}>`,
      `<${to}>`,
      referTo.split("?", 1)[0] ?? "",
      routeOut(visitor.msc.settings),
    );
    if (!visitor.onReferred(dialog, targetDialog)) return incoming.reply(503, "the MSC has no room for another call");
    incoming.send(incoming.draft(200).add("Contact", this.agent.contact).add("Refer-Sub", "false"));
    visitor.settle();
  }
}
