// The Replaces header (RFC 3891), and Baton's private parameters `label` and `icsi`.
import { IDENTIFIER_LENGTH } from "../../limits.js";
import { isLabel } from "../../sdp/labels.js";
import type { Dialog, Headers } from "../dialog/dialog.js";
import type { SipMessage } from "../message/message.js";
import { isToken, parameter } from "../message/syntax.js";
import { numberOf, parseSipUri, unescapeUri, uriOf } from "../message/uri.js";
import { continues, isServiceName, lackOf, type Service, type Support } from "./service.js";

/** Private. In Require, it makes a peer that would overlook `label` refuse, rather than hand over the whole call. */
export const PARTIAL_REPLACES = "baton-partial-replaces";
/** Private. Names the call of which a dialog is a part: the Call-ID of its first dialog. */
export const SESSION_HEADER = "Baton-Session";

const NOT_CALL_ID = /[^!-:<-~]/;

export interface Replaces {
  readonly callId: string;
  /** The tag of whoever gets the INVITE, and the tag of the party that is replaced. */
  readonly toTag: string;
  readonly fromTag: string;
  /** Private. The one stream to replace, by its label in the description of the party that is replaced. */
  readonly label?: string | undefined;
  /** Private. The service that the sender takes the call to have. */
  readonly icsi?: string | undefined;
  readonly isEarlyOnly?: boolean;
}

export function isCallId(text: string | undefined): text is string {
  return !!text && text.length <= IDENTIFIER_LENGTH && !NOT_CALL_ID.test(text);
}

export function parseReplaces(value: string | undefined): Replaces | undefined {
  const callId = value?.split(";", 1)[0]?.trim();
  const [toTag = "", fromTag = "", label] = ["to-tag", "from-tag", "label"].map((name) => parameter(value, name));
  if (!isCallId(callId) || !isToken(toTag) || !isToken(fromTag) || (label !== undefined && !isLabel(label)))
    return undefined;
  const written = parameter(value, "icsi");
  // A token has no colons, so the URN comes quoted, or with escapes as in a feature tag.
  const icsi = written && unescapeUri(written);
  if (icsi !== undefined && !isServiceName(icsi)) return undefined;
  return { callId, toTag, fromTag, label, icsi, isEarlyOnly: parameter(value, "early-only") !== undefined };
}

/** Returns nothing if it is broken, or is there more than once. */
export function replacesOf(invite: SipMessage): Replaces | undefined {
  const values = invite.headers("Replaces");
  return values.length === 1 ? parseReplaces(values[0]) : undefined;
}

export function formatReplaces({ callId, toTag, fromTag, label, icsi, isEarlyOnly }: Replaces): string {
  const part = label === undefined ? "" : `;label=${label}`;
  const service = icsi === undefined ? "" : `;icsi="${icsi}"`;
  return `${callId};to-tag=${toTag};from-tag=${fromTag}${isEarlyOnly ? ";early-only" : ""}${part}${service}`;
}

export function replacesHeaders(replaces: Replaces): Headers {
  const Require = replaces.label === undefined ? "replaces" : `replaces,${PARTIAL_REPLACES}`;
  return { Replaces: formatReplaces(replaces), Require };
}

/** What another device sends to our peer, to take our place in that dialog. */
export function replacing({ callId, localTag, remoteTag }: Dialog, label?: string): Replaces {
  return { callId, toTag: remoteTag, fromTag: localTag, label };
}

export function names({ callId, toTag, fromTag }: Replaces, dialog: Dialog | undefined): boolean {
  return callId === dialog?.callId && toTag === dialog.localTag && fromTag === dialog.remoteTag;
}

/**
 * Why the service that Replaces names must be refused with 488, if it must. `present` is the service of the call that
 * would be replaced. A phone also gives what it supports.
 */
export function icsiRefusal({ icsi }: Replaces, present: Service, support?: Support): string | undefined {
  if (icsi === undefined) return undefined;
  const lack = support && lackOf(support, { icsi });
  if (lack !== undefined) return `this device does not support ${lack}`;
  return continues(present, { icsi }) ? undefined : `that call's service is ${present.icsi}`;
}

/** One spelling for the ways to write a user. */
export function userOf(uri: string | undefined): string | undefined {
  const number = numberOf(uri);
  const parsed = parseSipUri(uri);
  return number?.startsWith("+") ? number : parsed ? `${unescapeUri(parsed.user)}@${parsed.host}` : number;
}

export function assertedUsersOf(message: SipMessage): string[] {
  return message.list("P-Asserted-Identity").flatMap((entry) => userOf(uriOf(entry)) ?? []);
}

/** A party may be replaced by the same asserted user, or by one whom it has referred. */
export function mayReplace(invite: SipMessage, party: readonly string[]): boolean {
  const referrer = userOf(uriOf(invite.header("Referred-By")));
  return assertedUsersOf(invite)
    .concat(referrer ?? [])
    .some((user) => party.includes(user));
}
