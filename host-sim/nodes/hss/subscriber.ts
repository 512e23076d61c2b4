import { element, XML_DECLARATION } from "../../../firmware/xml/writer.js";
import { sipUriOf, type Directory } from "../directory.js";

export interface AkaKeys {
  readonly imsi: string;
  readonly k: Uint8Array;
  readonly opc: Uint8Array;
  readonly amf: Uint8Array;
  /** The last sequence number that was used. */
  readonly sqn: number;
}

/** A subscriber has a card, or a user name and a password. */
export interface Subscriber {
  /** Digits. */
  readonly msisdn?: string | undefined;
  readonly user?: string | undefined;
  readonly password?: string | undefined;
  readonly aka?: AkaKeys | undefined;
  /** User names for more public identities. Those of one list are registered together, and apart from the rest. */
  readonly furtherSets?: readonly (readonly string[])[] | undefined;
}

export function privateIdentityOf({ aka, user }: Subscriber, domain: string): string {
  return `${aka?.imsi ?? user ?? ""}@${domain}`;
}

export interface PublicIdentity {
  readonly uri: string;
  readonly isBarred: boolean;
}

/** The default comes first. The one made from the IMSI serves only to register, unless there is no other. */
function publicIdentitiesOf({ msisdn, user, aka }: Subscriber, domain: string): PublicIdentity[] {
  const uris = msisdn ? [`sip:+${msisdn}@${domain}`, `tel:+${msisdn}`] : [];
  if (user) uris.push(`sip:${encodeURIComponent(user)}@${domain}`);
  const identities = uris.map((uri) => ({ uri, isBarred: false }));
  return aka ? [...identities, { uri: `sip:${aka.imsi}@${domain}`, isBarred: uris.length > 0 }] : identities;
}

/** The implicit registration sets. */
export function identitySetsOf(subscriber: Subscriber, domain: string): PublicIdentity[][] {
  const further = (subscriber.furtherSets ?? []).map((users) =>
    users.map((user) => ({ uri: `sip:${encodeURIComponent(user)}@${domain}`, isBarred: false })),
  );
  return [publicIdentitiesOf(subscriber, domain), ...further];
}

/** The IMSSubscription document for one set. Its one filter criterion sends every call and registration to the SCC AS. */
export function userDataOf(
  subscriber: Subscriber,
  set: readonly PublicIdentity[],
  { domain, sccas }: Directory,
  serviceInfo: string,
): string {
  const identities = set.map(({ uri, isBarred }) =>
    element("PublicIdentity", [element("BarringIndication", isBarred ? "1" : "0"), element("Identity", uri)]),
  );
  const triggers = ["INVITE", "REGISTER"].map((method) =>
    element("SPT", [element("ConditionNegated", "0"), element("Group", "0"), element("Method", method)]),
  );
  const criterion = element("InitialFilterCriteria", [
    element("Priority", "0"),
    element("TriggerPoint", [element("ConditionTypeCNF", "1"), ...triggers]),
    element("ApplicationServer", [
      element("ServerName", sipUriOf(sccas)),
      element("DefaultHandling", "1"),
      serviceInfo && element("ServiceInfo", serviceInfo),
    ]),
  ]);
  const profile = element("ServiceProfile", [...identities, criterion]);
  return (
    XML_DECLARATION + element("IMSSubscription", [element("PrivateID", privateIdentityOf(subscriber, domain)), profile])
  );
}
