// The private list of calls in a phone's handover-complete frame.
import { PHONE_CALLS, URI_LENGTH } from "../limits.js";
import type { Frame } from "../link/frame.js";

const NOT_CALL_ID = /[^!-:<-~]/;

export interface PhoneCalls {
  /** In the order of their transaction identifiers. */
  readonly brought: readonly {
    readonly callId: string;
    readonly heldByPeer: boolean;
    readonly isEmergency: boolean;
    readonly party: string | undefined;
  }[];
  /** The Call-IDs of those that it has ended, of which the network may not have heard. */
  readonly ended: readonly string[];
}

const isCallId = (id: unknown): id is string =>
  typeof id === "string" && id.length <= URI_LENGTH && !NOT_CALL_ID.test(id);

/** Returns nothing for a phone that gives no list, which is not the same as an empty one. */
export function readPhoneCalls(frame: Frame): PhoneCalls | undefined {
  if (!frame.members.has("calls")) return undefined;
  const [held, parties] = [frame.list("held"), frame.list("parties")];
  const brought = frame
    .list("calls")
    .slice(0, PHONE_CALLS)
    .map((id, at) => ({
      callId: isCallId(id) ? id : "unknown",
      heldByPeer: held[at] === true,
      isEmergency: at === frame.count("emergency"),
      party: typeof parties[at] === "string" ? parties[at].slice(0, 20) : undefined,
    }));
  return { brought, ended: frame.list("ended").slice(0, PHONE_CALLS).filter(isCallId) };
}
