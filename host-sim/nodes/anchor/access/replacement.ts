// A call's transfer state. A call has at most one replacement: a new leg that is taking the place of an old one, by a
// handover or its return, by a second delivery, or by a move. Each kind decides when it is over, and all end in one of two ways.
import type { Ending } from "../../../../firmware/sip/dialog/ending.js";
import type { Phase } from "../../../../firmware/sip/voice-call.js";
import type { Leg, LegOwner } from "../legs/leg.js";
import type { LegEnding } from "../relay/endings.js";

export interface Replacement {
  readonly kind: "handover" | "return" | "redelivery" | "move";
  readonly old: Leg;
  readonly next: Leg;
  /**
   * Whether the new leg is the call's from the start, with the old one kept to go back to. The phone has left that one,
   * or is about to. Otherwise the old leg is untouched until the end.
   */
  readonly breaksFirst: boolean;
  /** One of the two legs has rung or been answered. */
  onProgress?(phase: Phase, leg: Leg): void;
  /** Returns true if the call goes on without that leg. */
  survives(leg: Leg, ending: LegEnding): boolean;
  /** It is over, either way. */
  close(): void;
}

/** What a replacement asks of the served user's side. */
export interface ReplacedSide {
  readonly call: LegOwner & { readonly served: string };
  /** The new leg stays. The old one ends so, or with no ending stays too, with the streams that it has left. */
  commit(ending: Ending | undefined): void;
  /** The old leg stays, and the new one ends so. */
  rollBack(ending: Ending): void;
}
