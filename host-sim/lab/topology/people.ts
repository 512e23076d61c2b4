// The subscribers that a lab makes up for its own phones. The keys follow from the IMSI.
import { createHash } from "node:crypto";
import type { AkaKeys, Subscriber } from "../../nodes/hss/subscriber.js";
import type { PhoneSpec } from "../files/phone-spec.js";
import { TEST_PLMN } from "./names.js";

export type CardHolder = Subscriber & { readonly aka: AkaKeys; readonly msisdn: string };

export const testKey = (label: string) =>
  new Uint8Array(createHash("sha256").update(`baton test key ${label}`).digest().subarray(0, 16));

/** The first, `index` 0, has the IMSI 001010000000001 and the number +15555501001. */
export function testSubscriber(name: string, index: number): CardHolder {
  const imsi = TEST_PLMN + String(index + 1).padStart(10, "0");
  const aka = { imsi, k: testKey(`k ${imsi}`), opc: testKey(`opc ${imsi}`), amf: Uint8Array.of(0x80, 0), sqn: 0 };
  // Those of a large lab take numbers beyond the session transfer number.
  return { user: name, msisdn: String((index < 8000 ? 15555501001 : 15555511001) + index), aka };
}

/** Its type allocation code begins with 00, which is kept for tests. */
export const testImei = (index: number) => `00101000${String(index + 1).padStart(6, "0")}0`;

/** Such as `alice.work`. */
export const furtherUserOf = ({ name, subscriber = name, identity }: PhoneSpec) =>
  identity && `${subscriber}.${identity}`;

/**
 * A scenario's subscriptions, by phone. `subscriberFor` gives that of each phone that shares no other's. Each further
 * identity that a phone names is an implicit set of its own.
 */
export function subscriptionsOf(
  phones: readonly PhoneSpec[],
  subscriberFor: (phone: PhoneSpec, index: number) => Subscriber = ({ name }, at) => testSubscriber(name, at),
): Map<string, Subscriber> {
  const people = new Map<string, Subscriber>();
  phones.forEach((phone, at) => {
    const shared = people.get(phone.subscriber ?? "");
    if (shared) return void people.set(phone.name, shared);
    const users = phones
      .filter((each) => (each.subscriber ?? each.name) === phone.name)
      .flatMap((each) => furtherUserOf(each) ?? []);
    const own = subscriberFor(phone, at);
    const furtherSets = [...(own.furtherSets ?? []), ...[...new Set(users)].map((user) => [user])];
    people.set(phone.name, users.length > 0 ? { ...own, furtherSets } : own);
  });
  return people;
}
