// The people in a scenario, and how each is known on the wire.
import { numberOf, parseSipUri, unescapeUri } from "../../../firmware/sip/message/uri.js";
import type { Subscriber } from "../../nodes/hss/subscriber.js";
import { furtherUserOf } from "./people.js";
import type { PlannedPhone } from "./phones.js";
import type { Topology } from "./topology.js";

export interface Party {
  readonly name: string;
  /** What to dial for it. The devices of one subscriber have the same. */
  readonly number: string;
  /** The user parts of the other URIs that mean it. */
  readonly users: readonly string[];
  /** The lab runs it, and hears what it hears. */
  readonly phone?: PlannedPhone;
  /** Its name on the broker, for a board or a `baton phone`. With neither, someone else answers the number. */
  readonly device?: string | undefined;
}

/** Someone else's registrar knows its users by name, and ours by number too. */
function numberOfSubscriber({ msisdn, user, aka }: Subscriber, { core, directory }: Topology): string {
  if (msisdn && !(core && user)) return `+${msisdn}`;
  return `sip:${user === undefined ? (aka?.imsi ?? "") : encodeURIComponent(user)}@${directory.domain}`;
}

export const usersOf = ({ user, msisdn, aka }: Subscriber) =>
  [user, msisdn, msisdn && `+${msisdn}`, aka?.imsi].flatMap((each) => each ?? []);

export function simulatedParty(phone: PlannedPhone, topology: Topology): Party {
  const { spec, subscriber } = phone;
  const users = [usersOf(subscriber), furtherUserOf(spec) ?? []].flat();
  return { name: spec.name, number: numberOfSubscriber(subscriber, topology), users, phone };
}

/** The user part of a URI, or a number or a user name as it is dialled. */
export function userOf(address: string): string {
  return numberOf(address) ?? unescapeUri(parseSipUri(address)?.user ?? address.replace(/^tel:/i, ""));
}
