// What every expectation of a scenario is made of.
import type { Lab } from "../../backends/lab.js";
import { refine, whole, type Shape } from "../../files/shape.js";
import type { Need } from "../needs.js";

export type Observed = Lab;

export interface Check {
  readonly text: string;
  /** Whether it holds depends on when the handover came, so a sweep leaves it out. */
  readonly dependsOnTiming: boolean;
  /** It holds only with the scenario's own delays, which a sweep varies. */
  readonly dependsOnDelays?: true;
  /**
   * Starts to watch. The result says what is seen instead, or nothing while the expectation holds.
   * `withinMs` is the step's own time limit, if it has one.
   */
  watch(lab: Observed, withinMs?: number): () => string | undefined;
  /** Its step is over. */
  conclude?(lab: Observed): void;
  /** The phones that it names. */
  readonly phones?: readonly string[];
  readonly needs?: readonly Need[] | undefined;
  /** It is judged at this party's speaker, and left out where the lab cannot hear that. */
  readonly listener?: string;
  /** The lab must keep the SIP messages for it. */
  readonly readsMessages?: true;
}

/** The value in `expect: { PHONE: { KEY: value } }`. */
export type PhoneCheck = Shape<(phone: string) => Check>;

export function ofPhone<Value>(shape: Shape<Value>, make: (phone: string, value: Value) => Check): PhoneCheck {
  return refine(shape, (value) => (phone: string) => make(phone, value));
}

export const listed = (items: readonly (string | number)[]) => items.join(", ") || "none";

export const count = (kind: string) => refine(whole(kind, 0, 9999), String);

/** `watch` gives a reader of the present value. */
export function equals(
  subject: string,
  wanted: string,
  need: Need | undefined,
  watch: (lab: Observed) => () => string,
): Check {
  return {
    text: `${subject}: ${wanted}`,
    dependsOnTiming: true,
    needs: need && [need],
    watch(lab) {
      const read = watch(lab);
      return () => {
        const seen = read();
        return seen === wanted ? undefined : seen || "none";
      };
    },
  };
}
