// One call through the anchor: a far leg that stays, and an access leg that a handover replaces.
import { Cause } from "../../../firmware/cs/causes.js";
import type { Timer } from "../../../firmware/platform.js";
import {
  CIRCUIT_TAG,
  CONTINUITY_TAGS,
  STATE_PACKAGE,
  TRANSFER_HEADER,
  type Profile,
} from "../../../firmware/sip/continuity.js";
import { Dialog, type Headers } from "../../../firmware/sip/dialog/dialog.js";
import { endingOf, saysHandoverCancelled, type Ending } from "../../../firmware/sip/dialog/ending.js";
import type { UserAgent } from "../../../firmware/sip/dialog/user-agent.js";
import { CHECK_MS, checkDialog } from "../../../firmware/sip/liveness.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import { describeResponse } from "../../../firmware/sip/message/status.js";
import type { Incoming } from "../../../firmware/sip/transaction/server.js";
import { laterPhase, type Phase } from "../../../firmware/sip/voice-call.js";
import { BodyRelay } from "../versions/body-relay.js";
import type { NodeScreen } from "../versions/node-screen.js";
import { CalleeLeg } from "./callee-leg.js";
import { CallerLeg } from "./caller-leg.js";
import { placeholder } from "./descriptions.js";
import type { Leg, LegOwner } from "./leg.js";
import { TransferLeg } from "./transfer-leg.js";

/** How long the LTE leg is kept after a transfer, in case the handover is called off. */
const SOURCE_KEPT_MS = 8000;
const CIRCUIT_FEATURE = "+g.3gpp.ics";
/** The headers of an INVITE that are meant for the callee or for the nodes beyond. */
const PASSED_ON = [
  "P-Asserted-Identity",
  "P-Asserted-Service",
  "P-Preferred-Service",
  "P-Called-Party-ID",
  "P-Served-User",
  "Privacy",
  "Accept-Contact",
  "Reject-Contact",
].concat(["Subject", "Priority", "Alert-Info", "Call-Info", "Answer-Mode", "History-Info", "Diversion"]);

export interface AnchorRole {
  /** It stands between the phone and the home anchor, which must still be able to hand the call over itself. */
  readonly isVisited: boolean;
  /** Anchors an active call and no other kind. */
  readonly isBasic: boolean;
  /** Whether an MSC has registered that user. */
  isOnCircuit(served: string): boolean;
  /** With one, it relays 3gpp-ims bodies, and converts among the versions that it has. */
  readonly screen?: NodeScreen;
  /** Where the INVITE goes, if not along its Route, and what it carries besides. */
  onward?(request: SipMessage): { readonly route: readonly string[]; readonly headers: Headers };
}

export interface CallOwner {
  readonly agent: UserAgent;
  readonly role: AnchorRole;
  onCallEnded(call: AnchoredCall, ending: Ending): void;
}

export class AnchoredCall implements LegOwner {
  phase: Phase = "calling";
  /** The served user's side, and the other party's. */
  access: Leg | undefined;
  private far: Leg | undefined;
  /** The LTE leg, for a while after a transfer. */
  private source: Leg | undefined;
  private sourceTimer: Timer | undefined;
  private checkTimer: Timer | undefined;
  /** The Call-ID by which the phone knows the call. */
  lteCallId = "";
  /** Of the first INVITE. */
  readonly parties: { readonly from: string; readonly to: string };
  /** Makes an INVITE like the first, for the callee. Kept until the call rings. */
  private invite: ((onCircuit: boolean | undefined) => Leg) | undefined;
  private readonly bodies: BodyRelay | undefined;
  private isDeliveredOnCircuit = false;
  private hasPhoneArrived = false;
  private isSettling = false;
  private isUnsettled = false;

  constructor(
    private readonly owner: CallOwner,
    /** The served user's canonical identity. */
    readonly served: string,
    readonly isIncoming: boolean,
    incoming: Incoming,
  ) {
    const request = incoming.message;
    const { role } = owner;
    this.parties = { from: request.header("From") ?? "", to: request.header("To") ?? "" };
    this.bodies = role.screen && new BodyRelay(owner.agent.platform, role.screen, incoming);
    const features = {
      "Feature-Caps": `*;+g.3gpp.srvcc${role.isBasic ? "" : CONTINUITY_TAGS}`,
      "Recv-Info": role.isBasic ? undefined : STATE_PACKAGE,
    };
    const caller = new CallerLeg(this, incoming, isIncoming ? {} : features);
    this.invite = (onCircuit) => this.inviteCallee(request, caller, isIncoming ? features : {}, onCircuit);
    if (isIncoming) {
      this.far = caller;
      this.deliver(!role.isVisited && role.isOnCircuit(served));
    } else {
      this.access = caller;
      this.lteCallId = caller.callId;
      this.far = this.invite(undefined);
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
    return (
      !this.isDeliveredOnCircuit && !(this.access instanceof TransferLeg) && this.access?.has(CIRCUIT_FEATURE) === false
    );
  }

  opposite(leg: Leg): Leg | undefined {
    return leg === this.far ? this.access : this.far;
  }

  /** Puts the MSC's INVITE in the place of the LTE leg. */
  transfer(invite: Incoming, profile: Profile, onTold?: (leg: TransferLeg) => void): void {
    const { access, lteLeg: source, isIncoming } = this;
    if (!source || !access) return invite.reply(480);
    if (access !== source) access.end(endingOf(Cause.normal, "a newer transfer has come"));
    this.source = source;
    this.hasPhoneArrived = invite.message.header(TRANSFER_HEADER) !== undefined;
    this.sourceTimer?.cancel();
    this.sourceTimer = this.agent.platform.startTimer(this, "source", SOURCE_KEPT_MS);
    this.access = new TransferLeg(this, invite, { profile, isIncoming, source, onTold });
    access.abortRelay();
    this.settle();
  }

  /** A visited anchor has moved the call to the circuit, behind the access leg. */
  onMovedAbroad(): void {
    this.isDeliveredOnCircuit = true;
  }

  /** The phone is on the circuit, and has not brought this call. */
  onLeftBehind(): void {
    const { access } = this;
    if (!this.isIncoming || this.phase !== "calling")
      return this.end(endingOf(Cause.unspecified, "the call did not follow the phone to the circuit"));
    this.agent.platform.log("decision", "the phone left LTE before it rang: delivering the call on the circuit");
    access?.end(endingOf(Cause.normal, "delivered on the circuit instead"));
    this.deliver(true);
    access?.abortRelay();
    this.settle();
  }

  admitsOffer(leg: Leg, request: SipMessage): boolean {
    if (leg === this.source && saysHandoverCancelled(request) && this.mayReturn) this.returnToSource();
    return leg === this.access || leg === this.far;
  }

  admitsResponse(response: SipMessage): boolean {
    const why = this.bodies?.onResponse(response);
    if (why) this.end(endingOf(Cause.notImplemented, why));
    return !why;
  }

  advance(phase: Phase): void {
    this.phase = laterPhase(this.phase, phase);
    if (this.phase !== "calling") this.invite = undefined;
    if (this.phase === "answered" && this.far && !this.checkTimer) this.checkLater();
    this.settle();
  }

  onLegRefused(leg: Leg, response: SipMessage): void {
    if (leg !== this.source)
      this.end(endingOf(Cause.incompatibleMedia, `the media could not be moved: ${describeResponse(response)}`));
  }

  onLegEnded(leg: Leg, ending: Ending): void {
    // A phone that has left LTE cannot be reached there, which says nothing of the call. Its own hang-up does.
    const isUnreachable =
      ending.cause === Cause.timerExpired || ending.cause === Cause.temporaryFailure || ending.status === 430;
    if (leg === this.source && isUnreachable) return this.onTimer();
    // The MSC's word that the handover is off can be overtaken by its 481 to a request of ours.
    const isOff = ending.isHandoverCancelled === true || (ending.status === 481 && this.mayReturn);
    if (leg === this.access && isOff && this.source) return this.returnToSource();
    // The far end's 481 can overtake its BYE, and is no failure for the phone to mend.
    if (leg === this.far && ending.status === 481 && this.phase === "answered") return this.end(endingOf(Cause.normal));
    if (leg === this.source || leg === this.access || leg === this.far)
      this.end({ ...ending, isHandoverCancelled: false });
  }

  onTimer(): void {
    this.takeSource()?.end(endingOf(Cause.normal, "the call has moved to the circuit"));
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
    }
    this.isSettling = false;
  }

  end(ending: Ending): void {
    const legs = [this.far, this.access, this.takeSource()];
    if (!this.far) return;
    this.checkTimer?.cancel();
    this.far = this.access = this.invite = undefined;
    for (const leg of legs) leg?.end(ending);
    this.owner.onCallEnded(this, ending);
  }

  /** Once the phone is known to be on the circuit, a recovery can only be left over from an earlier handover. */
  private get mayReturn(): boolean {
    return !this.hasPhoneArrived && !this.owner.role.isOnCircuit(this.served);
  }

  /** No voice passes here, so only a request shows that a peer has gone. */
  private checkLater(): void {
    const onTimer = () => {
      this.checkLater();
      for (const leg of [this.far, this.access]) if (leg) checkDialog(leg.current, leg);
    };
    this.checkTimer = this.agent.platform.startTimer({ onTimer }, "check", CHECK_MS);
  }

  private returnToSource(): void {
    const { access } = this;
    this.agent.platform.log("decision", "the handover is off: the call goes back to LTE");
    this.access = this.takeSource();
    access?.end({ cause: Cause.normal, text: "handover cancelled", isHandoverCancelled: true });
    access?.abortRelay();
    this.settle();
  }

  private takeSource(): Leg | undefined {
    const { source } = this;
    this.source = undefined;
    this.sourceTimer?.cancel();
    return source;
  }

  private deliver(onCircuit: boolean): void {
    this.isDeliveredOnCircuit = onCircuit;
    this.access = this.invite?.(onCircuit);
    if (!onCircuit) this.lteCallId = this.access?.callId ?? "";
  }

  /** For a call to the served user, `onCircuit` tells the S-CSCF which of the contacts to use (RFC 3841). */
  private inviteCallee(request: SipMessage, caller: Leg, features: Headers, onCircuit: boolean | undefined): Leg {
    const { platform } = this.agent;
    const passed = Object.fromEntries(PASSED_ON.map((name) => [name, request.headers(name).join(", ") || undefined]));
    const domain =
      onCircuit === undefined
        ? {}
        : {
            "Accept-Contact": onCircuit ? `*${CIRCUIT_TAG};require;explicit` : undefined,
            "Reject-Contact": onCircuit ? undefined : `*${CIRCUIT_TAG}`,
          };
    const hops = Math.max(0, (Number(request.header("Max-Forwards")) || 70) - 1);
    const onward = this.owner.role.onward?.(request);
    const dialog = Dialog.start(
      platform,
      this.parties.from,
      this.parties.to,
      request.uri,
      onward?.route ?? request.list("Route").slice(1),
      this.isTransparent ? request.callId : undefined,
    );
    const offer = caller.description ?? placeholder(platform.address);
    return new CalleeLeg(this, dialog, offer, {
      "Max-Forwards": hops,
      Accept: this.bodies?.forwardedAccept(),
      ...passed,
      ...features,
      ...domain,
      ...caller.contactFor(this.agent),
      ...onward?.headers,
    });
  }
}
