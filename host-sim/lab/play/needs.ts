// What a step asks of the lab. Virtual time has all of it. A lab on real sockets says beforehand what it lacks.
export type Need =
  /** That node of ours, to operate or to ask. */
  | { readonly kind: "node"; readonly role: string; readonly phone?: string }
  /** The same, in the lab's own process. */
  | { readonly kind: "own node"; readonly role: string }
  /** A phone that takes commands and reports events: a simulated one, or a device on the broker. */
  | { readonly kind: "control"; readonly phone: string }
  | { readonly kind: "radio"; readonly phone: string }
  /** One that the lab runs, so that it sees the phone's wire and hears its speaker. */
  | { readonly kind: "simulated"; readonly phone: string }
  /** At least one of these is simulated. */
  | { readonly kind: "listener"; readonly phones: readonly string[] }
  /** Each of the phone's flows has an address of its own. */
  | { readonly kind: "addresses"; readonly phone: string }
  | { readonly kind: "visited network" }
  | { readonly kind: "virtual time" };
