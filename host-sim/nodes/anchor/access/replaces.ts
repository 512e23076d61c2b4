// An INVITE with Replaces at an anchor: whose dialog it names, whether its sender has the right, and where it goes.
import type { Headers } from "../../../../firmware/sip/dialog/dialog.js";
import type { Incoming } from "../../../../firmware/sip/transaction/server.js";
import * as Replacing from "../../../../firmware/sip/transfer/replaces.js";
import { continues, serviceOf } from "../../../../firmware/sip/transfer/service.js";
import type { AnchoredCall } from "../anchored-call.js";
import type { Leg } from "../legs/leg.js";

export interface ReplacesRequest {
  readonly invite: Incoming;
  readonly served: string;
  readonly isIncoming: boolean;
}

export interface CallFinder {
  readonly role: { readonly isVisited: boolean };
  /** Every call that has a leg with that Call-ID. */
  callsWith(callId: string): AnchoredCall[];
  hasEnded(served: string, callId: string): boolean;
  log(decision: string): void;
}

/** Behind a visited anchor a phone knows its dialog by the same Call-ID, but by other tags. */
const isNamed = (leg: Leg | undefined, replaces: Replacing.Replaces) =>
  Replacing.names(replaces, leg?.current?.dialog) ||
  (leg?.callId === replaces.callId && leg.isBehindVisitedAnchor && leg.isCellular);

/** The same request, for the dialog that the leg has with its peer. */
function across(leg: Leg | undefined, replaces: Replacing.Replaces): Headers | undefined {
  const dialog = leg?.current?.dialog;
  return dialog && Replacing.replacesHeaders({ ...replaces, ...Replacing.replacing(dialog, replaces.label) });
}

/** Returns the headers with which it goes on as a new call, or nothing if it has been dealt with. */
export function routeReplaces(
  anchor: CallFinder,
  { invite, served, isIncoming }: ReplacesRequest,
): Headers | undefined {
  const { message } = invite;
  const refuse = (status: number, why: string): undefined => {
    anchor.log(`Replaces is refused: ${why}`);
    invite.reply(status, why);
  };
  const replaces = Replacing.replacesOf(message);
  if (!replaces)
    return refuse(400, "it must be given once, with a Call-ID, both tags and a valid label and icsi, if any");
  const calls = anchor.callsWith(replaces.callId);
  const legOf = (call: AnchoredCall) => call.access.legs.find((leg) => isNamed(leg, replaces));
  const near = isIncoming ? undefined : calls.find(legOf);
  const far = calls.find((call) => call.served === served && Replacing.names(replaces, call.far?.current?.dialog));
  const onward = isIncoming ? across(far?.access.main, replaces) : across(near?.far, replaces);
  // A visited anchor only translates. The home anchor and the phone judge.
  if (anchor.role.isVisited) return onward ?? Replacing.replacesHeaders(replaces);

  const old = near && legOf(near);
  if (near?.served === served && old) {
    const wrongService = Replacing.icsiRefusal(replaces, near.service);
    if (wrongService !== undefined) return refuse(488, wrongService);
    if (!continues(near.service, serviceOf(message, replaces.icsi)))
      return refuse(488, `that call's service is ${near.service.icsi}`);
    if (near.phase !== "answered") return refuse(481, "that call has not been answered");
    if (replaces.isEarlyOnly) return refuse(486, "that call has been answered");
    const refusal = near.access.beginMove(invite, old, replaces.label);
    near.settle();
    return refusal && refuse(...refusal);
  }
  const named = isIncoming ? far : near;
  const party = isIncoming ? far?.farUsers : near?.servedUsers;
  if (named && party && onward && Replacing.mayReplace(message, party)) {
    const wrongService = Replacing.icsiRefusal(replaces, named.service);
    if (wrongService !== undefined) return refuse(488, wrongService);
    anchor.log("the sender has the right to that dialog: Replaces now names the one on the other side");
    return onward;
  }
  if (party ?? (calls.length > 0 && calls.every((call) => call.served !== served)))
    return refuse(403, "the sender has no right to that call");
  return anchor.hasEnded(served, replaces.callId)
    ? refuse(603, "that dialog has ended, or has been replaced")
    : refuse(481, "there is no such dialog");
}
