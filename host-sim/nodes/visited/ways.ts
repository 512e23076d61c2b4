/** The ways for a visited transfer number to reach the serving node that one node supports. */
export interface Ways {
  /** In a signed voucher, which the phone carries. */
  readonly phone: boolean;
  /** By Insert Subscriber Data from the anchor, which relays S6a or S6d. */
  readonly diameter: boolean;
}
