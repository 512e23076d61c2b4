import type { TapEvent } from "../platform/tap.js";

export type NodeRole =
  | "phone"
  | "pcscf"
  | "icscf"
  | "scscf"
  | "sccas"
  | "hss"
  | "mme"
  | "msc"
  | "mgw"
  | "ibcf"
  | "trgw"
  | "ecscf"
  | "psap"
  | "pcscf2";

export interface Lifeline {
  /** As tap events and bus topics name the node. */
  readonly name: string;
  /** As people write it: "P-CSCF". */
  readonly title: string;
  readonly role: NodeRole;
  /** The operator's network that it stands in, or for a phone the one that serves it. */
  readonly network: string;
  readonly address: string;
}

export interface Expectation {
  readonly text: string;
  readonly passed: boolean;
  readonly at: number;
  /** What was seen instead, if it failed. */
  readonly seen?: string;
}

/** One party's voice, as it reached another. */
export interface HeardVoice {
  readonly listener: string;
  readonly talker: string;
  /** When each packet that held the talker's tone arrived. */
  readonly arrivals: readonly number[];
  /** The longest pause across each handover during which the two were talking. */
  readonly gaps: readonly { readonly start: number; readonly end: number; readonly gapMs: number }[];
}

/** All that one run of a scenario left behind. */
export interface Recording {
  readonly name: string;
  readonly about: string;
  readonly seed: number;
  readonly engine: string;
  /** The command that plays this run again. */
  readonly replay: string;
  readonly lifelines: readonly Lifeline[];
  readonly events: readonly TapEvent[];
  /** What people did, such as "alice dials bob". */
  readonly actions: readonly { readonly at: number; readonly node: string; readonly text: string }[];
  readonly expectations: readonly Expectation[];
  readonly voices: readonly HeardVoice[];
}
