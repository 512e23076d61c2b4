import { dispatch, freeIdentifier, refuse, State, TO_ORIGINATOR, type CallControl } from "../../cs/call-control.js";
import { Cause } from "../../cs/causes.js";
import { decodeCc } from "../../cs/codec.js";
import type { MobileCall } from "../../cs/mobile-call.js";
import { PHONE_CALLS } from "../../limits.js";
import type { Frame } from "../../link/frame.js";
import { handoverCompleteBytes, type RadioFrame } from "../../link/radio.js";
import type { RtpStream } from "../../media/rtp-stream.js";
import type { Platform } from "../../platform.js";
import { endingOf } from "../../sip/dialog/ending.js";
import { categoryOf } from "../../sip/emergency/services.js";
import { ANONYMOUS_URI, numberOf } from "../../sip/message/uri.js";
import type { PhoneCall } from "../core/call.js";
import { sipLegsOf, type SipLeg } from "../core/leg.js";
import type { SipLine } from "../core/line.js";
import type { Switchboard } from "../core/switchboard.js";
import { CircuitLeg, type Channel } from "./circuit-leg.js";

/** TS 24.237 gives the active call the first transaction identifier, then a held one, then one that rings. */
function rank({ leg }: PhoneCall): number {
  return leg?.phase !== "answered" ? 2 : leg.isHeld ? 1 : 0;
}

function circuitStateOf(leg: SipLeg): number {
  const isCallee = leg.session?.isCaller === false;
  if (isCallee && (leg.phase === "alerting" || leg.isAnswerUnconfirmed)) return State.received;
  return leg.phase === "answered" ? State.active : leg.phase === "alerting" ? State.delivered : State.proceeding;
}

/** The phone's calls while it is on the circuit. */
export class Circuit implements Channel {
  readonly transactions: CallControl[] = [];

  constructor(
    private readonly switchboard: Switchboard,
    private readonly radio: { send(frame: RadioFrame): void },
    readonly stream: RtpStream,
  ) {}

  get platform(): Platform {
    return this.switchboard.platform;
  }

  /** All but an emergency call that is between two ways. */
  get calls(): PhoneCall[] {
    return this.switchboard.calls.filter(({ legs }) => legs.some((leg) => leg instanceof CircuitLeg));
  }

  /** Tells the MSC that the phone has arrived, and builds each call's circuit state from its SIP state. */
  arrive(line: SipLine, reference: number, isBasic: boolean): void {
    const moving: { call: PhoneCall; leg: SipLeg }[] = [];
    const left: { call: PhoneCall; leg: SipLeg }[] = [];
    for (const call of this.switchboard.calls.slice().sort((a, b) => rank(a) - rank(b))) {
      // A call that has not rung yet is delivered again, by SETUP.
      const mayMove = call.isAnnounced && (!isBasic || (rank(call) === 0 && moving.length === 0));
      const legs = sipLegsOf(call, line);
      // Of two, the later has been answered in order to replace the earlier.
      const voice = mayMove ? legs.findLast((leg) => leg.hasVoice) : undefined;
      for (const leg of legs) {
        leg.release();
        (leg === voice ? moving : left).push({ call, leg });
      }
    }
    const calls = moving.map(({ leg }) => leg.callId);
    // The network may not have heard of a hang-up that came as the radio went deaf.
    const isOver = (id: string, at: number, all: string[]) =>
      all.indexOf(id) === at && !calls.includes(id) && !left.some(({ leg }) => leg.callId === id);
    const ended = line.agent.callIds.filter(isOver).slice(-PHONE_CALLS);
    const held = moving.map(({ leg }) => leg.heldByPeer);
    const at = moving.findIndex(({ call }) => call.emergency);
    const urgent = at < 0 ? undefined : { emergency: at, imei: this.switchboard.imei };
    this.radio.send({
      kind: "handover-complete",
      data: handoverCompleteBytes(),
      reference,
      calls,
      held,
      ended: ended.length > 0 ? ended : undefined,
      ...urgent,
    });

    moving.forEach(({ call, leg }, id) => {
      // Whoever dialled, the identifier counts as the network's (TS 24.237 12.4A).
      const next = new CircuitLeg(this, TO_ORIGINATOR | id, call);
      call.replaceLeg(leg, next);
      next.mayRedial = call.direction === "outgoing" && !leg.session;
      next.control.adopt(circuitStateOf(leg), leg.holding, leg.heldByPeer);
      if (leg.isAnswerUnconfirmed) next.answer();
    });
    for (const { leg } of left) {
      const unfit = leg.phase === "answered" ? "the circuit takes only a call's voice" : "the handover came first";
      const why = leg.hasVoice ? "this phone hands over only an active call" : unfit;
      leg.abandon(endingOf(Cause.temporaryFailure, why));
    }
    for (const { call } of moving) call.update();
    for (const { leg } of moving) leg.report();
  }

  dial(call: PhoneCall): void {
    const id = freeIdentifier(this);
    const number = numberOf(call.peer);
    if (id !== undefined && call.emergency) return this.carry(call, id).setUpEmergency(categoryOf(call.emergency));
    if (id !== undefined && number) return this.carry(call, id).setUp(number);
    call.isAnnounced = true;
    call.finish(endingOf(number ? Cause.noCircuit : Cause.invalidNumber), "remote");
  }

  onFrame(frame: Frame): void {
    const { switchboard } = this;
    if (frame.text("kind") === "paging") return this.radio.send({ kind: "paging-response" });
    const data = frame.bytes("data");
    const message = data && decodeCc(data);
    if (!message || !dispatch(this, message)) return;
    if (switchboard.isFull) return refuse(this, message, Cause.busy);
    const isWaiting = switchboard.calls.length > 0;
    const call = switchboard.add("incoming", message.calling ? `tel:${message.calling}` : ANONYMOUS_URI);
    this.carry(call, message.transaction ^ TO_ORIGINATOR).ring(isWaiting);
    switchboard.offerCall(call);
    call.update();
  }

  sendCallControl(data: Uint8Array): void {
    this.radio.send({ kind: "call-control", data });
  }

  onReleased(): void {
    this.switchboard.changed();
  }

  /** Any call that is left ends with this reason. */
  close(reason: string): void {
    for (const transaction of this.transactions.slice()) transaction.discard();
    this.stream.close();
    for (const call of this.calls)
      for (const leg of call.legs)
        if (leg instanceof CircuitLeg) call.onLegEnded(leg, endingOf(Cause.temporaryFailure, reason));
  }

  private carry(call: PhoneCall, transaction: number): MobileCall {
    const leg = new CircuitLeg(this, transaction, call);
    call.leg = leg;
    return leg.control;
  }
}
