// A phone that the MSC serves, from the request for its handover until it leaves: its calls and its registration.
import { dispatch, freeIdentifier, refuse, State, TO_ORIGINATOR, type CallControl } from "../cs/call-control.js";
import { Cause } from "../cs/causes.js";
import { decodeCc, type CcMessage } from "../cs/codec.js";
import { NetworkCall } from "../cs/network-call.js";
import { MSC_CALLS_PER_SUBSCRIBER } from "../limits.js";
import type { Frame } from "../link/frame.js";
import type { GatewayOrder } from "../link/gateway.js";
import type { EmergencyMove, RadioFrame } from "../link/radio.js";
import type { Endpoint, Platform, Timer } from "../platform.js";
import { OPTIONAL_SRTP } from "../sdp/voice.js";
import { MMTEL_SERVICE } from "../sip/continuity.js";
import { Dialog } from "../sip/dialog/dialog.js";
import type { Session } from "../sip/dialog/session.js";
import { endingOf, HANDOVER_CALLED_OFF, reasonHeader, type Ending } from "../sip/dialog/ending.js";
import { serviceOfCategory, serviceOfUri } from "../sip/emergency/services.js";
import { ANONYMOUS_URI, numberOf } from "../sip/message/uri.js";
import { ANONYMOUS_PARTY, withholdsIdentity } from "../sip/privacy.js";
import type { Incoming } from "../sip/transaction/server.js";
import { names, replacesOf } from "../sip/transfer/replaces.js";
import { checkVoiceOffer } from "../sip/voice-call.js";
import { Arrival, type ArrivalOwner } from "./arrival.js";
import { routeOut, routeToIcscf, type MscContext } from "./context.js";
import { Interworking, partyIn } from "./interworking.js";
import type { PhoneCalls } from "./phone-calls.js";
import type { SecondCall } from "./second-call.js";
import { ReferralBy } from "./referral-by.js";
import { ReferralTo, type ReferralOwner } from "./referral-to.js";
import type { Registrant } from "./registrations.js";
import type { Return } from "./return.js";
import { Transfer } from "./transfer.js";

const PAGING_MS = 10_000;
const GONE = Object.freeze(endingOf(Cause.unspecified, "the phone is going back to LTE"));
const NO_ROOM = "there is no room for another call";

export class Visitor implements ArrivalOwner, ReferralOwner, Registrant {
  /** Its name on the radio, once it has arrived. */
  device: string | undefined;
  declare imei: string | undefined;
  /** While it is being sent back to LTE. */
  declare returning: Return | undefined;
  /** It is back on LTE, and its calls stay here until it has taken them over. */
  declare hasLeft: true | undefined;
  readonly transactions: CallControl[] = [];
  calls: Interworking[] = [];
  /** Until every call that is known to have come with the phone has been joined or cleared. */
  isArriving = false;
  /** As long, and while a second call may yet turn up. */
  private arrival: Arrival | undefined;
  registerAt = Infinity;
  /** The supervisor's, since the phone last answered one with its calls in place. */
  missedRounds = 0;
  /** While it is registered. */
  private serviceRoute: string | undefined;
  /** A SETUP that came before the registration was complete. */
  private waitingSetup:
    | {
        readonly circuit: NetworkCall;
        readonly called: string;
        readonly isWithheld: boolean;
        readonly referral: ReferralTo | undefined;
      }
    | undefined;
  declare private referralTo: ReferralTo | undefined;
  declare private referralBy: ReferralBy | undefined;
  private pagingTimer: Timer | undefined;
  private isSettling = false;
  private isUnsettled = false;

  constructor(
    readonly msc: MscContext,
    /** Names the gateway's context. */
    readonly id: number,
    readonly imsi: string,
    /** Anonymous for a phone that has come for an emergency call, and has no subscription. */
    readonly identity: string,
    private readonly gateway: { readonly address: string; readonly ports: readonly number[] },
    /** The one that handed it over. */
    readonly mme: Endpoint,
  ) {}

  get platform(): Platform {
    return this.msc.platform;
  }

  /** The phone, the MSC and the anchor agree on every call, and none is changing. */
  get isSteady(): boolean {
    const isSteady = ({ circuit, session }: Interworking) => circuit?.isSteady && session?.isIdle;
    return !this.isArriving && this.calls.length === this.transactions.length && this.calls.every(isSteady);
  }

  get route(): readonly string[] | undefined {
    return this.serviceRoute === undefined ? undefined : routeOut(this.msc.settings).concat(this.serviceRoute);
  }

  legEndpoint(leg: number): Endpoint {
    return { address: this.gateway.address, port: this.gateway.ports[leg] ?? 0 };
  }

  orderGateway(order: GatewayOrder): void {
    this.msc.orderGateway(this.id, order);
  }

  /** Starts the IMS transfer, which runs side by side with the radio handover. */
  beginTransfer(sessionTransferNumber: string, emergency: EmergencyMove | undefined): void {
    this.isArriving = true;
    this.arrival = new Arrival(this, sessionTransferNumber, emergency);
    this.settle();
  }

  arrive(device: string, calls: PhoneCalls | undefined): void {
    this.device = device;
    this.arrival?.onPhoneArrived(calls);
    this.settle();
  }

  /** The phone is back on LTE. */
  depart(): void {
    const { device } = this;
    this.hasLeft = true;
    this.missedRounds = 0;
    this.device = undefined;
    this.leaveCircuit();
    for (const call of this.undelivered()) call.end(GONE);
    this.settle();
    if (device) this.msc.onVisitorChanged(device);
  }

  newTransfer(isEmergency: boolean): Transfer | undefined {
    const leg = this.freeLeg(isEmergency);
    return leg === undefined ? undefined : this.keep(new Transfer(this, leg), isEmergency);
  }

  onSecondCall(offer: SecondCall): boolean {
    return this.arrival?.onSecondCall(offer) ?? false;
  }

  /** Without a session, it is a REFER from another of the user's devices. */
  onReferral(incoming: Incoming, session: Session | undefined): void {
    if (incoming.message.method === "NOTIFY")
      return this.referralBy ? this.referralBy.receive(incoming) : incoming.reply(481);
    if (this.msc.settings.plain) return incoming.reply(403, "this MSC takes no REFER for a phone");
    if (this.referralTo?.isOver === false) return incoming.reply(486, "another move is under way");
    if (!this.device || this.isArriving || this.returning)
      return incoming.reply(480, "the phone is changing its access");
    this.referralTo = ReferralTo.take(this, incoming, session);
  }

  onReferralFrame(frame: Frame): void {
    const { referralTo } = this;
    if (frame.text("kind") === "referred") {
      if (referralTo && frame.count("status") === 100) referralTo.isAccepted = true;
      else referralTo?.finish(486, frame.text("reason")?.slice(0, 160));
      return;
    }
    this.referralBy?.discard();
    this.referralBy = new ReferralBy(this, frame);
  }

  onCallControl(data: Uint8Array): void {
    const message = decodeCc(data);
    if (message) this.arrival?.onCallControl(message);
    if (message && dispatch(this, message)) this.onSetup(message);
    this.settle();
  }

  /** A call for the phone. */
  onInvite(invite: Incoming): void {
    if (this.returning?.isUnderWay) return invite.reply(480, GONE.text);
    if (this.calls.some((call) => call.isEmergency && !call.ending))
      return invite.reply(486, "the phone is in an emergency call");
    const leg = this.freeLeg();
    if (leg === undefined && !this.msc.isFull) return invite.reply(486, NO_ROOM);
    if (leg === undefined)
      return void invite.send(invite.draft(503, NO_ROOM).add("Reason", reasonHeader(endingOf(Cause.noCircuit))));
    if (!checkVoiceOffer(invite, OPTIONAL_SRTP)) return;
    const replaces = replacesOf(invite.message);
    const old = replaces && this.calls.find(({ session }) => names(replaces, session?.dialog));
    const isReplaceable = old?.circuit?.state === State.active && old.progress === "answered" && !old.ending;
    if (invite.message.header("Replaces") !== undefined && !isReplaceable)
      return invite.reply(481, "the phone has no such answered call");
    const call = this.keep(new Interworking(this, leg));
    call.receive(invite);
    if (old) call.replace(old);
    this.settle();
  }

  onPagingResponse(): void {
    this.stopPaging();
    for (const call of this.undelivered()) {
      const id = freeIdentifier(this);
      const caller = partyIn(call.invitation);
      if (id === undefined) call.end(endingOf(Cause.noCircuit));
      else
        call.join(new NetworkCall(this, id, call)).setUp(caller, call.invitation && withholdsIdentity(call.invitation));
    }
    this.settle();
  }

  onTimer(): void {
    this.stopPaging();
    this.platform.log("warning", "timeout: the phone did not answer the paging");
    for (const call of this.undelivered()) call.end(endingOf(Cause.absent));
    this.settle();
  }

  /** It is safe to call at any depth: a call made meanwhile only asks for another turn. */
  settle(): void {
    this.isUnsettled = true;
    if (this.isSettling) return;
    this.isSettling = true;
    try {
      while (this.settleOnce());
    } finally {
      this.isSettling = false;
    }
    if (this.device) this.msc.onVisitorChanged(this.device);
    else if (this.hasLeft && this.calls.length === 0) this.msc.onVisitorGone(this.id);
  }

  sendCallControl(data: Uint8Array): void {
    this.sendRadio({ kind: "call-control", data });
  }

  sendRadio(frame: RadioFrame): void {
    if (this.device && !this.returning?.withholds(frame)) this.msc.sendRadio(this.device, frame);
  }

  onReleased(): void {
    this.settle();
  }

  onRegistration(serviceRoute: string | undefined, status: number): void {
    this.serviceRoute = serviceRoute;
    if (serviceRoute === undefined)
      this.waitingSetup?.circuit.disconnect(status === 408 ? Cause.timerExpired : Cause.temporaryFailure);
    this.settle();
  }

  close(ending: Ending): void {
    this.isSettling = true;
    const { arrival } = this;
    this.returning?.cancel();
    this.leaveCircuit();
    // An INVITE that names no call may arrive so late that it takes a new one, which must then go back to LTE.
    const looseEnding = arrival?.hasUnnamedCall ? ending : HANDOVER_CALLED_OFF;
    for (const call of this.calls.splice(0)) call.end(call instanceof Transfer && call.isLoose ? looseEnding : ending);
    arrival?.clearAwaited(ending);
    this.orderGateway({ kind: "release" });
  }

  private leaveCircuit(): void {
    const isRegistered = this.registerAt < Infinity;
    this.arrival?.close();
    this.arrival = undefined;
    this.stopPaging();
    this.referralBy?.discard();
    // As in a handover, a call that rings goes on without the referral.
    this.referralTo?.finish(this.hasLeft && this.referralTo.call ? 200 : 480);
    for (const transaction of this.transactions.slice()) transaction.discard();
    this.registerAt = Infinity;
    if (isRegistered) this.msc.registrations.remove(this.imsi);
  }

  /** Returns whether another turn is needed. */
  private settleOnce(): boolean {
    this.isUnsettled = false;
    // The registration tells the anchor that whatever is still on LTE will not follow, so it comes last.
    const hasSettled = this.arrival?.settle();
    if (hasSettled && !this.arrival?.expectsSecondCall) {
      this.arrival?.close();
      this.arrival = undefined;
    }
    if (hasSettled && this.isArriving) {
      this.isArriving = false;
      this.missedRounds = 0;
      if (this.identity !== ANONYMOUS_URI) this.registerAt = 0;
      this.msc.registrations.onTimer();
      this.msc.admitHandovers();
    }
    if (this.serviceRoute !== undefined) this.dialWaiting();
    if (this.device && this.undelivered().length > 0) this.deliver();
    this.referralTo?.settle();
    this.calls = this.calls.filter((call) => !call.ending);
    for (const call of this.calls) call.synchronise();
    return this.isUnsettled;
  }

  private onSetup(message: CcMessage): void {
    const { called } = message;
    const service =
      message.type === "SETUP"
        ? serviceOfUri(`tel:${called ?? ""}`, this.msc.settings.emergencyNumbers)
        : serviceOfCategory(message.category ?? 0);
    if (service) return this.dialEmergency(message, service);
    if (this.identity === ANONYMOUS_URI) return refuse(this, message, Cause.rejected);
    if (!called || !numberOf(`tel:${called}`)) return refuse(this, message, Cause.invalidNumber);
    if (this.waitingSetup?.circuit.isLive) {
      return refuse(this, message, Cause.noCircuit);
    }
    const circuit = new NetworkCall(this, message.transaction ^ TO_ORIGINATOR, undefined);
    circuit.proceed();
    const { referralTo } = this;
    const isReferred = referralTo?.isAccepted && referralTo.number === called && !referralTo.call && !referralTo.isOver;
    this.waitingSetup = {
      circuit,
      called,
      isWithheld: message.isWithheld === true,
      referral: isReferred ? referralTo : undefined,
    };
  }

  /** It needs no registration: the I-CSCF leads it to the E-CSCF. */
  private dialEmergency(setup: CcMessage, service: string): void {
    const leg = this.freeLeg(true);
    if (leg === undefined) return refuse(this, setup, Cause.noCircuit);
    const call = this.keep(new Interworking(this, leg), true);
    const from = `<${this.identity}>`;
    const route = routeToIcscf(this.msc.settings);
    call.join(new NetworkCall(this, setup.transaction ^ TO_ORIGINATOR, call)).proceed();
    call.dial(Dialog.start(this.platform, from, `<${service}>`, service, route), { "P-Asserted-Identity": from });
  }

  private dialWaiting(): void {
    if (!this.waitingSetup) return;
    const { circuit, called, isWithheld, referral } = this.waitingSetup;
    const leg = this.freeLeg();
    // A call that has only been offered may hold the leg. The phone, which counts its own, is about to refuse it.
    if (leg === undefined && this.calls.some((call) => call.circuit?.state === State.present)) return;
    this.waitingSetup = undefined;
    if (!circuit.isLive) return;
    if (leg === undefined) return circuit.disconnect(Cause.noCircuit);
    const call = this.keep(new Interworking(this, leg));
    const from = `<${this.identity}>`;
    const target = `sip:${called.replaceAll("#", "%23")}@${this.msc.settings.domain};user=phone`;
    call.join(circuit);
    const dialog = Dialog.start(
      this.platform,
      isWithheld ? ANONYMOUS_PARTY : from,
      `<${target}>`,
      target,
      this.route ?? [],
    );
    if (referral) referral.call = call;
    call.dial(dialog, {
      ...referral?.headers,
      "P-Asserted-Identity": from,
      "P-Asserted-Service": MMTEL_SERVICE,
      Privacy: isWithheld ? "id" : undefined,
    });
  }

  /** The phone is paged, unless it is in a call already. */
  private deliver(): void {
    if (this.transactions.length > 0) return this.onPagingResponse();
    if (this.pagingTimer) return;
    this.pagingTimer = this.platform.startTimer(this, "T3113", PAGING_MS);
    this.sendRadio({ kind: "paging" });
  }

  private undelivered(): Interworking[] {
    return this.calls.filter((call) => !call.circuit && !call.ending && !call.awaitsPreconditions && call.invitation);
  }

  private stopPaging(): void {
    this.pagingTimer?.cancel();
    this.pagingTimer = undefined;
  }

  private freeLeg(isEmergency = false): number | undefined {
    if (isEmergency) this.msc.preempt();
    for (let leg = 0; leg < MSC_CALLS_PER_SUBSCRIBER && !this.msc.isFull; leg++) {
      if (!this.calls.some((call) => call.leg === leg && !call.ending)) return leg;
    }
    return undefined;
  }

  private keep<Call extends Interworking>(call: Call, isEmergency = false): Call {
    if (isEmergency) call.isEmergency = true;
    this.calls.push(call);
    return call;
  }
}
