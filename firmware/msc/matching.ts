// Which of a phone's calls a transfer is, where no Call-ID tells: by their states, and then by their order.
import { State } from "../cs/call-control.js";
import { isSameCall, type CircuitStatus, type NetworkCall } from "../cs/network-call.js";

/** One of the phone's calls that has no SIP side yet. */
export interface Awaited {
  /** Nothing for a call that the phone lists as ended. */
  readonly circuit: NetworkCall | undefined;
  /** Only if the phone lists its calls. */
  readonly callId?: string;
  readonly isEmergency?: boolean;
  /** The INVITEs that have asked for it. */
  fetches: number;
}

/** What the anchor has told of a call. */
interface Transfer {
  readonly place: number;
  readonly circuitState: number;
  readonly holding: boolean;
}

/** IMS has not heard of a hold, a retrieval or an answer that the phone is still asking for. It may have of an answer. */
function isAlike(phone: CircuitStatus | undefined, { circuitState, holding }: Transfer): boolean {
  if (phone?.state === State.connectRequest) return isSameCall(phone.state, circuitState) && !holding;
  if (phone?.state !== State.active)
    return phone !== undefined && circuitState !== State.active && isSameCall(phone.state, circuitState);
  return circuitState === State.active && holding === (phone.hold === "held" || phone.hold === "retrieve request");
}

export const hasLikeness = (transfer: Transfer, awaited: readonly Awaited[]): boolean =>
  awaited.some(({ circuit }) => circuit?.isLive && isAlike(circuit.reported, transfer));

/**
 * The phone has told the state of each call that it still has. `other` is a second transfer that is yet to be matched.
 * Returns nothing if the transfer can be none of the calls.
 */
export function matchByState(
  transfer: Transfer,
  other: Transfer | undefined,
  awaited: readonly Awaited[],
): Awaited | undefined {
  const isInPlace = ({ circuit }: Awaited) => circuit?.transaction === transfer.place;
  const ordered = awaited.filter(isInPlace).concat(awaited.filter((each) => !isInPlace(each)));
  const live = ordered.filter(({ circuit }) => circuit?.isLive);
  const possible = live.filter(({ circuit }) =>
    isSameCall(circuit?.reported?.state ?? State.null, transfer.circuitState),
  );
  return (
    live.find(({ circuit }) => isAlike(circuit?.reported, transfer)) ??
    ordered.find((each) => !live.includes(each)) ??
    possible.find(({ circuit }) => !other || !isAlike(circuit?.reported, other)) ??
    possible[0]
  );
}
