import type { Stretch } from "./voice/timeline.js";

export interface Lifeline {
  /** As tap events and bus topics name the node. */
  readonly name: string;
  /** As people write it: "P-CSCF". */
  readonly title: string;
  /** `phone`, or a node's in the lab's catalogue, such as `pcscf`. */
  readonly role: string;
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

/** A pause between two packets of voice. `gapMs` is its length less one frame, and less any that held a key. */
export interface Gap {
  readonly start: number;
  readonly end: number;
  readonly gapMs: number;
}

/** One party's voice, as it reached another. */
export interface HeardVoice {
  readonly listener: string;
  readonly talker: string;
  /** When packets that held the talker's tone were arriving. */
  readonly stretches: readonly Stretch[];
  /** The longest across each handover, move or loss of coverage during which the two were talking. */
  readonly gaps: readonly Gap[];
}

/** What the wire does not tell of a run. */
export interface Story {
  readonly name: string;
  readonly about: string;
  readonly seed: number;
  /** It ran on real sockets, where a seed fixes nothing. */
  readonly real?: true | undefined;
  readonly engine: string;
  /** The command that plays this run again. */
  readonly replay: string;
  /** What people did, such as "alice dials bob". */
  readonly actions: readonly { readonly at: number; readonly node: string; readonly text: string }[];
  readonly expectations: readonly Expectation[];
  readonly voices: readonly HeardVoice[];
}
