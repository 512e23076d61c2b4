// An anchored call's access legs, as the dialog event package reports them: seen from the served user's devices.
import { uriOf } from "../../../firmware/sip/message/uri.js";
import type { KnownDialog } from "../../../firmware/sip/transfer/dialog-info.js";
import type { AnchoredCall } from "./anchored-call.js";
import { labelled } from "./moves.js";

export function dialogsOf(call: AnchoredCall): KnownDialog[] {
  const { service, session, peer } = call;
  return call.accessLegs.flatMap((leg) => {
    const { current, description } = leg;
    if (!current) return [];
    const { callId, localTag, remoteTag, target } = current.dialog;
    return {
      id: localTag,
      callId,
      localTag: remoteTag,
      remoteTag: localTag,
      isInitiator: !current.isCaller,
      peer,
      peerTarget: undefined,
      isPeerFocus: false,
      service,
      session,
      state: call.phase === "answered" ? "confirmed" : "early",
      isHeld: call.phase === "answered" && leg.holds,
      isOnCircuit: leg.isOnCircuit || (leg === call.access && call.isDeliveredOnCircuit),
      target: uriOf(leg.contact) ?? target,
      description: description && labelled(leg, call.joint?.streamsOf(leg) ?? description),
    };
  });
}
