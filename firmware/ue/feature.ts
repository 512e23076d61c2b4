// What a program can add to a phone. docs/library.md has an example.

import type { Outcome } from "../link/control.js";
import type { Offering } from "../sip/dialog/capabilities.js";
import type { Headers } from "../sip/dialog/dialog.js";
import type { Call, PhoneEvent } from "./types.js";

/** A SIP message that has been received. */
export interface ReceivedMessage {
  readonly method: string;
  /** 0 for a request. */
  readonly status: number;
  readonly uri: string;
  readonly body: Uint8Array;
  /** The first value of that header. Names are in any letter case, or in their compact form. */
  header(name: string): string | undefined;
  /** Every entry of a header that holds a list. */
  list(name: string): string[];
}

export interface ReceivedRequest {
  readonly message: ReceivedMessage;
  /** `why` goes into a Warning, for the person at the other end. */
  reply(status: number, why?: string): void;
}

/** A SIP request that is about to be sent. Line breaks in a value become blanks. */
export interface OutgoingRequest {
  add(name: string, value: string | number | undefined): unknown;
}

export interface Command {
  text(name: string): string | undefined;
  count(name: string): number | undefined;
}

/** Every member is optional. A phone asks its features in order, the program's own first. */
export interface Feature {
  /** Merged into the phone's Allow, Supported and Accept. A request that needs anything else is refused. */
  readonly capabilities?: Offering;
  /** For the Contact, each with its leading `;`. */
  readonly featureTags?: string;
  onRegister?(request: OutgoingRequest): void;
  /** A request from a sender that is allowed, in a call or outside one. To take it, reply or return true. */
  onRequest?(request: ReceivedRequest): boolean;
  /** Returns headers to add to the INVITE. */
  onDial?(call: Call): Headers | undefined;
  /** A call that is about to ring. Answer or reject it here, or leave it. One on the circuit has no INVITE. */
  onIncoming?(call: Call, invite: ReceivedMessage | undefined): void;
  onEvent?(event: PhoneEvent): void;
  /**
   * A remote control command that the phone does not know. `call` is the one that fits it best. Returns members for the
   * reply, the reason for a refusal, or false if the command is not this feature's.
   */
  onCommand?(name: string, command: Command, call: Call | undefined): Outcome | false;
  close?(): void;
}
