// How the player lets time pass without knowing whose time it is. It yields each pause to the back end: virtual time
// runs through one at once, and real time sleeps.
export interface Pause {
  readonly ms: number;
  /** Ends it early. */
  readonly until?: (() => boolean) | undefined;
}

export type Play<Outcome> = Generator<Pause, Outcome, undefined>;
