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
  /** The user has asked for hold, so the voice has stopped, and the network has yet to confirm it. */
  readonly isHoldPending: boolean;
  /** The TS 24.008 state, such as 10, once the call is on the circuit. */
  readonly circuitState: number | undefined;
  /** Such as `urn:service:sos.fire`, once the call is known to be an emergency. */
  readonly emergency: string | undefined;

  /** With `streams` or `transfer`: each as `LABEL:KIND`. */
  readonly streams?: readonly string[];

  onText?: ((text: string) => void) | undefined;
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

  /** These three come with `streams` or `transfer`. */
  sendText?(text: string): string | undefined;
  /** Such as `text` or `music:audio`. */
  addStream?(stream: string): string | undefined;
  dropStream?(label: string): string | undefined;
}

export interface DialOptions {
  /** Such as `audio,text` or `abc:audio,def:audio`. By default, `voice:audio`. */
  readonly streams?: string | undefined;
  /** The ICSI, by default the phone's first, and the IARI. */
  readonly service?: string | undefined;
  readonly application?: string | undefined;
  /** Withholds this phone's number from the callee. An emergency call passes over it. */
  readonly privacy?: boolean | undefined;
  /** Lets it ring beside another call that is being set up. The program hangs one up when the other is answered. */
  readonly together?: boolean | undefined;
}

export interface PullOptions {
  /** An id from the list. By default, a call that is not held. */
  readonly dialog?: string | undefined;
  /** The label of the one stream to move. */
  readonly stream?: string | undefined;
  /** New streams to offer with it. */
  readonly add?: string | undefined;
  readonly flow?: number | undefined;
  /** A dialog that is known already, as Replaces names it, and its far party. Nothing is then looked up. */
  readonly replaces?: string | undefined;
  readonly to?: string | undefined;
}

/** Each returns the reason why not, or the number of a task that ends in the event `listed`, `moved` or `failed`. */
export interface Transfers {
  /** A task is under way, and there can be no other. */
  readonly isBusy: boolean;
  /** By default, this user's own calls. */
  list(user?: string): number | string;
  pull(options?: PullOptions): number | string;
  /** To another of this user's devices by its name, or to a URI or a number. */
  push(call: Call, device: string, options?: Pick<PullOptions, "stream" | "add">): number | string;
  /** Asks that device to pull. */
  ask(device: string): number | string;
  /** To another of this device's flows, also from the circuit. */
  move(call: Call, flow: number, stream?: string): number | string;
  /** Connects the call's other party to an address (blind), or to the other party of a second call (attended). */
  transfer(call: Call, to: string | Call): number | string;
}

/** One dialog of a user. An onlooker is told only its state. */
export type ListedCall = {
  readonly id: string;
  readonly state: string;
  readonly peer?: string;
  readonly held?: boolean;
  readonly circuit?: boolean;
  readonly service?: string;
  readonly application?: string | undefined;
  readonly streams?: readonly string[];
};

/** `ip`: a phone with no radio. The rest are the states of the cellular radio. */
export type AccessState = "ip" | "attaching" | "lte" | "preparing" | "retuning" | "circuit";

export type PhoneEvent =
  | { readonly event: "registered"; readonly identity: string }
  | { readonly event: "access"; readonly access: AccessState }
  | {
      readonly event: "dialing" | "incoming" | "ringing" | "connected" | "replaced";
      readonly call: number;
      readonly peer: string;
    }
  | { readonly event: "held" | "resumed"; readonly call: number; readonly by: "local" | "remote" }
  | { readonly event: "dtmf"; readonly call: number; readonly digit: string }
  | {
      readonly event: "ended";
      readonly call: number;
      readonly by: "local" | "remote";
      readonly cause: number;
      readonly reason: string;
    }
  | { readonly event: "streams"; readonly call: number; readonly streams: readonly string[] }
  | { readonly event: "text"; readonly call: number; readonly text: string }
  | { readonly event: "listed"; readonly task: number; readonly calls: readonly ListedCall[] }
  | { readonly event: "moved"; readonly task: number }
  | { readonly event: "message"; readonly from: string; readonly text: string }
  /** Status 202 means that a server has taken the message, to pass it on later. */
  | { readonly event: "sent"; readonly message: number; readonly status: number }
  /** With `call`, an `ended` follows. */
  | {
      readonly event: "failed";
      readonly call?: number;
      readonly task?: number;
      readonly message?: number;
      readonly reason: string;
    };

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
