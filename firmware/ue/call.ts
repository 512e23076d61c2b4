import { Cause } from "../cs/causes.js";
import { isDtmf } from "../media/dtmf.js";
import type { RtpStream } from "../media/rtp-stream.js";
import type { Mixer } from "../media/voice.js";
import { endingOf, type Ending } from "../sip/dialog/ending.js";
import type { SipMessage } from "../sip/message/message.js";
import type { Phase } from "../sip/voice-call.js";
import type { Call, CallState, PhoneEvent } from "./types.js";

/** What carries a call now: SIP, or the circuit. A handover gives the call a new leg. */
export interface Leg {
  readonly phase: Phase;
  /** What the user wants, and what the network has confirmed. */
  readonly holding: boolean;
  readonly isHeld: boolean;
  readonly heldByPeer: boolean;
  readonly stream: RtpStream | undefined;
  readonly circuitState?: number;
  answer(): void;
  setHold(holding: boolean): void;
  /** Returns false, and takes none, if they do not all fit. */
  sendDigits(digits: string): boolean;
  end(ending: Ending): void;
}

/** Follows an outgoing call, and may find it another leg. */
export interface CallGuide {
  readonly imei?: string | undefined;
  /** Each response to the INVITE, before the leg acts on it. */
  onResponse(call: PhoneCall, response: SipMessage): void;
  /** The leg has ended, and not by the user's wish. Returns true if the call goes on. */
  rescues(call: PhoneCall, ending: Ending): boolean;
}

export interface CallOwner {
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
  leg: Leg | undefined;
  declare guide: CallGuide | undefined;
  declare emergency: string | undefined;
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

  /** A plain call has one at most. */
  get legs(): readonly Leg[] {
    return this.leg ? [this.leg] : [];
  }

  get mixer(): Mixer | undefined {
    return undefined;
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
    return this.unless("connected") ?? (this.leg?.sendDigits(digits) ? undefined : "too many digits are waiting");
  }

  onDigit(digit: string): void {
    if (this.state !== "connected") return;
    this.owner.emit({ event: "dtmf", call: this.id, digit });
    this.onDtmf?.(digit);
  }

  /** Makes one of its legs the one that the next new leg replaces. */
  bringForward(leg: Leg): void {
    this.leg = leg;
  }

  onLegEnded(_leg: Leg, ending: Ending): void {
    this.finish(ending, "remote");
  }

  /** Brings what the user sees into line with the leg. The user's callbacks may act on the call meanwhile. */
  update(): void {
    if (!this.leg) return;
    for (let event = this.nextEvent(); event; event = this.nextEvent()) {
      this.owner.emit(event, this);
      this.onChange?.();
    }
    this.owner.onCallChanged(this);
  }

  finish(ending: Ending, by: "local" | "remote"): void {
    const { cause, text: reason } = ending;
    const { owner, id: call, state } = this;
    if (state === "ended" || (by === "remote" && this.guide?.rescues(this, ending))) return;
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

  protected setHold(holding: boolean): undefined {
    this.leg?.setHold(holding);
    this.update();
    return undefined;
  }

  protected unless(state: CallState): string | undefined {
    return this.state === state ? undefined : `the call is ${this.state}, not ${state}`;
  }
}
