// What kind of call it is: a service identifier (ICSI), and perhaps an application identifier (IARI).
import { SERVICE_LENGTH } from "../../limits.js";
import { MMTEL_SERVICE } from "../continuity.js";
import type { Headers } from "../dialog/dialog.js";
import type { SipMessage } from "../message/message.js";
import { parameter } from "../message/syntax.js";
import { unescapeUri } from "../message/uri.js";

const ICSI_TAG = "+g.3gpp.icsi-ref";
const IARI_TAG = "+g.3gpp.iari-ref";
const URN = /^urn:[a-z0-9:._-]+$/i;

export interface Service {
  readonly icsi: string;
  readonly iari?: string | undefined;
}

/** What one device supports. */
export interface Support {
  readonly services: readonly string[];
  readonly applications: readonly string[];
}

export const TELEPHONY: Service = Object.freeze({ icsi: MMTEL_SERVICE });

export const isServiceName = (text: string) => text.length <= SERVICE_LENGTH && URN.test(text);
const same = (a: string, b: string | undefined) => a.toLowerCase() === b?.toLowerCase();

function tagOf(name: string, urns: readonly string[]): string {
  return urns.length === 0 ? "" : `;${name}="${urns.map(encodeURIComponent).join(",")}"`;
}

function urnsIn(value: string | undefined, name: string): string[] {
  return (parameter(value, name)?.split(",", 16) ?? []).map((urn) => unescapeUri(urn).trim());
}

export function supportTags({ services, applications }: Support): string {
  return tagOf(ICSI_TAG, services) + tagOf(IARI_TAG, applications);
}

export function serviceTags({ icsi, iari }: Service): string {
  return supportTags({ services: [icsi], applications: iari === undefined ? [] : [iari] });
}

/** From the feature tags of a Contact, an Accept-Contact or a Refer-To. */
export function supportIn(value: string | undefined): Support {
  return { services: urnsIn(value, ICSI_TAG), applications: urnsIn(value, IARI_TAG) };
}

export function serviceHeaders(service: Service): Headers {
  return { "P-Preferred-Service": service.icsi, "Accept-Contact": `*${serviceTags(service)}` };
}

/** An INVITE that names no service is telephony, unless `otherwise` is given: the ICSI in its Replaces. */
export function serviceOf(invite: SipMessage, otherwise = MMTEL_SERVICE): Service {
  const wishes = invite.list("Accept-Contact").map(supportIn);
  const icsi =
    invite.list("P-Asserted-Service")[0] ??
    invite.list("P-Preferred-Service")[0] ??
    wishes.flatMap(({ services }) => services)[0] ??
    otherwise;
  const iari = wishes.flatMap(({ applications }) => applications)[0]?.slice(0, SERVICE_LENGTH + 1);
  return icsi === MMTEL_SERVICE && iari === undefined ? TELEPHONY : { icsi: icsi.slice(0, SERVICE_LENGTH + 1), iari };
}

/** Whether a dialog of the service `next` may take the place of one of `present`. It need not repeat the IARI. */
export function continues(present: Service, next: Service): boolean {
  return same(present.icsi, next.icsi) && (next.iari === undefined || same(next.iari, present.iari));
}

/** Names the part of the service that the device lacks, if it lacks one. */
export function lackOf({ services, applications }: Support, { icsi, iari }: Service): string | undefined {
  if (!services.some((each) => same(each, icsi))) return `the service ${icsi}`;
  return iari === undefined || applications.some((each) => same(each, iari)) ? undefined : `the application ${iari}`;
}
