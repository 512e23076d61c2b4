// One call through the anchor: a far leg that stays, and an access leg that a handover replaces.
import { Cause } from "../../../firmware/cs/causes.js";
import type { Timer } from "../../../firmware/platform.js";
import { voiceOf } from "../../../firmware/sdp/sdp.js";
import { CONTINUITY_TAGS, STATE_PACKAGE, TRANSFER_HEADER, type Profile } from "../../../firmware/sip/continuity.js";
import type { Headers } from "../../../firmware/sip/dialog/dialog.js";
import {
  endingOf,
  HANDOVER_CANCELLED,
  saysHandoverCancelled,
  type Ending,
} from "../../../firmware/sip/dialog/ending.js";
import type { UserAgent } from "../../../firmware/sip/dialog/user-agent.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import { describeResponse } from "../../../firmware/sip/message/status.js";
import { uriOf } from "../../../firmware/sip/message/uri.js";
import type { Incoming } from "../../../firmware/sip/transaction/server.js";
import { TIMEOUT } from "../../../firmware/sip/transaction/transaction.js";
import { userOf } from "../../../firmware/sip/transfer/replaces.js";
import { serviceOf, type Service } from "../../../firmware/sip/transfer/service.js";
import { laterPhase, type Phase } from "../../../firmware/sip/voice-call.js";
import { BodyRelay } from "../versions/body-relay.js";
import type { AnchorRole } from "./anchor-role.js";
import { CalleeLeg } from "./callee-leg.js";
import { CallerLeg } from "./caller-leg.js";
import { DialogChecks } from "./checks.js";
import type { Joint } from "./joint.js";
import type { Leg } from "./leg.js";
import { Moves, type MovableCall } from "./moves.js";
import { Onward } from "./onward.js";
import { Recovery } from "./recovery.js";
import { TransferLeg } from "./transfer-leg.js";

export interface CallOwner {
  readonly agent: UserAgent;
  readonly role: AnchorRole;
  onCallEnded(call: AnchoredCall, ending: Ending): void;
  onCallChanged(call: AnchoredCall): void;
  rememberEnded(served: string, callId: string, ending: Ending): void;
}

/** How long the LTE leg is kept after a transfer, in case the handover is called off. */
const SOURCE_KEPT_MS = 8000;
/** And how much longer while the phone is not known to have arrived: word that it has not may take a whole timeout. */
const SOURCE_IN_DOUBT_MS = TIMEOUT;

/** How long a call that was up at a handover, and stayed on LTE, may take to show that the phone is there after all. */
const LEFT_BEHIND_MS = 6000;

const ANSWERED_ELSEWHERE = endingOf(Cause.normal, "answered elsewhere");

export class AnchoredCall implements MovableCall {
  phase: Phase = "calling";
  /** The served user's side, and the other party's. */
  access: Leg | undefined;
  far: Leg | undefined;
  /** The LTE leg, for a while after a transfer. */
  source: Leg | undefined;
  private sourceTimer: Timer | undefined;
  /** Deliveries that have been cancelled, until the call is answered. One of the user's other devices may yet do so. */
  private withdrawn: readonly Leg[] = [];
  private leftTimer: Timer | undefined;
  private recovery: Recovery | undefined;
  private readonly checks: DialogChecks;
  /** The Call-ID by which the phone knows the call. */
  lteCallId = "";
  /** Of the first INVITE. */
  readonly parties: { readonly from: string; readonly to: string };
  readonly service: Service;
  /** The other party's URI. */
  readonly peer: string;
  /** From the first INVITE with Replaces. */
  private moves: Moves | undefined;
  /** Until the call rings. */
  private onward: Onward | undefined;
  private readonly bodies: BodyRelay | undefined;
  isDeliveredOnCircuit = false;
  private hasPhoneArrived = false;
  private wasUpAtHandover = false;
  /** It rings on the user's other devices alone. */
  private hasPhoneLeft = false;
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
    const { role } = owner;
    this.checks = new DialogChecks(owner.agent.platform, this);
    this.parties = { from: request.header("From") ?? "", to: request.header("To") ?? "" };
    this.service = serviceOf(request);
    this.peer =
      uriOf(isIncoming ? (request.list("P-Asserted-Identity")[0] ?? this.parties.from) : this.parties.to) ?? "";
    this.bodies = role.screen && new BodyRelay(owner.agent.platform, role.screen, incoming);
    const features = {
      "Feature-Caps": `*;+g.3gpp.srvcc${role.isBasic ? "" : CONTINUITY_TAGS}`,
      "Recv-Info": role.isBasic ? undefined : STATE_PACKAGE,
    };
    const caller = new CallerLeg(this, incoming, isIncoming ? {} : features);
    const headers = { Accept: this.bodies?.forwardedAccept(), ...(isIncoming && features), ...replacing };
    this.onward = new Onward(this, role, request, caller, headers);
    if (isIncoming) {
      this.far = caller;
      this.deliver(!role.isVisited && role.isOnCircuit(served));
    } else {
      this.access = caller;
      this.lteCallId = caller.callId;
      this.far = this.onward.invite();
    }
  }

  get agent(): UserAgent {
    return this.owner.agent;
  }

  get isTransparent(): boolean {
    return this.owner.role.isVisited;
  }

  /** The LTE leg, while the call is there or could still go back. */
  get lteLeg(): Leg | undefined {
    return this.source ?? (this.isOnLte ? this.access : undefined);
  }

  get isOnLte(): boolean {
    const { access } = this;
    if (!access || access.isOnCircuit || this.isDeliveredOnCircuit) return false;
    // Until it is answered, a call may be ringing on any of the user's devices.
    if (this.isIncoming && this.phase !== "answered")
      return !(this.hasPhoneLeft && this.owner.role.isOnCircuit(this.served));
    return access.isCellular && (!access.description || !!voiceOf(this.joint?.streamsOf(access) ?? access.description));
  }

  /** An incoming call that has not rung at the phone cannot be among those that it takes to the circuit. */
  get isKnownToPhone(): boolean {
    const { access } = this;
    return this.phase === "answered" || !(access instanceof CalleeLeg) || access.ringsOnLte;
  }

  get joint(): Joint | undefined {
    return this.moves?.joint;
  }

  get accessLegs(): Leg[] {
    return this.joint?.legs ?? (this.access ? [this.access] : []);
  }

  /** The call's name across its dialogs. */
  get session(): string {
    return this.moves?.session ?? this.lteCallId;
  }

  get servedUsers(): string[] {
    return [userOf(this.served) ?? "", ...(this.access?.users ?? [])];
  }

  get farUsers(): string[] {
    return [...(this.far?.users ?? []), ...(this.isIncoming ? [] : [userOf(this.peer) ?? ""])];
  }

  /** Takes an INVITE that replaces an access leg, or one stream of it. Returns the refusal, if there is one. */
  join(invite: Incoming, old: Leg, label: string | undefined): [status: number, why: string] | undefined {
    return (this.moves ??= new Moves(this, this.session)).begin(invite, old, label);
  }

  setAccess(leg: Leg): void {
    this.releaseSource();
    this.access = leg;
    this.lteCallId = leg.callId;
    this.isDeliveredOnCircuit = false;
  }

  remember(callId: string, ending: Ending): void {
    this.owner.rememberEnded(this.served, callId, ending);
  }

  /** An MSC has taken the phone over, or is about to. A move to or from its LTE leg cannot be finished. */
  onHandover(): void {
    this.wasUpAtHandover = this.isKnownToPhone;
    if (this.far instanceof CalleeLeg && this.far.isAckWithheld && this.isOnLte)
      return this.end(endingOf(Cause.unspecified, "the move is off: the phone is leaving LTE"));
    const claim = this.joint?.claim;
    if (claim && (claim.leg.isCellular || claim.old.isCellular)) this.moves?.abort("the phone is leaving LTE");
  }

  opposite(leg: Leg): Leg | undefined {
    return leg === this.far ? this.access : this.far;
  }

  /** Puts the MSC's INVITE in the place of the LTE leg. */
  transfer(invite: Incoming, profile: Profile, onTold?: (leg: TransferLeg) => void): void {
    const { access, lteLeg: source, isIncoming } = this;
    if (!source || !access) return invite.reply(480);
    this.moves?.abort("the call is being handed over");
    if (access !== source) access.end(endingOf(Cause.normal, "a newer transfer has come"));
    this.keepSource(source);
    this.hasPhoneArrived = invite.message.header(TRANSFER_HEADER) !== undefined;
    this.access = new TransferLeg(this, invite, { profile, isIncoming, source, onTold });
    this.joint?.succeed(source, this.access);
    access.vacate();
    this.settle();
  }

  /** A visited anchor has moved the call to the circuit, behind the access leg. */
  onMovedAbroad(): void {
    this.leftTimer?.cancel();
    this.isDeliveredOnCircuit = true;
  }

  /**
   * An MSC has registered the phone, so whatever it has not brought to the circuit is gone. But that word may be so
   * late that the phone is back on LTE, so the LTE leg is let go only once it has had time to show that it lives.
   */
  onLteLeft(): void {
    this.moves?.onLteLeft();
    const { access } = this;
    if (!access || this.isDeliveredOnCircuit || !(this.isOnLte || access.isCellular)) return;
    if (this.phase !== "answered" && access instanceof CalleeLeg && access.goesOnElsewhere()) {
      this.hasPhoneLeft = true;
    } else if (this.isIncoming && this.phase === "calling") {
      this.agent.platform.log("decision", "the phone left LTE before it rang: delivering the call on the circuit");
      this.keepSource(access);
      this.deliver(true);
      access.vacate();
    } else {
      const done = ({ status }: SipMessage) => (status < 300 ? this.leftTimer?.cancel() : undefined);
      // A visited anchor would answer OPTIONS itself, but passes an empty INFO on.
      access.current?.send({ method: "INFO", headers: {}, done });
      const onTimer = () =>
        this.access === access && this.owner.role.isOnCircuit(this.served) ? this.onLteLost(access) : undefined;
      this.leftTimer?.cancel();
      this.leftTimer = this.agent.platform.startTimer(
        { onTimer },
        "left behind",
        this.wasUpAtHandover ? LEFT_BEHIND_MS : TIMEOUT,
      );
    }
    this.settle();
  }

  /** The phone no longer has this call on LTE. One that has yet to ring there is delivered again. */
  onLteLost(access: Leg): void {
    if (access !== this.access) return;
    if (this.phase !== "answered" && access instanceof CalleeLeg && access.goesOnElsewhere()) return this.settle();
    if (!this.isIncoming || this.phase !== "calling")
      return this.onLegEnded(access, endingOf(Cause.unspecified, "the call did not follow the phone to the circuit"));
    this.release(access, endingOf(Cause.normal, "delivered again"));
    this.deliver(!this.isTransparent && this.owner.role.isOnCircuit(this.served));
    access.vacate();
    this.settle();
  }

  defersOffer(leg: Leg, request: SipMessage, resume: () => void): boolean {
    if (this.recovery || !this.isRecovery(leg, request)) return false;
    this.recovery = new Recovery(this.agent.platform, request.cseq, resume);
    return true;
  }

  admitsOffer(leg: Leg, request: SipMessage): boolean {
    if (this.isRecovery(leg, request) && request.cseq !== this.recovery?.cseq) this.returnToSource();
    return leg === this.far || this.accessLegs.includes(leg);
  }

  admitsResponse(response: SipMessage): boolean {
    const why = this.bodies?.onResponse(response);
    if (why) this.end(endingOf(Cause.notImplemented, why));
    return !why;
  }

  advance(phase: Phase, leg: Leg): void {
    if (this.withdrawn.includes(leg)) return phase === "answered" ? this.onLateAnswer(leg) : undefined;
    // That another of the user's devices rings says nothing of where the phone is.
    const isSibling = leg === this.source && !leg.isCellular && phase !== "answered";
    if (this.isRedelivering && phase !== "calling" && leg !== this.far && !isSibling) this.endRedelivery(leg);
    const { source, access } = this;
    // The LTE leg's INVITE has forked, and another of the user's devices has answered.
    if (this.phase !== "answered" && source?.current?.state === "confirmed" && !source.isCellular) {
      this.access = this.takeSource();
      access?.end(ANSWERED_ELSEWHERE);
      access?.vacate();
    }
    // It was answered on the circuit, and the other devices must stop ringing.
    if (phase === "answered" && source && source.sessions.length > 1) this.releaseSource();
    this.phase = laterPhase(this.phase, phase);
    if (this.phase !== "calling") this.onward = undefined;
    if (this.phase === "answered") this.endWithdrawn(ANSWERED_ELSEWHERE);

    this.settle();
  }

  onLegAcknowledged(leg: Leg): void {
    if (this.far instanceof CalleeLeg && leg.current?.state === "confirmed" && leg !== this.far) this.far.acknowledge();
  }

  onLegRefused(leg: Leg, response: SipMessage): void {
    if (leg === this.far && this.joint?.claim)
      this.moves?.abort(`the far end refused: ${describeResponse(response)}`, 488);
    else if (leg !== this.source)
      this.end(endingOf(Cause.incompatibleMedia, `the media could not be moved: ${describeResponse(response)}`));
  }

  onLegEnded(leg: Leg, ending: Ending): void {
    if (this.isRedelivering && leg === this.source && ending.cause !== Cause.rejected) return this.releaseSource();
    // The MSC no longer has the phone, which must be on its way back.
    if (this.isRedelivering && leg === this.access && ending.status === 480 && ending.cause !== Cause.absent) {
      this.endRedelivery(this.source);
      return this.settle();
    }
    // A phone that has left LTE cannot be reached there, which says nothing of the call. Its own hang-up does.
    const isUnreachable =
      ending.cause === Cause.timerExpired || ending.cause === Cause.temporaryFailure || ending.status === 430;
    if (leg === this.source && isUnreachable) return this.releaseSource();
    // The MSC's word that the handover is off can be overtaken by its 481 to a request of ours.
    const isOff = ending.isHandoverCancelled === true || (ending.status === 481 && this.mayReturn);
    if (leg === this.access && isOff && this.source) return this.returnToSource();
    // The far end's 481 can overtake its BYE, and is no failure for the phone to mend.
    if (leg === this.far && ending.status === 481 && this.phase === "answered") return this.end(endingOf(Cause.normal));
    if (this.moves?.survives(leg, ending)) return;
    if (leg === this.source || leg === this.far || this.accessLegs.includes(leg))
      this.end({ ...ending, isHandoverCancelled: false });
  }

  onTimer(name: "source" | "doubt"): void {
    if (name === "doubt" || !this.mayReturn) this.releaseSource();
    else this.sourceTimer = this.agent.platform.startTimer(this, "doubt", SOURCE_IN_DOUBT_MS);
  }

  /** It is safe to call at any depth: a call made meanwhile only asks for another turn. */
  settle(): void {
    this.isUnsettled = true;
    if (this.isSettling) return;
    this.isSettling = true;
    while (this.isUnsettled) {
      this.isUnsettled = false;
      this.far?.synchronise();
      this.access?.synchronise();
      this.moves?.synchronise();
    }
    this.isSettling = false;
    this.owner.onCallChanged(this);
  }

  end(ending: Ending): void {
    const legs = [this.far, this.access, this.takeSource()];
    if (!this.far) return;
    this.checks.close();
    this.leftTimer?.cancel();
    this.far = this.access = this.onward = undefined;
    for (const leg of legs) leg?.end(ending);
    this.endWithdrawn(ending);
    this.moves?.end(ending);
    this.owner.onCallEnded(this, ending);
  }

  private isRecovery(leg: Leg, request: SipMessage): boolean {
    return leg === this.source && saysHandoverCancelled(request) && this.mayReturn;
  }

  /** Once the phone is known to be on the circuit, a recovery can only be left over from an earlier handover. */
  private get mayReturn(): boolean {
    return !this.hasPhoneArrived && !this.owner.role.isOnCircuit(this.served);
  }

  private returnToSource(): void {
    const { access, recovery } = this;
    this.moves?.abort("the handover is off");
    this.agent.platform.log("decision", "the handover is off: the call goes back to LTE");
    this.access = this.takeSource();
    access?.end(HANDOVER_CANCELLED);
    access?.vacate();
    recovery?.onTimer();
    this.settle();
  }

  private keepSource(leg: Leg): void {
    this.source = leg;
    this.sourceTimer?.cancel();
    this.sourceTimer = this.agent.platform.startTimer(this, "source", SOURCE_KEPT_MS);
  }

  /** It has not rung, and is being offered on the circuit while its INVITE on LTE is still open. */
  private get isRedelivering(): boolean {
    return this.source !== undefined && this.access instanceof CalleeLeg;
  }

  /** Of the two deliveries, the one that is given stays. */
  private endRedelivery(winner: Leg | undefined): void {
    const { access } = this;
    const source = this.takeSource();
    const loser = winner === source ? access : source;
    this.access = winner;
    this.isDeliveredOnCircuit = winner === access;
    this.release(loser, endingOf(Cause.normal, `delivered on ${winner === access ? "the circuit" : "LTE"} instead`));
    loser?.vacate();
  }

  private releaseSource(): void {
    this.release(this.takeSource(), endingOf(Cause.normal, "the call has moved to the circuit"));
  }

  /** Ends a leg that the call goes on without. */
  private release(leg: Leg | undefined, ending: Ending): void {
    const mayYetAnswer = this.phase !== "answered" && leg instanceof CalleeLeg && leg.isInviting;
    if (!mayYetAnswer) return leg?.end(ending);
    this.withdrawn = [...this.withdrawn, leg];
    leg.withdraw(ending);
  }

  /** The first answer takes the call, as at a forking proxy. The phone's own comes from an access that it has left. */
  private onLateAnswer(leg: Leg): void {
    this.withdrawn = this.withdrawn.filter((each) => each !== leg);
    if (leg.isCellular) return leg.end(endingOf(Cause.normal, "the call has moved to the circuit"));
    const { access } = this;
    this.takeSource()?.end(ANSWERED_ELSEWHERE);
    this.setAccess(leg);
    access?.end(ANSWERED_ELSEWHERE);
    access?.vacate();
    this.advance("answered", leg);
  }

  private endWithdrawn(ending: Ending): void {
    for (const leg of this.withdrawn) leg.end(ending);
    this.withdrawn = [];
  }

  private takeSource(): Leg | undefined {
    const { source } = this;
    this.recovery?.close();
    this.source = this.recovery = undefined;
    this.sourceTimer?.cancel();
    return source;
  }

  private deliver(onCircuit: boolean): void {
    this.isDeliveredOnCircuit = onCircuit;
    this.access = this.onward?.invite(onCircuit);
    if (!onCircuit) this.lteCallId = this.access?.callId ?? "";
  }
}
