// What the registrar keeps: contacts, each bound to one implicit set of a subscriber's public identities.
import type { Timer } from "../../../firmware/platform.js";
import type { Proof } from "./authenticator.js";
import type { ServiceProfile } from "./service-profile.js";

/** What a REGISTER was, to the bindings that it found. */
export type Outcome = "new" | "additional" | "replacing" | "refresh";

/** One Contact of a REGISTER. */
export interface Contact {
  readonly uri: string;
  /** The header value, without its expiry. */
  readonly value: string;
  readonly seconds: number;
  /** In lower case, without its brackets. */
  readonly instance: string | undefined;
  /** Only where RFC 5626 applies to it. */
  readonly regId: number | undefined;
}

/** Who sent a REGISTER, and over which flow. */
export interface Sender {
  readonly proof: Proof;
  /** A derived identity as it was given; any other as the HSS spells it. */
  readonly privateIdentity: string;
  readonly isDerived: boolean;
  readonly path: readonly string[];
  readonly callId: string;
  readonly cseq: number;
  /** The REGISTER without its credentials, for application servers. */
  readonly register: Uint8Array;
}

export interface Binding extends Contact, Sender {
  /** A refresh keeps it. */
  readonly id: number;
  readonly served: Served;
  readonly outcome: Outcome;
  readonly temporaryGruu: string | undefined;
  /** Of the REGISTER that made or last refreshed it. */
  readonly boundAt: number;
  expiresAt: number;
  /** It ends sooner than the 200 said. */
  isShortened?: boolean;
  timer: Timer | undefined;
}

/** Identities that are registered and deregistered together. */
export interface Served {
  /** The base private identity. */
  readonly subscriber: string;
  /** The one that was named in the first REGISTER. */
  readonly publicIdentity: string;
  profile: ServiceProfile;
  bindings: Binding[];
  /** The ids of the last few that another registration has taken the place of. */
  replaced?: readonly number[];
}

/** The contact events of RFC 3680 that end a binding. */
export type Removal = "unregistered" | "expired" | "deactivated" | "probation" | "rejected";

export interface BindingChange {
  readonly binding: Binding;
  readonly event: Removal | "registered" | "refreshed" | "shortened";
  /** Seconds, with `probation`. */
  readonly retryAfter?: number | undefined;
  /** Nothing more can be sent over the binding's flow. */
  readonly isFlowGone?: boolean;
}

export const isRemoval = ({ event }: BindingChange) => !["registered", "refreshed", "shortened"].includes(event);
export const secondsLeft = ({ expiresAt }: Binding, now: number) => Math.max(0, Math.ceil((expiresAt - now) / 1000));
export const defaultIdentityOf = ({ profile }: Served) => profile.identities[0] ?? "";
