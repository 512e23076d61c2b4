import { State, type CallListener, type CircuitLink } from "../../cs/call-control.js";
import { Cause } from "../../cs/causes.js";
import { MobileCall } from "../../cs/mobile-call.js";
import type { RadioFrame } from "../../link/radio.js";
import type { RtpStream } from "../../media/rtp-stream.js";
import { endingOf, type Ending } from "../../sip/dialog/ending.js";
import { ANONYMOUS_URI, numberOf } from "../../sip/message/uri.js";
import type { Phase } from "../../sip/voice-call.js";
import type { Leg, PhoneCall } from "../core/call.js";

/** How an MSC clears a call that the anchor does not have: by the Reason in its 480, or by the 480 alone. */
const NO_SUCH_CALL: readonly number[] = Object.freeze([
  Cause.unknownTransaction,
  Cause.temporaryFailure,
  Cause.noResponse,
]);

export interface Channel extends CircuitLink {
  /** All calls on the circuit share it. */
  readonly stream: RtpStream;
  readonly radio: { send(frame: RadioFrame): void };
  dial(call: PhoneCall): void;
}

/** A call on the circuit. */
export class CircuitLeg implements Leg, CallListener {
  readonly control: MobileCall;
  /** Its INVITE had no response, so the network may never have heard of it. */
  mayRedial = false;
  /** How the phone has ended it, if it has. */
  declare ending: Ending | undefined;

  constructor(
    readonly channel: Channel,
    transaction: number,
    readonly call: PhoneCall,
  ) {
    this.control = new MobileCall(channel, transaction, this);
  }

  get phase(): Phase {
    const { state } = this.control;
    if (state === State.active || state === State.connectRequest) return "answered";
    return state === State.delivered || state === State.received ? "alerting" : "calling";
  }

  get holding(): boolean {
    return this.control.holding;
  }

  get isHeld(): boolean {
    return this.control.hold === "held" || this.control.hold === "retrieve request";
  }

  get heldByPeer(): boolean {
    return this.control.heldByPeer;
  }

  get stream(): RtpStream {
    return this.channel.stream;
  }

  get circuitState(): number {
    return this.control.state;
  }

  answer(): void {
    this.control.answer();
  }

  setHold(holding: boolean): void {
    this.control.setHold(holding);
  }

  sendDigits(digits: string): boolean {
    return this.control.sendDigits(digits);
  }

  end(ending: Ending): void {
    this.ending = ending;
    this.control.disconnect(ending.cause);
  }

  onCircuitChange(): void {
    this.mayRedial &&= this.control.state === State.proceeding;
    const { party } = this.control;
    if (party !== undefined && party !== (numberOf(this.call.peer) ?? ""))
      this.call.setPeer(party ? `tel:${party}` : ANONYMOUS_URI);
    this.call.update();
  }

  onCircuitCleared(cause: number): void {
    if (!this.mayRedial || !NO_SUCH_CALL.includes(cause)) return this.call.onLegEnded(this, endingOf(cause));
    this.channel.platform.log("decision", "the INVITE was lost in the handover: dialling again on the circuit");
    this.channel.dial(this.call);
    this.call.update();
  }
}
