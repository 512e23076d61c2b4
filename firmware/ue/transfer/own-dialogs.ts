// A phone's own dialogs, as it reports them and as it gives them away.
import type { KnownDialog } from "../../sip/transfer/dialog-info.js";
import { replacing } from "../../sip/transfer/replaces.js";
import type { StreamCall } from "../streams/stream-call.js";
import type { StreamLeg } from "../streams/stream-leg.js";
import { targetOf, type CallPart } from "./taking.js";

export function dialogsOf(call: StreamCall): KnownDialog[] {
  return call.sipLegs.flatMap(({ session, peer, isPeerFocus, isHeld, line }) => {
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
      isPeerFocus,
      isHeld,
      isOnCircuit: false,
      service: call.service,
      session: call.session ?? callId,
      target: line.agent.dialogUri ?? line.agent.contactUri,
      description: session.media.local,
    };
  });
}

/** What another device, or another flow, needs to take the place of these legs. */
export function partsToGive(legs: readonly StreamLeg[]): CallPart[] {
  return legs.flatMap(({ session, peer, isPeerFocus, tracks, owner }) => {
    if (session?.state !== "confirmed") return [];
    return {
      peer,
      service: owner.service,
      session: owner.session,
      replaces: replacing(session.dialog),
      target: targetOf(peer, session.dialog.target, isPeerFocus),
      streams: tracks.map(({ label, kind }) => ({ label, kind })),
    };
  });
}
