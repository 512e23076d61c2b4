// What the HSS knows of a subscriber beyond what was provisioned.
import { identitySetsOf, privateIdentityOf, type PublicIdentity, type Subscriber } from "./subscriber.js";

export interface Account {
  readonly subscriber: Subscriber;
  readonly privateIdentity: string;
  readonly sets: IdentitySet[];
  sqn: number;
  /** The operator has ended the subscription, and it may not register. */
  isWithdrawn: boolean;
}

/** One registration of one device (RFC 5626). */
export interface Flow {
  readonly instance: string;
  readonly regId: number;
}

/** An implicit registration set. */
export interface IdentitySet {
  readonly account: Account;
  readonly identities: readonly PublicIdentity[];
  /** Private identities: the account's own, and those derived from it. Each has the flows that the S-CSCF has named. */
  readonly registered: Map<string, readonly Flow[]>;
  /** The S-CSCF's SIP URI and Diameter host, while any of them is registered. */
  server: { readonly name: string; readonly host: string } | undefined;
}

export function newAccount(subscriber: Subscriber, domain: string): Account {
  const privateIdentity = privateIdentityOf(subscriber, domain);
  const account: Account = { subscriber, privateIdentity, sets: [], sqn: subscriber.aka?.sqn ?? 0, isWithdrawn: false };
  for (const identities of identitySetsOf(subscriber, domain))
    account.sets.push({ account, identities, registered: new Map(), server: undefined });
  return account;
}
