// The subscribers that a lab makes up for its own phones, and how those are set up. The keys follow from the IMSI.
import { createHash } from "node:crypto";
import { formatEndpoint } from "../../../firmware/bytes/address.js";
import { toHex } from "../../../firmware/bytes/hex.js";
import type { Account } from "../../../firmware/ue/account.js";
import type { CellularOptions } from "../../../firmware/ue/bearer/cellular.js";
import type { EmergencyOptions } from "../../../firmware/ue/features/emergency/options.js";
import type { Directory } from "../../nodes/directory.js";
import type { AkaKeys, Subscriber } from "../../nodes/hss/subscriber.js";
import { TEST_PLMN } from "./catalogue.js";
import type { PhoneSpec } from "../files/phone-spec.js";
import { isPlain, type Settings } from "../files/settings.js";

export type CardHolder = Subscriber & { readonly aka: AkaKeys; readonly msisdn: string };

const testKey = (label: string) =>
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

/** By phone. Each further identity that a phone names is an implicit set of its own. */
export function subscriptionsOf(phones: readonly PhoneSpec[]): Map<string, CardHolder> {
  const people = new Map<string, CardHolder>();
  phones.forEach(({ name, subscriber }, at) => {
    const users = phones
      .filter((each) => (each.subscriber ?? each.name) === name)
      .flatMap((each) => furtherUserOf(each) ?? []);
    const furtherSets = [...new Set(users)].map((user) => [user]);
    people.set(name, people.get(subscriber ?? "") ?? { ...testSubscriber(name, at), furtherSets });
  });
  return people;
}

export function accountOf({ imsi, k, opc }: AkaKeys, { domain, pcscf }: Directory, user = imsi): Account {
  return { uri: `sip:${user}@${domain}`, imsi, k: toHex(k), opc: toHex(opc), proxy: formatEndpoint(pcscf) };
}

export function radioOf(settings: Settings): Omit<CellularOptions, "device"> {
  return {
    retuneMs: settings["radio.retuneMs"],
    basic: settings["srvcc.basic"] === "phone",
    plain: isPlain(settings, "phone"),
  };
}

export function emergencyOf(
  { emergency, flows }: Pick<PhoneSpec, "emergency" | "flows">,
  index: number,
  { pcscf2 }: Directory,
): EmergencyOptions {
  const { knowsOtherNetwork, ...own } = emergency ?? {};
  return {
    ...own,
    imei: flows?.imei ?? testImei(index),
    ...(knowsOtherNetwork && { networks: [formatEndpoint(pcscf2)] }),
  };
}
