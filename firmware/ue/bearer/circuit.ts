import { dispatch, freeIdentifier, refuse, TO_ORIGINATOR, type CallControl } from "../../cs/call-control.js";
import { Cause } from "../../cs/causes.js";
import { decodeCc } from "../../cs/codec.js";
import type { MobileCall } from "../../cs/mobile-call.js";
import type { Frame } from "../../link/frame.js";
import type { RadioFrame } from "../../link/radio.js";
import type { RtpStream } from "../../media/rtp-stream.js";
import type { Platform } from "../../platform.js";
import { endingOf } from "../../sip/dialog/ending.js";
import { categoryOf } from "../../sip/emergency/services.js";
import { ANONYMOUS_URI, numberOf } from "../../sip/message/uri.js";
import type { PhoneCall } from "../core/call.js";
import type { Switchboard } from "../core/switchboard.js";
import { CircuitLeg, type Channel } from "./circuit-leg.js";

const MOST_WITHHELD = 16;

/** The phone's calls while it is on the circuit. */
export class Circuit implements Channel {
  readonly transactions: CallControl[] = [];
  /** While the radio is away: what the calls have said since, in case it comes back. */
  declare private withheld: Uint8Array[] | undefined;

  constructor(
    private readonly switchboard: Switchboard,
    readonly radio: { send(frame: RadioFrame): void },
    readonly stream: RtpStream,
  ) {}

  get platform(): Platform {
    return this.switchboard.platform;
  }

  get legs(): CircuitLeg[] {
    return this.switchboard.calls.flatMap(({ legs }) => legs.filter((leg) => leg instanceof CircuitLeg));
  }

  pause(): void {
    this.withheld = [];
    this.stream.close();
  }

  resume(): void {
    const { withheld = [] } = this;
    this.withheld = undefined;
    this.stream.open();
    for (const data of withheld) this.sendCallControl(data);
  }

  /** `advised` is the number that the network has given for an emergency call. */
  dial(call: PhoneCall, advised?: string): void {
    const id = freeIdentifier(this);
    const number = advised ?? numberOf(call.peer);
    if (id !== undefined && call.emergency && !advised)
      return this.carry(call, id).setUpEmergency(categoryOf(call.emergency));
    if (id !== undefined && number) return this.carry(call, id).setUp(number, call.isWithheld);
    call.isAnnounced = true;
    call.finish(endingOf(number ? Cause.noCircuit : Cause.invalidNumber), "remote");
  }

  onFrame(frame: Frame): void {
    const { switchboard } = this;
    if (frame.text("kind") === "paging") return this.radio.send({ kind: "paging-response" });
    if (frame.text("kind")?.startsWith("refer")) {
      const reason =
        switchboard.ask((feature) => feature.onCircuitReferral?.(frame, this.radio)) ?? "this phone takes no REFER";
      return reason === true ? undefined : this.radio.send({ kind: "referred", status: 486, reason });
    }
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
    if (!this.withheld) this.radio.send({ kind: "call-control", data });
    else if (this.withheld.length < MOST_WITHHELD) this.withheld.push(data);
  }

  onReleased(): void {
    this.switchboard.changed();
  }

  /** Any call that is left ends with this reason. */
  close(reason: string): void {
    for (const transaction of this.transactions.slice()) transaction.discard();
    this.stream.close();
    for (const leg of this.legs) leg.call.onLegEnded(leg, endingOf(Cause.temporaryFailure, reason));
  }

  private carry(call: PhoneCall, transaction: number): MobileCall {
    const leg = new CircuitLeg(this, transaction, call);
    call.leg = leg;
    return leg.control;
  }
}
