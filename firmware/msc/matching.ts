// Which of a phone's calls a transfer is, where no Call-ID tells: by their states, and then by their order.
import { State } from "../cs/call-control.js";
import { isSameCall, type NetworkCall } from "../cs/network-call.js";
import type { Phase } from "../sip/voice-call.js";

/** One of the phone's calls that has no SIP side yet. */
export interface Awaited {
  /** Nothing for a call that the phone lists as ended. */
  readonly circuit: NetworkCall | undefined;
  /** Only if the phone lists its calls. */
  readonly callId?: string;
  readonly party?: string | undefined;
  isEmergency?: boolean;
  /** The INVITEs that have asked for it. */
  fetches: number;
  /** Of an INVITE for it that has failed. It is the call's own, unless the anchor still has one to give. */
  cause?: number;
}

/** What the anchor has told of a call. */
interface Transfer {
  readonly place: number;
  readonly firstState: number;
  readonly holding: boolean;
  readonly progress: Phase;
  readonly party: string | undefined;
}

/** How well a call of the phone's fits a transfer. */
const Fit = Object.freeze({
  none: 0,
  /** The phone is ahead of the anchor, in a way that only a lost message explains. */
  unlikely: 1,
  /** An answer, a hold or a retrieval has crossed the handover. */
  crossed: 2,
  /** The phone has ended it, and has said nothing of its state. */
  ended: 3,
  sameParty: 4,
  alike: 5,
});

/** The two may know one party by different numbers, but that is seldom so. */
function fitOf(transfer: Transfer, awaited: Awaited | undefined): number {
  const fit = awaited ? fitByState(transfer, awaited) : Fit.none;
  if (!transfer.party || !awaited?.party || fit === Fit.none) return fit;
  return transfer.party === awaited.party ? Math.max(fit, Fit.sameParty) : Fit.unlikely;
}

function fitByState({ firstState, holding, progress }: Transfer, awaited: Awaited): number {
  const phone = awaited.circuit?.reported;
  if (!phone) return Fit.ended;
  if (!isSameCall(phone.state, firstState)) return Fit.none;
  // The far end's answer passes the anchor before it reaches the phone.
  if (phone.state === State.active && progress !== "answered" && firstState !== State.received) return Fit.none;
  if (firstState !== State.active) return phone.state === State.active ? Fit.unlikely : Fit.alike;
  if (phone.state === State.connectRequest) return holding ? Fit.unlikely : Fit.alike;
  if (phone.state !== State.active) return holding || phone.state === State.received ? Fit.unlikely : Fit.crossed;
  // IMS has not heard of what the phone is still asking for.
  if (holding === (phone.hold === "held" || phone.hold === "retrieve request")) return Fit.alike;
  return phone.hold === "held" || phone.hold === "idle" ? Fit.unlikely : Fit.crossed;
}

/** The phone has one call, and it is in the transfer's state. */
export const isOnlyFit = (transfer: Transfer, awaited: readonly Awaited[]): boolean =>
  awaited.length === 1 && fitOf(transfer, awaited[0]) === Fit.alike;

/** The anchor hands over an answered call before one that is not. Returns it if the phone has told of one of each. */
export function firstToMove(awaited: readonly Awaited[] = []): Awaited | undefined {
  const told = awaited.filter(({ circuit }) => circuit?.isLive && circuit.reported);
  const answered = told.filter(({ circuit }) => circuit?.reported?.state === State.active);
  return told.length === 2 && answered.length === 1 ? answered[0] : undefined;
}

/**
 * The phone has told the state of each call that it still has. `other` is a second transfer, which must fit one of the
 * rest. Returns nothing if the transfer can be none of the calls.
 */
export function matchByState(
  transfer: Transfer,
  other: Transfer | undefined,
  awaited: readonly Awaited[],
): Awaited | undefined {
  const bestFor = (second: Transfer, taken: Awaited | undefined) =>
    Math.max(Fit.none, ...awaited.map((each) => (each === taken ? Fit.none : fitOf(second, each))));
  let match: Awaited | undefined;
  let best = other ? bestFor(other, undefined) : Fit.none;
  for (const each of awaited) {
    const fit = fitOf(transfer, each);
    // The order settles a tie.
    const score = fit + (other ? bestFor(other, each) : 0) + (each.circuit?.transaction === transfer.place ? 0.5 : 0);
    if (fit === Fit.none || score <= best) continue;
    match = each;
    best = score;
  }
  return match;
}
