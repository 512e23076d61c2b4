// At a visited anchor, a call that has come back from the circuit looks like one that the phone has dialled. If it is
// in truth ringing there, the answer has to be passed up to the home anchor, whose 200 then confirms it.
import { eventBody, readReport, stateInfo } from "../../../../firmware/sip/continuity.js";
import type { Incoming } from "../../../../firmware/sip/transaction/server.js";
import type { Leg, LegOwner } from "../legs/leg.js";

/** Returns true if it has answered the request. */
export function relayReport(call: LegOwner & { readonly far: Leg | undefined }, leg: Leg, incoming: Incoming): boolean {
  const report = readReport(incoming.message);
  if (typeof report === "number" || leg === call.far) return false;
  const isAnswer = report.phase === "answered" && call.phase !== "answered";
  if (leg.isOnCircuit && !isAnswer) return false;
  incoming.reply(200);
  if (isAnswer) call.far?.current?.send(stateInfo(eventBody("answered")));
  return true;
}
