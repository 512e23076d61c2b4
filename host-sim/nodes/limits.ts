// The tables of the network's nodes that neither a SIP stack's limits nor the list of subscribers bounds.

export interface NodeLimits {
  /** Registered flows at a P-CSCF. A REGISTER on a further one gets 503. */
  readonly flows: number;
  /** Addresses of record on one flow. A REGISTER for a further one gets 403. */
  readonly recordsPerFlow: number;
  /** Registrations that the S-CSCF has challenged and that are not finished. A further one gets 503. */
  readonly challenges: number;
  /** Served users with a call at one anchor. A further one's call gets 503. */
  readonly anchoredUsers: number;
  /** Ended calls that an anchor remembers. A further one takes the place of the oldest. */
  readonly endedCalls: number;
  /** Lasting subscriptions to one user's dialogs. A further one gets 503. */
  readonly watchersPerUser: number;
  /** Handovers under way at an MME. A further one is refused. */
  readonly handovers: number;
}

export const NODE_LIMITS: NodeLimits = {
  flows: 200_000,
  recordsPerFlow: 64,
  challenges: 100_000,
  anchoredUsers: 100_000,
  endedCalls: 200_000,
  watchersPerUser: 32,
  handovers: 10_000,
};
