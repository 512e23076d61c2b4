// Takes a phone's calls from SIP to the circuit, from when LTE fades until the radio has retuned.
import { State, TO_ORIGINATOR } from "../../cs/call-control.js";
import { Cause } from "../../cs/causes.js";
import { encodeCc } from "../../cs/codec.js";
import { MobileCall } from "../../cs/mobile-call.js";
import { PHONE_CALLS } from "../../limits.js";
import { handoverCompleteBytes } from "../../link/radio.js";
import { bitOf, Feature } from "../../sip/continuity.js";
import { endingOf } from "../../sip/dialog/ending.js";
import { numberOf } from "../../sip/message/uri.js";
import type { PhoneCall } from "../core/call.js";
import { sipLegsOf, type SipLeg } from "../core/leg.js";
import type { SipLine } from "../core/line.js";
import type { Switchboard } from "../core/switchboard.js";
import { CircuitLeg } from "./circuit-leg.js";
import type { Circuit } from "./circuit.js";

function circuitStateOf(leg: SipLeg): number {
  const isCallee = leg.isCalled ?? leg.session?.isCaller === false;
  if (isCallee && (leg.phase === "alerting" || leg.isAnswerUnconfirmed)) return State.received;
  return leg.phase === "answered" ? State.active : leg.phase === "alerting" ? State.delivered : State.proceeding;
}

/** The feature that the call needs of the phone and the network, unless it is the first and active. */
function featureFor({ phase, isHeld }: SipLeg, isSecond: boolean): string | undefined {
  if (phase === "answered") return isHeld || isSecond ? Feature.midCall : undefined;
  return phase === "alerting" ? Feature.alerting : Feature.preAlerting;
}

/**
 * Without a response the network has had no chance to offer anything, and the call is dialled again if need be. For a
 * call from another device it may have made its offer there.
 */
function isOffered(feature: string, { networkFeatures, session, isMoving }: SipLeg): boolean {
  return networkFeatures === undefined ? !session || isMoving === true : (networkFeatures & bitOf(feature)) !== 0;
}

const isOffering = ({ session }: SipLeg) => session?.state === "confirmed" && session.media.state === "offered";

/** The anchor may have it as answered, or not. */
const isUnsettled = (leg: SipLeg) =>
  leg.isAnswerUnconfirmed || (leg.phase !== "answered" && leg.session?.isCaller !== false && !leg.isCalled);

const hasEnded = ({ call }: SipLeg) => call.state === "ended";

export class Departure {
  /** As they stood at the command, which is how the anchor finds them. One that the user ends meanwhile keeps its place. */
  private legs: SipLeg[] = [];
  /** Every leg that there was then. */
  private known: SipLeg[] = [];
  private isInDoubt = false;
  private reference = 0;

  constructor(
    private readonly switchboard: Switchboard,
    private readonly line: SipLine,
    private readonly settings: { readonly basic: boolean; readonly plain: boolean },
    /** The emergency call of which the MME has been told. */
    private readonly urgent: PhoneCall | undefined,
  ) {}

  private get all(): SipLeg[] {
    return this.switchboard.calls.flatMap((call) => sipLegsOf(call, this.line));
  }

  onCommand(reference: number): void {
    const legs = (this.legs = this.choose([]));
    const [first, second] = legs;
    const mayBeInOtherOrder =
      first && second && (this.rank(first.call) === this.rank(second.call) || legs.some(isUnsettled));
    this.reference = reference;
    this.known = this.all;
    this.isInDoubt = mayBeInOtherOrder === true || legs.some(isOffering);
  }

  /** Tells the MSC that the phone has arrived, and builds each call's circuit state from its SIP state. */
  complete(circuit: Circuit): void {
    const { all } = this;
    const kept = this.legs.filter((leg) => hasEnded(leg) || all.includes(leg));
    // A call that was dialled since the command has never left the phone.
    const unsent = all.filter(
      (leg) => !leg.session && leg === leg.call.leg && !leg.isMoving && !this.known.includes(leg),
    );
    const moving = this.choose(kept, unsent);
    const left = all.filter((leg) => !moving.includes(leg) && !unsent.includes(leg));
    // The network may not have heard of a hang-up that came just before the command.
    const isOver = (id: string, at: number, ids: string[]) =>
      ids.indexOf(id) === at && !moving.concat(all).some(({ callId }) => callId === id);
    const ended = this.line.agent.callIds.filter(isOver).slice(-PHONE_CALLS);
    for (const leg of all) leg.release();
    this.announce(circuit, moving, ended);

    // Whoever dialled, the identifier counts as the network's (TS 24.237 12.4A).
    const controls = moving.map((leg, id) => this.adopt(circuit, leg, id));
    const mayHaveOthers = ended.length > 0 || left.some(({ isMoving }) => isMoving);
    if (mayHaveOthers || this.isInDoubt) controls[0]?.enquire();
    for (let id = 0; mayHaveOthers && moving.length === 0 && id < PHONE_CALLS; id++)
      circuit.sendCallControl(encodeCc(TO_ORIGINATOR | id, "RELEASE COMPLETE", { cause: Cause.normal }));
    moving.forEach((leg, id) => {
      const control = controls[id];
      if (hasEnded(leg)) return control?.disconnect(control.state === State.received ? Cause.rejected : Cause.normal);
      control?.setHold(leg.holding);
      if (leg.isAnswerUnconfirmed) control?.answer();
    });
    for (const leg of left) leg.abandon(endingOf(Cause.temporaryFailure, this.whyLeft(leg)));
    for (const { call } of unsent) circuit.dial(call);
    for (const { call } of moving.concat(unsent)) call.update();
    for (const leg of moving) leg.report();
  }

  /** The anchor moves the active call first, then a held one, then one that rings. An emergency call has its own anchor. */
  private rank(call: PhoneCall): number {
    const { leg, emergency } = call;
    if (emergency) return call === this.urgent ? -1 : 3;
    // While a hold changes, the anchor may find two calls alike, and it then takes the older. If not, their states tell.
    return leg?.phase !== "answered" ? 2 : Number(leg.isHeld && !this.all.some(isOffering));
  }

  /** Adds the legs that are to move to those that are known to. A call that has not rung is delivered again, by SETUP. */
  private choose(chosen: SipLeg[], passedOver: readonly SipLeg[] = []): SipLeg[] {
    for (const call of this.switchboard.calls.slice().sort((a, b) => this.rank(a) - this.rank(b))) {
      // Of two, the later has been answered in order to replace the earlier.
      const leg = call.isAnnounced ? sipLegsOf(call, this.line).findLast(({ hasVoice }) => hasVoice) : undefined;
      if (!leg || passedOver.includes(leg) || chosen.some((each) => each.call === call)) continue;
      const feature = featureFor(leg, chosen.length > 0);
      if (feature && (this.settings.basic || !isOffered(feature, leg))) continue;
      if (chosen.length >= PHONE_CALLS && chosen.some(hasEnded)) chosen.splice(chosen.findLastIndex(hasEnded), 1);
      chosen.push(leg);
    }
    return chosen;
  }

  private announce({ radio, stream }: Circuit, moving: readonly SipLeg[], ended: string[]): void {
    const emergency = moving.findIndex(({ call }) => call.emergency);
    const list = !this.settings.plain && {
      calls: moving.map(({ callId }) => callId),
      held: moving.map(({ heldByPeer }) => heldByPeer),
      parties: moving.map(({ call }) => numberOf(call.peer) ?? ""),
      ended: ended.length > 0 ? ended : undefined,
      ...(emergency >= 0 && { emergency, imei: this.switchboard.imei }),
    };
    const { reference } = this;
    radio.send({ kind: "handover-complete", data: handoverCompleteBytes(), reference, ...stream.local, ...list });
  }

  private adopt(circuit: Circuit, leg: SipLeg, id: number): MobileCall {
    const { call } = leg;
    const next = hasEnded(leg) ? undefined : new CircuitLeg(circuit, TO_ORIGINATOR | id, call);
    const control = next?.control ?? new MobileCall(circuit, TO_ORIGINATOR | id, undefined);
    if (next) {
      call.replaceLeg(leg, next);
      next.mayRedial = call.direction === "outgoing" && !leg.session;
    }
    control.adopt(circuitStateOf(leg), leg.isHeld, leg.heldByPeer, id > 0);
    return control;
  }

  private whyLeft({ hasVoice, phase }: SipLeg): string {
    if (!hasVoice) return phase === "answered" ? "the circuit takes only a call's voice" : "the handover came first";
    return this.settings.basic
      ? "this phone hands over only an active call"
      : "this network hands over only an active call";
  }
}
