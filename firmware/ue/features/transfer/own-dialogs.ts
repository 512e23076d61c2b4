// A phone's own dialogs, as it reports them and as it gives them away.

import type { KnownDialog } from "../../../sip/transfer/dialog-info.js";
import { replacing } from "../../../sip/transfer/replaces.js";
import { sipLegsOf, type SipLeg } from "../../core/leg.js";
import { tracksOf, type CallStreams } from "../streams/call-streams.js";
import { identityOf } from "./peer-identity.js";
import { targetOf, type CallPart } from "./taking.js";

export function dialogsOf({ call, service, session: name }: CallStreams): KnownDialog[] {
  return sipLegsOf(call).flatMap((leg) => {
    const { session, peer = call.peer, isHeld, line } = leg;
    if (!session || call.emergency) return [];
    const { callId, localTag, remoteTag, target: peerTarget } = session.dialog;
    return {
      id: localTag,
      callId,
      localTag,
      remoteTag,
      isInitiator: session.isCaller,
      state: session.state,
      peer,
      peerTarget,
      isPeerFocus: identityOf(leg).isFocus,
      isHeld,
      isOnCircuit: false,
      service,
      session: name ?? callId,
      target: line.agent.dialogUri ?? line.agent.contactUri,
      description: session.media.local,
    };
  });
}

/** What another device, or another flow, needs to take the place of these legs. */
export function partsToGive(owner: CallStreams, legs: readonly SipLeg[]): CallPart[] {
  return legs.flatMap((leg) => {
    const { session, peer = owner.call.peer } = leg;
    if (session?.state !== "confirmed") return [];
    return {
      peer,
      service: owner.service,
      session: owner.session,
      replaces: replacing(session.dialog),
      target: targetOf(peer, session.dialog.target, identityOf(leg).isFocus),
      streams: tracksOf(leg).map(({ label, kind }) => ({ label, kind })),
    };
  });
}
