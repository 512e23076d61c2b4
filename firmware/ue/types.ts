// What a program sees of a phone.

/** `dialing` and `ringing` are the stages of an outgoing call; `incoming` rings here. */
export type CallState = "dialing" | "ringing" | "incoming" | "connected" | "ended";

/** Each action returns nothing if it was taken up, and otherwise the reason why not. */
export interface Call {
  /** Counts up from 1. */
  readonly id: number;
  readonly direction: "incoming" | "outgoing";
  /** The other party's URI. */
  readonly peer: string;
  readonly state: CallState;
  readonly isHeld: boolean;
  readonly isHeldByPeer: boolean;
  /** The TS 24.008 state, such as 10, once the call is on the circuit. */
  readonly circuitState: number | undefined;
  /** Such as `urn:service:sos.fire`, once the call is known to be an emergency. */
  readonly emergency: string | undefined;

  onChange?: (() => void) | undefined;
  onDtmf?: ((digit: string) => void) | undefined;
  /** The cause is Q.850's: 16 is normal clearing, 17 busy, 21 rejected. */
  onEnded?: ((ending: { readonly cause: number; readonly reason: string }) => void) | undefined;

  /** Answering or resuming puts the other call on hold. */
  answer(): string | undefined;
  reject(): string | undefined;
  /** Also cancels an outgoing call, and rejects a ringing one. */
  hangUp(): string | undefined;
  hold(): string | undefined;
  resume(): string | undefined;
  /** Digits are `0` to `9`, `*`, `#` and `A` to `D`. */
  sendDtmf(digits: string): string | undefined;
}

/** `ip`: a phone with no radio. The rest are the states of the cellular radio. */
export type AccessState = "ip" | "attaching" | "lte" | "preparing" | "retuning" | "circuit";

export type PhoneEvent =
  | { readonly event: "registered"; readonly identity: string }
  | { readonly event: "access"; readonly access: AccessState }
  | { readonly event: "dialing" | "incoming" | "ringing" | "connected"; readonly call: number; readonly peer: string }
  | { readonly event: "held" | "resumed"; readonly call: number; readonly by: "local" | "remote" }
  | { readonly event: "dtmf"; readonly call: number; readonly digit: string }
  | {
      readonly event: "ended";
      readonly call: number;
      readonly by: "local" | "remote";
      readonly cause: number;
      readonly reason: string;
    }
  /** With `call`, an `ended` follows. */
  | { readonly event: "failed"; readonly call?: number; readonly reason: string };

export interface PhoneWatcher {
  onEvent(event: PhoneEvent): void;
  /** Something that `Phone` or a `Call` shows may have changed. */
  onChange?(): void;
}

export interface PhoneCallbacks {
  readonly onRegistered?: (() => void) | undefined;
  /** The phone rings until the call is answered or rejected. */
  readonly onIncoming?: ((call: Call) => void) | undefined;
  /** A registration, a handover or a call has failed. */
  readonly onFailure?: ((failure: { readonly reason: string; readonly call: Call | undefined }) => void) | undefined;
}
