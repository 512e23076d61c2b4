// Calls whose address has gone: they go on at the device's new one, or over another of its flows.
import { Cause } from "../../cs/causes.js";
import { voiceOf } from "../../sdp/sdp.js";
import { MMTEL_SERVICE } from "../../sip/continuity.js";
import { endingOf, type Ending } from "../../sip/dialog/ending.js";
import { replacesHeaders, replacing } from "../../sip/transfer/replaces.js";
import type { CoreFeature } from "../core/feature.js";
import { sipLegsOf, type SipLeg } from "../core/leg.js";
import type { SipLine } from "../core/line.js";
import type { Switchboard } from "../core/switchboard.js";

const LEFT = Object.freeze(endingOf(Cause.normal, "the call has moved to another address"));
const CUT_OFF = Object.freeze(endingOf(Cause.temporaryFailure, "its link is down"));

/** Replaces an answered leg with one on that line (RFC 3891). The old one is dropped without a word, which would not arrive. */
export function relocate(switchboard: Switchboard, old: SipLeg, line: SipLine): void {
  const { call, session } = old;
  if (session?.state !== "confirmed" || sipLegsOf(call).some((leg) => leg.onOutcome)) return;
  const drop = (ending: Ending) => {
    session.discard();
    old.abandon(ending);
  };
  // It is dialled again, by its next way out.
  if (call.emergency) return drop(CUT_OFF);
  const leg = switchboard.newLeg(line, call, old);
  if (!leg) return;
  leg.isMoving = true;
  call.join(leg);
  leg.onOutcome = (ending) => {
    // The far end's hang-up may have gone to the old address.
    if (!ending || ending.status === 481 || ending.status === 603) drop(ending ? endingOf(Cause.normal) : LEFT);
    else switchboard.platform.log("warning", `the call could not be moved: ${ending.text}`);
  };
  const headers = { "P-Preferred-Service": MMTEL_SERVICE, ...replacesHeaders(replacing(session.dialog)) };
  leg.dial(line.startDialog(call.peer), headers);
}

/** Behind a PBX a new offer is enough. An IMS ties each dialog to the flow that it began on, so there it takes a new one. */
export class AddressChange implements CoreFeature {
  constructor(private readonly switchboard: Switchboard) {}

  onRefreshed(line: SipLine, isRegistered: boolean): void {
    const { switchboard } = this;
    const isTiedToFlow = line.registration?.isInIms === true;
    for (const leg of switchboard.calls.flatMap((call) => sipLegsOf(call, line))) {
      const offered = voiceOf(leg.session?.media.local)?.address;
      if (offered === undefined || offered === line.agent.platform.address) continue;
      if (!isTiedToFlow) leg.refresh();
      else if (isRegistered) relocate(switchboard, leg, line);
    }
  }
}
