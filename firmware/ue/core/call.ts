import { Cause } from "../../cs/causes.js";
import { isDtmf } from "../../media/dtmf.js";
import type { RtpStream } from "../../media/rtp-stream.js";
import { endingOf, type Ending } from "../../sip/dialog/ending.js";
import type { Phase } from "../../sip/voice-call.js";
import type { Call, CallState, PhoneEvent } from "../types.js";

/** What carries a call now: SIP, or the circuit. A handover gives the call a new leg. */
export interface Leg {
  readonly phase: Phase;
  /** What the user wants, and what the network has confirmed. */
  readonly holding: boolean;
  readonly isHeld: boolean;
  readonly heldByPeer: boolean;
  readonly stream: RtpStream | undefined;
  readonly circuitState?: number;
  /** False for one that carries only other streams. */
  readonly hasVoice?: boolean;
  /** The other party, where a transfer has given this leg another than the call's. */
  readonly peer?: string | undefined;
  readonly obstacleToDigits?: string | undefined;
  answer(): void;
  setHold(holding: boolean): void;
  /** Returns false, and takes none, if they do not all fit. */
  sendDigits(digits: string): boolean;
  end(ending: Ending): void;
}

export interface CallOwner {
  /** Another call has the microphone. */
  isInBackground(call: PhoneCall): boolean;
  /** Its last leg has ended, and not by the user's wish. Returns true if the call goes on. */
  rescues(call: PhoneCall, ending: Ending): boolean;
  /** Holds every other call, or says why it cannot. */
  makeWayFor(call: PhoneCall | undefined): string | undefined;
  onCallChanged(call: PhoneCall): void;
  emit(event: PhoneEvent, call?: PhoneCall): void;
}

export const isHangUp = ({ cause }: Ending) => cause === Cause.normal || cause === Cause.unspecified;

export class PhoneCall implements Call {
  state: CallState;
  isHeld = false;
  isHeldByPeer = false;
  /** An incoming call stays out of the user's sight until it rings. */
  isAnnounced = false;
  /** The leg with the voice. */
  leg: Leg | undefined;
  /** Its other legs: one that is about to replace that, or those with other streams. */
  declare private sides: readonly Leg[] | undefined;
  /** An anchor joins its legs, and so passes a hold on one to the others. */
  declare isJoined: boolean | undefined;
  /** The user has asked not to be named to the callee. */
  declare isWithheld: true | undefined;
  // The members of `Call` that a feature supplies.
  declare emergency: string | undefined;
  declare streams?: readonly string[];
  declare onText: Call["onText"];
  onChange: Call["onChange"];
  onDtmf: Call["onDtmf"];
  onEnded: Call["onEnded"];

  constructor(
    private readonly owner: CallOwner,
    readonly id: number,
    readonly direction: "incoming" | "outgoing",
    public peer: string,
  ) {
    this.state = direction === "incoming" ? "incoming" : "dialing";
  }

  get circuitState(): number | undefined {
    return this.leg?.circuitState;
  }

  get isHoldPending(): boolean {
    return this.leg?.holding === true && !this.isHeld;
  }

  get legs(): readonly Leg[] {
    return this.leg ? [this.leg].concat(this.sides ?? []) : [];
  }

  answer(): string | undefined {
    const refusal = this.unless("incoming") ?? this.owner.makeWayFor(this);
    if (!refusal) this.leg?.answer();
    this.update();
    return refusal;
  }

  reject(): string | undefined {
    return this.unless("incoming") ?? this.hangUp();
  }

  hangUp(): string | undefined {
    if (this.state === "ended") return "the call has ended";
    const ending = endingOf(this.state === "incoming" ? Cause.rejected : Cause.normal);
    this.leg?.end(ending);
    this.finish(ending, "local");
    return undefined;
  }

  hold(): string | undefined {
    if (this.emergency) return "an emergency call cannot be held";
    return this.unless("connected") ?? this.setHold(true);
  }

  resume(): string | undefined {
    return this.unless("connected") ?? this.owner.makeWayFor(this) ?? this.setHold(false);
  }

  sendDtmf(digits: string): string | undefined {
    if (!isDtmf(digits)) return "DTMF digits are 0 to 9, *, # and A to D";
    if (this.leg?.holding || this.isHeldByPeer) return "the call is on hold";
    const refusal = this.unless("connected") ?? this.leg?.obstacleToDigits;
    return refusal ?? (this.leg?.sendDigits(digits) ? undefined : "too many digits are waiting");
  }

  onDigit(digit: string): void {
    if (this.state !== "connected") return;
    this.owner.emit({ event: "dtmf", call: this.id, digit });
    this.onDtmf?.(digit);
  }

  /** Gives the call a further leg, or its first. */
  join(leg: Leg & { holding: boolean }): void {
    leg.holding = this.leg?.holding ?? false;
    if (this.leg) this.sides = (this.sides ?? []).concat(leg);
    else this.leg = leg;
  }

  /** Puts a new leg in the place of one of its legs, or of none, as the one with the voice. */
  replaceLeg(old: Leg | undefined, leg: Leg): void {
    if (this.sides) this.sides = this.legs.filter((each) => each !== old);
    this.leg = leg;
    this.setPeer(old?.peer);
  }

  /** A transfer may have given it another party. */
  setPeer(peer: string | undefined): void {
    if (peer === undefined || peer === this.peer) return;
    this.peer = peer;
    this.owner.emit({ event: "replaced", call: this.id, peer });
  }

  onLegEnded(leg: Leg, ending: Ending): void {
    const rest = this.legs.filter((each) => each !== leg);
    if (rest.length === this.legs.length) return;
    if (rest.length === 0) return this.finish(ending, "remote");
    this.arrange(rest);
    this.update();
  }

  /** Brings what the user sees into line with the legs. The user's callbacks may act on the call meanwhile. */
  update(): void {
    if (!this.leg) return;
    if (this.sides) this.arrange(this.legs);
    for (let event = this.nextEvent(); event; event = this.nextEvent()) {
      this.owner.emit(event, this);
      this.onChange?.();
    }
    this.owner.onCallChanged(this);
  }

  finish(ending: Ending, by: "local" | "remote"): void {
    const { cause, text: reason } = ending;
    const { owner, id: call, state } = this;
    const { sides } = this;
    if (sides) this.sides = undefined;
    for (const side of sides ?? []) side.end(ending);
    if (this.state === "ended" || (by === "remote" && owner.rescues(this, ending))) return;
    this.state = "ended";
    this.leg = undefined;
    owner.onCallChanged(this);
    if (!this.isAnnounced) return;
    const wasRefused = state === "dialing" || state === "ringing";
    if (by === "remote" && (wasRefused || !isHangUp(ending))) owner.emit({ event: "failed", call, reason }, this);
    owner.emit({ event: "ended", call, by, cause, reason });
    this.onChange?.();
    this.onEnded?.({ cause, reason });
  }

  unless(state: CallState): string | undefined {
    return this.state === state ? undefined : `the call is ${this.state}, not ${state}`;
  }

  /** The first answered leg with voice leads, and takes over the user's hold. */
  private arrange(legs: readonly Leg[]): void {
    const former = this.leg;
    const holding = former?.holding === true || this.owner.isInBackground(this);
    const answered = legs.filter(({ phase }) => phase === "answered");
    const next = answered.find(({ hasVoice }) => hasVoice !== false) ?? answered[0] ?? legs[0];
    this.leg = next;
    this.sides = legs.length > 1 ? legs.filter((leg) => leg !== next) : undefined;
    if (!next || next === former) return;
    if (next.holding !== holding) next.setHold(holding);
    this.setPeer(next.peer);
  }

  /** Takes one step towards the leg's state. */
  private nextEvent(): PhoneEvent | undefined {
    const { leg, id: call, peer, state } = this;
    if (!leg) return undefined;
    if (!this.isAnnounced) {
      this.isAnnounced = state === "dialing" || leg.phase !== "calling";
      return this.isAnnounced ? { event: state === "dialing" ? "dialing" : "incoming", call, peer } : undefined;
    }
    if (leg.phase === "answered" ? state !== "connected" : leg.phase === "alerting" && state === "dialing") {
      this.state = leg.phase === "answered" ? "connected" : "ringing";
      return { event: this.state, call, peer };
    }
    if (leg.isHeld !== this.isHeld) {
      this.isHeld = leg.isHeld;
      return { event: leg.isHeld ? "held" : "resumed", call, by: "local" };
    }
    if (leg.heldByPeer === this.isHeldByPeer) return undefined;
    this.isHeldByPeer = leg.heldByPeer;
    return { event: leg.heldByPeer ? "held" : "resumed", call, by: "remote" };
  }

  private setHold(holding: boolean): undefined {
    if (!holding || !this.isJoined) for (const side of this.sides ?? []) side.setHold(holding);
    this.leg?.setHold(holding);
    this.update();
    return undefined;
  }
}
