// An anchored call's access legs, as the dialog event package reports them: seen from the served user's devices.
import { ANONYMOUS_URI, uriOf } from "../../../firmware/sip/message/uri.js";
import type { KnownDialog } from "../../../firmware/sip/transfer/dialog-info.js";
import type { AnchoredCall } from "./anchored-call.js";

export function dialogsOf(call: AnchoredCall): KnownDialog[] {
  const { service, access } = call;
  const peer = call.isPeerWithheld ? ANONYMOUS_URI : call.peer;
  return access.legs.flatMap((leg) => {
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
      session: access.session,
      state: call.phase === "answered" ? "confirmed" : "early",
      isHeld: call.phase === "answered" && leg.holds,
      isOnCircuit: leg.isOnCircuit || (leg === access.main && call.isOnCircuit),
      target: uriOf(leg.contact) ?? target,
      description: description && access.streamsOf(leg),
    };
  });
}
