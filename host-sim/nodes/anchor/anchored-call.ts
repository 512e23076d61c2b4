// One call through the anchor: a far leg that stays, and the served user's side, whose legs may be replaced.
import { Cause } from "../../../firmware/cs/causes.js";
import { voiceOf } from "../../../firmware/sdp/sdp.js";
import {
  CONTINUITY_TAGS,
  isReturnUri,
  STATE_IN_200,
  STATE_PACKAGE,
  TRANSFER_HEADER,
} from "../../../firmware/sip/continuity.js";
import type { Headers } from "../../../firmware/sip/dialog/dialog.js";
import { endingOf, type Ending } from "../../../firmware/sip/dialog/ending.js";
import type { UserAgent } from "../../../firmware/sip/dialog/user-agent.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import { describeResponse } from "../../../firmware/sip/message/status.js";
import { uriOf } from "../../../firmware/sip/message/uri.js";
import { withholdsIdentity } from "../../../firmware/sip/privacy.js";
import type { Incoming } from "../../../firmware/sip/transaction/server.js";
import { userOf } from "../../../firmware/sip/transfer/replaces.js";
import { serviceOf, type Service } from "../../../firmware/sip/transfer/service.js";
import { laterPhase, type Phase } from "../../../firmware/sip/voice-call.js";
import { BodyRelay } from "../versions/body-relay.js";
import { AccessSide, type SideOwner } from "./access/access-side.js";
import { DeliveryRetry } from "./access/delivery-retry.js";
import { Departure, DID_NOT_FOLLOW } from "./access/departure.js";
import { ANSWERED_ELSEWHERE, Handover, MOVED_TO_CIRCUIT } from "./access/handover.js";
import { Redelivery } from "./access/redelivery.js";
import { ReturnChoice, type CircuitView } from "./access/return-choice.js";
import { Return } from "./access/return.js";
import { DialogChecks } from "./dialog-checks.js";
import { CalleeLeg } from "./legs/callee-leg.js";
import { CallerLeg } from "./legs/caller-leg.js";
import type { Leg } from "./legs/leg.js";
import { MscLeg } from "./legs/msc-leg.js";
import { StateIn200Leg } from "./legs/state-in-200-leg.js";
import type { StreamSlots } from "./media/stream-slots.js";
import { CalleeInvite } from "./relay/callee-invite.js";
import { isBearerLost, passedOn, type LegEnding } from "./relay/endings.js";
import { relayReport } from "./relay/returned-call.js";
import type { AnchorRole } from "./role.js";

export interface CallOwner {
  readonly agent: UserAgent;
  readonly role: AnchorRole;
  /** With a view, a phone on the circuit may know it. */
  onCallEnded(call: AnchoredCall, ending: Ending, view: CircuitView | undefined): void;
  onCallChanged(call: AnchoredCall): void;
  rememberEnded(served: string, callId: string, ending: Ending): void;
}

const featuresOf = ({ options: { isBasic } }: AnchorRole): Headers => ({
  "Feature-Caps": `*;+g.3gpp.srvcc${isBasic ? "" : CONTINUITY_TAGS}`,
  "Recv-Info": isBasic ? undefined : STATE_PACKAGE,
});

export class AnchoredCall implements SideOwner {
  phase: Phase = "calling";
  readonly access: AccessSide = new AccessSide(this);
  far: Leg | undefined;
  /** Of the first INVITE. */
  readonly parties: { readonly from: string; readonly to: string };
  readonly service: Service;
  /** The other party's URI, and whether that is to be kept from the served user. */
  readonly peer: string;
  readonly isPeerWithheld: boolean;
  /** The served user is the one being called. Behind a return from the circuit, the INVITE may yet have come from there. */
  readonly isCalled: boolean;
  /** When the phone last brought it back from the circuit. */
  returnedAt = -1;
  private readonly isRelayedReturn: boolean;
  private readonly checks: DialogChecks;
  private readonly bodies: BodyRelay | undefined;
  /** Until the call rings at the phone, or is answered. */
  private calleeInvite: CalleeInvite | undefined;
  private lastDeparture: Departure | undefined;
  private retry: DeliveryRetry | undefined;
  private isSettling = false;
  private isUnsettled = false;

  constructor(
    private readonly owner: CallOwner,
    /** The served user's canonical identity. */
    readonly served: string,
    readonly isIncoming: boolean,
    incoming: Incoming,
    /** For the callee's INVITE, where the first has Replaces. */
    replacing?: Headers,
  ) {
    const request = incoming.message;
    const { role, agent } = owner;
    this.checks = new DialogChecks(agent.platform, this);
    this.parties = { from: request.header("From") ?? "", to: request.header("To") ?? "" };
    this.service = serviceOf(request);
    this.peer =
      uriOf(isIncoming ? (request.list("P-Asserted-Identity")[0] ?? this.parties.from) : this.parties.to) ?? "";
    this.isPeerWithheld = isIncoming && withholdsIdentity(request);
    this.bodies = role.screen && new BodyRelay(agent.platform, role.screen, incoming);
    this.isRelayedReturn = role.isVisited && isReturnUri(request.uri);
    this.isCalled = isIncoming || (this.isRelayedReturn && new ReturnChoice(request).state === "incoming");
    const features = featuresOf(role);
    const caller = new CallerLeg(this, incoming, isIncoming ? {} : features);
    const headers = {
      Accept: this.bodies?.forwardedAccept(),
      ...(isIncoming && features),
      ...(this.isRelayedReturn && { "Recv-Info": request.header("Recv-Info") }),
      ...replacing,
    };
    this.calleeInvite = new CalleeInvite(this, request, caller, headers);
    if (isIncoming) {
      this.far = caller;
      this.deliver();
    } else {
      this.access.setMain(caller);
      this.far = this.calleeInvite.send();
    }
  }

  get agent(): UserAgent {
    return this.owner.agent;
  }

  get role(): AnchorRole {
    return this.owner.role;
  }

  get slots(): StreamSlots | undefined {
    return this.access.slots;
  }

  get isUserOnCircuit(): boolean {
    return this.role.isOnCircuit(this.served);
  }

  /** The LTE leg, while the call is there or could still go back. */
  get lteLeg(): Leg | undefined {
    return this.access.source ?? (this.isOnLte ? this.access.main : undefined);
  }

  get isOnCircuit(): boolean {
    return this.access.main?.isOnCircuit === true || this.departure?.isOnCircuitAbroad === true;
  }

  /** To its phone it may be, though no MSC has asked for it yet, or a visited anchor has not said so. */
  get mayBeOnCircuit(): boolean {
    const mayHaveLeft = this.departure !== undefined || this.access.main?.isBehindVisitedAnchor === true;
    return this.isOnCircuit || (this.isOnLte && mayHaveLeft && this.access.transfer?.kind !== "return");
  }

  get isOnLte(): boolean {
    const { main } = this.access;
    if (!main || this.isOnCircuit) return false;
    // Until it is answered, a call may be ringing on any of the user's devices.
    if (this.isIncoming && this.phase !== "answered") return !(this.departure?.hasPhoneLeft && this.isUserOnCircuit);
    return main.isCellular && (!main.description || !!voiceOf(this.access.streamsOf(main)));
  }

  /** An incoming call that has not rung at the phone cannot be among those that it takes to the circuit. */
  get isKnownToPhone(): boolean {
    const { main } = this.access;
    return this.phase === "answered" || !(main instanceof CalleeLeg) || main.ringsOnLte;
  }

  get view(): CircuitView {
    const { phase, isIncoming } = this;
    return {
      party: this.isPeerWithheld ? undefined : this.peer,
      phase,
      isIncoming,
      holds: this.access.main?.holds === true,
    };
  }

  get servedUsers(): string[] {
    return [userOf(this.served) ?? "", ...(this.access.main?.users ?? [])];
  }

  get farUsers(): string[] {
    return [...(this.far?.users ?? []), ...(this.isIncoming ? [] : [userOf(this.peer) ?? ""])];
  }

  /** What is known of the phone's leaving, for the leg that the call has now. */
  private get departure(): Departure | undefined {
    return this.lastDeparture?.leg === this.access.main ? this.lastDeparture : undefined;
  }

  remember(callId: string, ending: Ending): void {
    this.owner.rememberEnded(this.served, callId, ending);
  }

  opposite(leg: Leg): Leg | undefined {
    return leg === this.far ? this.access.main : this.far;
  }

  /** An MSC has taken the phone over, or is about to. A move to or from its LTE leg cannot be finished. */
  onHandover(): void {
    if (this.access.transfer?.kind === "return") this.access.transfer.complete();
    const { main, move } = this.access;
    if (!main || !this.isOnLte) return move?.next.isCellular ? move.callOff("the phone is leaving LTE") : undefined;
    if (this.far instanceof CalleeLeg && this.far.isAckWithheld)
      return this.end(endingOf(Cause.unspecified, "the move is off: the phone is leaving LTE"));
    const departure = this.departFrom(main);
    departure.wasUpAtHandover = this.isKnownToPhone;
    if (this.isKnownToPhone) departure.pause();
    if (move && (move.next.isCellular || move.old.isCellular)) move.callOff("the phone is leaving LTE");
    this.settle();
  }

  /** It was dialled on LTE just as an MSC took the phone over. */
  onDialledAtHandover(): void {
    if (this.access.main) this.departFrom(this.access.main).wasUpAtHandover = true;
  }

  /** Puts the MSC's INVITE in the place of the LTE leg. */
  handOver(invite: Incoming, onTold?: (leg: Leg) => void): void {
    const { access, isCalled: isIncoming, lteLeg: source } = this;
    const { message } = invite;
    const { isBasic, isPlain } = this.role.options;
    if (!source) return invite.reply(480);
    access.move?.callOff("the call is being handed over");
    access.rollBack(endingOf(Cause.normal, "a newer transfer has come"));
    this.lastDeparture?.close();
    const Kind = !isBasic && !isPlain && message.lists("Supported", STATE_IN_200) ? StateIn200Leg : MscLeg;
    const hasPhoneArrived = !isPlain && message.header(TRANSFER_HEADER) !== undefined;
    const { party } = this.view;
    const headers = {
      [TRANSFER_HEADER]: isPlain ? undefined : source.callId,
      "P-Asserted-Identity": party && `<${party}>`,
    };
    const leg = new Kind(this, invite, { isIncoming, source, headers, onTold });
    access.begin(new Handover(access, source, leg, hasPhoneArrived));
    this.settle();
  }

  /** Puts the INVITE of a phone that is back on LTE in the place of the circuit's leg. */
  takeBack(invite: Incoming): void {
    const { access, isIncoming } = this;
    access.move?.callOff("the call is going back to LTE");
    access.commit(MOVED_TO_CIRCUIT);
    const { main: source } = access;
    if (!source) return invite.reply(480);
    this.lastDeparture?.close();
    this.calleeInvite = undefined;
    this.returnedAt = this.agent.platform.now();
    access.begin(new Return(access, source, invite, { isIncoming, source, headers: featuresOf(this.role) }));
    this.settle();
  }

  /** A visited anchor has moved the call to the circuit, behind the access leg. */
  onMovedAbroad(): void {
    if (this.access.main) this.departFrom(this.access.main).onMovedAbroad();
  }

  /**
   * An MSC has registered the phone, so whatever it has not brought to the circuit is gone. But that word may be so
   * late that the phone is back on LTE, so the LTE leg is let go only once it has had time to show that it lives.
   */
  onLteLeft(): void {
    const { access, calleeInvite } = this;
    access.onLteLeft();
    const { main } = access;
    if (!main || this.isOnCircuit || !(this.isOnLte || main.isCellular)) return;
    if (this.ringsElsewhere(main)) {
      this.departFrom(main).hasPhoneLeft = true;
    } else if (main instanceof CalleeLeg && calleeInvite) {
      this.agent.platform.log("decision", "the phone left LTE before it rang: delivering the call on the circuit");
      access.begin(new Redelivery(access, main, calleeInvite.send("circuit alone")));
    } else {
      this.departFrom(main).probe();
    }
    this.settle();
  }

  /** The phone no longer has this call on LTE. One that has yet to ring there is delivered again. */
  onLteLost(leg: Leg, ending = DID_NOT_FOLLOW): void {
    if (leg !== this.access.main) return;
    if (this.ringsElsewhere(leg)) return this.settle();
    if (!this.isIncoming || !this.calleeInvite) return this.onLegEnded(leg, ending);
    this.deliver();
    this.access.release(leg, endingOf(Cause.normal, "delivered again"));
    this.settle();
  }

  defersOffer(leg: Leg, request: SipMessage, resume: () => void): boolean {
    const { transfer } = this.access;
    return transfer?.kind === "handover" && transfer.defersOffer(leg, request, resume);
  }

  admitsOffer(leg: Leg, request: SipMessage): boolean {
    const { transfer } = this.access;
    if (transfer?.kind === "handover") transfer.onOffer(leg, request);
    return leg === this.far || this.access.legs.includes(leg);
  }

  admitsCrossed(leg: Leg): boolean {
    return leg === this.far && this.phase === "answered";
  }

  takesReport(leg: Leg, incoming: Incoming): boolean {
    return this.isRelayedReturn && relayReport(this, leg, incoming);
  }

  admitsResponse(response: SipMessage): boolean {
    const why = this.bodies?.onResponse(response);
    if (why) this.end(endingOf(Cause.notImplemented, why));
    return !why;
  }

  advance(phase: Phase, leg: Leg): void {
    const { access } = this;
    if (access.hasWithdrawn(leg) && !(phase === "answered" && access.takeLateAnswer(leg))) return;
    if (access.transfer?.breaksFirst) access.transfer.onProgress(phase, leg);
    this.phase = laterPhase(this.phase, phase);
    const hasRung = this.phase !== "calling" && (this.isKnownToPhone || leg.isOnCircuit);
    if (hasRung) this.calleeInvite = undefined;
    if (this.phase === "answered") access.endWithdrawn(ANSWERED_ELSEWHERE);
    this.settle();
  }

  onLegAcknowledged(leg: Leg): void {
    if (this.far instanceof CalleeLeg && leg.current?.state === "confirmed" && leg !== this.far) this.far.acknowledge();
  }

  onLegRefused(leg: Leg, response: SipMessage): void {
    const { move, source } = this.access;
    if (leg === this.far && move) move.callOff(`the far end refused: ${describeResponse(response)}`, 488);
    else if (leg !== source)
      this.end(endingOf(Cause.incompatibleMedia, `the media could not be moved: ${describeResponse(response)}`));
  }

  onLegEnded(leg: Leg, ending: LegEnding): void {
    const { access } = this;
    if (isBearerLost(ending)) leg.lostBearer = ending;
    // The far end's 481 can overtake its BYE, and is no failure for the phone to mend.
    if (leg === this.far && ending.status === 481 && this.phase === "answered") return this.end(endingOf(Cause.normal));
    if (leg !== this.far && access.survives(leg, ending)) return this.settle();
    if (leg === access.main && isBearerLost(ending) && !leg.isOnCircuit) return this.departFrom(leg).onBearerLost();
    if (leg === access.main && this.awaitsReturn(ending)) return void (access.main = undefined);
    if (leg === this.far || leg === access.source || access.legs.includes(leg)) this.end(passedOn(ending));
  }

  /** It is safe to call at any depth: a call made meanwhile only asks for another turn. */
  settle(): void {
    this.isUnsettled = true;
    if (this.isSettling) return;
    this.isSettling = true;
    while (this.isUnsettled) {
      this.isUnsettled = false;
      this.far?.synchronise();
      this.access.synchronise();
    }
    this.isSettling = false;
    this.owner.onCallChanged(this);
  }

  end(ending: LegEnding): void {
    const { far } = this;
    if (!far) return;
    const view = this.isOnCircuit || this.role.mayBeReturning?.(this.served) ? this.view : undefined;
    this.checks.close();
    this.retry?.close();
    this.lastDeparture?.close();
    this.far = this.calleeInvite = undefined;
    for (const leg of [far, ...this.access.close()]) leg.end(ending);
    const { cause, text, status } = ending;
    this.owner.onCallEnded(this, { cause, text, status }, view);
  }

  private ringsElsewhere(leg: Leg): boolean {
    return this.phase !== "answered" && leg instanceof CalleeLeg && leg.goesOnElsewhere();
  }

  private departFrom(leg: Leg): Departure {
    if (this.lastDeparture?.leg === leg) return this.lastDeparture;
    this.lastDeparture?.close();
    return (this.lastDeparture = new Departure(this.agent.platform, this, leg));
  }

  /** Returns true if a delivery that has failed will be tried again. */
  private awaitsReturn(ending: Ending): boolean {
    if (!this.isIncoming || !this.calleeInvite || this.access.transfer || !this.role.mayBeReturning?.(this.served))
      return false;
    return (this.retry ??= new DeliveryRetry(this.agent.platform, () => this.deliver())).follows(ending);
  }

  private deliver(): void {
    const leg = this.calleeInvite?.send(!this.role.isVisited && this.isUserOnCircuit ? "circuit" : "lte");
    if (leg) this.access.setMain(leg);
  }
}
