// Joins the calls that a phone brings to the circuit with those that the anchor hands over. Either may come first.
//
// The first call is transaction 0 (TS 24.237 12.4A), and a second one 1. That goes wrong where a call ends or changes
// as the phone leaves LTE. Call-IDs set it right if both sides give them, which is private. Otherwise, at the first
// sign of trouble, the phone is asked for the state of each call, and the calls are matched by their states.
import { TO_ORIGINATOR } from "../cs/call-control.js";
import { Cause } from "../cs/causes.js";
import type { CcMessage } from "../cs/codec.js";
import { NetworkCall } from "../cs/network-call.js";
import { PHONE_CALLS } from "../limits.js";
import type { EmergencyMove } from "../link/radio.js";
import type { Timer } from "../platform.js";
import { EMERGENCY_TRANSFER_NUMBER } from "../sip/continuity.js";
import { Dialog } from "../sip/dialog/dialog.js";
import { endingOf, type Ending } from "../sip/dialog/ending.js";
import { routeToIcscf, type CallContext } from "./context.js";
import type { Interworking } from "./interworking.js";
import { firstToMove, isOnlyFit, matchByState, type Awaited } from "./matching.js";
import type { PhoneCalls } from "./phone-calls.js";
import type { SecondCall } from "./second-call.js";
import { Transfer } from "./transfer.js";

/** How long the anchor has to offer a second call by REFER before the MSC asks for it. */
const REFER_WAIT_MS = 1000;
/** How long a phone that lists no calls may yet turn out to have a second one. */
const SECOND_CALL_MS = 10_000;
const MOST_FETCHES = 3;

export interface ArrivalOwner extends CallContext {
  readonly calls: readonly Interworking[];
  /** Returns nothing if there is no room for another call. */
  newTransfer(isEmergency: boolean): Transfer | undefined;
}

export class Arrival {
  /** From when the phone has arrived. */
  private awaited: Awaited[] | undefined;
  /** By transaction identifier, if the phone lists no calls: those that have been heard of, from either side. */
  private unlisted: NetworkCall[] | undefined;
  /** Transfers that ended before they were joined, kept for their causes. */
  private failed: Transfer[] = [];
  /** Whether the phone and the anchor know the calls by the same Call-IDs, once that has shown. */
  private sharesCallIds: boolean | undefined;
  private hasEnquired = false;
  private hasWaited = false;
  declare private hasAskedForOrdinary: true | undefined;
  private referTimer: Timer | undefined;
  private secondCallTimer: Timer | undefined;

  constructor(
    private readonly visitor: ArrivalOwner,
    private readonly sessionTransferNumber: string,
    private readonly emergency: EmergencyMove | undefined,
  ) {
    if (emergency !== "fallback") visitor.newTransfer(!!emergency)?.start(this.newDialog(!!emergency));
  }

  get expectsSecondCall(): boolean {
    return this.secondCallTimer !== undefined;
  }

  /** The phone has brought a call that no transfer has been joined to, and that cannot be asked for by name. */
  get hasUnnamedCall(): boolean {
    return !!this.awaited?.some((each) => each.circuit && !this.nameOf(each));
  }

  private get transfers(): Transfer[] {
    return this.visitor.calls.filter((call) => call instanceof Transfer);
  }

  onPhoneArrived(calls: PhoneCalls | undefined): void {
    const { visitor } = this;
    this.awaited = [];
    if (!calls) {
      this.unlisted = [];
      // A new call must not take the identifier of one that the phone may have brought.
      visitor.lastIdentifier = PHONE_CALLS - 1;
      this.secondCallTimer = visitor.platform.startTimer(this, "second call", SECOND_CALL_MS);
      // No INVITE has gone out that could tell of a call.
      if (this.emergency === "fallback") this.enquire();
      return;
    }
    for (const { callId, heldByPeer, isEmergency, party } of calls.brought) {
      const circuit = NetworkCall.brought(visitor, this.awaited.length, heldByPeer);
      this.awaited.push({ callId, circuit, isEmergency, party, fetches: 0 });
    }
    for (const callId of calls.ended) this.awaited.push({ callId, circuit: undefined, fetches: 0 });
  }

  /** Ahead of the call that the message is for. */
  onCallControl({ transaction, type, cause }: CcMessage): void {
    const id = transaction ^ TO_ORIGINATOR;
    if (!this.unlisted || id >= PHONE_CALLS) return;
    const awaited = this.expect(id);
    if (awaited && type === "RELEASE COMPLETE" && cause === Cause.unknownTransaction) this.take(awaited);
    if (type === "STATUS ENQUIRY") this.enquire();
  }

  /** Returns false if there is no room for the call. */
  onSecondCall(offer: SecondCall): boolean {
    // It may be the call that has been asked for already. If not, it is asked for in its turn.
    if (this.transfers.some(({ isFirst, ending }) => !isFirst && !ending)) return true;
    const transfer = this.visitor.newTransfer(false);
    transfer?.follow(offer);
    return transfer !== undefined;
  }

  /** Returns true once every call that is known of has been joined or cleared. */
  settle(): boolean {
    // A call that the anchor has taken back to LTE is asked for again, if the phone brings it after all.
    for (const transfer of this.transfers)
      if (!transfer.circuit && transfer.ending?.isHandoverCancelled === false) this.failed.push(transfer);
    if (!this.awaited) return false;
    this.compareCallIds();
    this.clearFailed();
    // Two calls that both still ring come in no order that the phone can know.
    const [first, second] = this.transfers;
    if (this.unlisted && second && !second.wanted && first?.progress !== "answered") this.enquire();
    // The emergency call may have ended since the MME spoke of it. One is never held.
    for (const each of this.awaited) if (each.circuit?.reported?.hold === "held") each.isEmergency = false;
    const isOpen = (transfer: Transfer) => !transfer.circuit && !transfer.ending;
    for (const transfer of this.transfers) if (isOpen(transfer) && transfer.isStateKnown) this.join(transfer);
    if (this.transfers.some(isOpen) || this.awaitsStatus) return false;
    const due = this.awaited.filter((awaited) => this.isWorthFetching(awaited));
    const next = due.find(({ isEmergency }) => isEmergency) ?? due[0];
    // Until then the rest stay, since the anchor may give one of them.
    if (next) this.askFor(next);
    else this.awaited = [];
    return !next;
  }

  onTimer(name: "refer" | "second call"): void {
    if (name === "refer") this.hasWaited = true;
    else this.secondCallTimer = undefined;
    this.visitor.settle();
  }

  /** The phone has left before all of its calls were fetched. Each is fetched only to be ended, and so only by name. */
  clearAwaited(ending: Ending): void {
    for (const awaited of this.awaited ?? []) if (this.nameOf(awaited)) this.fetch(awaited)?.endOnceReached(ending);
  }

  close(): void {
    this.referTimer?.cancel();
    this.secondCallTimer?.cancel();
  }

  private get awaitsStatus(): boolean {
    return this.hasEnquired && !!this.awaited?.some(({ circuit }) => circuit?.isLive && !circuit.reported);
  }

  /** The phone's call with that identifier, if it is still awaited. */
  private expect(id: number): Awaited | undefined {
    const { unlisted, awaited } = this;
    const isEmergency = id === 0 && this.emergency === "transfer";
    // After many calls, a new one takes that identifier.
    const isNewCall = this.visitor.transactions.some(({ transaction }) => transaction === id);
    if (unlisted && !unlisted[id] && !isNewCall)
      awaited?.push({
        circuit: (unlisted[id] = NetworkCall.brought(this.visitor, id, false)),
        isEmergency,
        fetches: 0,
      });
    return awaited?.find(({ circuit }) => circuit?.transaction === id);
  }

  /** Asks for the state of each call, and takes apart whatever was joined by its order alone. */
  private enquire(): void {
    const { unlisted, awaited = [] } = this;
    if (this.hasEnquired) return;
    this.hasEnquired = true;
    this.visitor.platform.log("decision", "it is in doubt which call is which: asking the phone");
    for (let id = 0; unlisted && id < PHONE_CALLS; id++) this.expect(id);
    for (const transfer of this.transfers) {
      const { circuit } = transfer;
      if (!circuit?.isLive || !unlisted?.includes(circuit)) continue;
      transfer.circuit = circuit.listener = undefined;
      awaited.push({ circuit, fetches: 0 });
    }
    for (const { circuit } of awaited) {
      if (circuit && unlisted) circuit.heldByPeer = undefined;
      if (circuit?.isLive) circuit.enquire();
    }
  }

  private named({ callId }: Transfer): Awaited | undefined {
    return callId === undefined ? undefined : this.awaited?.find((each) => each.callId === callId);
  }

  private nameOf({ callId }: Awaited): string | undefined {
    return this.sharesCallIds === false ? undefined : callId;
  }

  /**
   * A border controller rewrites Call-IDs. But a strange one may also be that of a call which the phone has long
   * forgotten, and the anchor's REFER then names one that it knows.
   */
  private compareCallIds(): void {
    if (this.sharesCallIds !== undefined) return;
    const transfers = this.transfers.concat(this.failed);
    const told = transfers.filter(({ isStateKnown, ending }) => isStateKnown && !ending);
    const isInUse = this.awaited?.some(({ circuit }) => circuit?.isLive);
    // An anchor that names no call in its responses reads no name either, though its REFER has one.
    if (this.unlisted || told.some(({ callId }) => callId === undefined)) this.sharesCallIds = false;
    else if (transfers.some((transfer) => this.named(transfer))) this.sharesCallIds = true;
    else if (told.length > 1 || (told.length === 1 && isInUse && !this.waitsForRefer())) this.sharesCallIds = false;
  }

  private waitsForRefer(): boolean {
    if (!this.hasWaited) this.referTimer ??= this.visitor.platform.startTimer(this, "refer", REFER_WAIT_MS);
    return !this.hasWaited;
  }

  private clearFailed(): void {
    const { failed, unlisted } = this;
    this.failed = [];
    // The phone may or may not have counted a call that ended as it left LTE.
    if (unlisted && failed.some(({ isStateKnown, isEmergency }) => isStateKnown || isEmergency)) this.enquire();
    for (const transfer of failed) {
      const isByOrder = unlisted && !this.hasEnquired;
      const cause = transfer.ending?.cause ?? Cause.temporaryFailure;
      const byState = unlisted && transfer.isFirst && cause === Cause.normal ? firstToMove(this.awaited) : undefined;
      const match = this.named(transfer) ?? transfer.wanted ?? (isByOrder ? this.expect(transfer.place) : byState);
      // The anchor is asked again: the phone's first call may have come up only since, or be the anchor's second.
      if (match && isByOrder && transfer.isFirst) match.cause = cause;
      else if (match && (this.mayBeRenamed(match, cause) || this.mayBeLate(match, cause))) this.enquire();
      else if (match && this.take(match)) match.circuit?.disconnect(match.cause ?? cause);
    }
  }

  /** The anchor does not know a Call-ID: its INVITE was lost, or has been given another. Notes that on the call. */
  private mayBeRenamed(awaited: Awaited, cause: number): boolean {
    const isOpen =
      cause === Cause.unknownTransaction && this.sharesCallIds === undefined && awaited.cause === undefined;
    if (isOpen) awaited.cause = cause;
    return isOpen && awaited.circuit?.isLive === true;
  }

  /** The anchor has no call to give, but may yet hear that it rings, or that an earlier handover is off. */
  private mayBeLate({ circuit, fetches }: Awaited, cause: number): boolean {
    return !!this.unlisted && cause === Cause.temporaryFailure && fetches < 2 && circuit?.isLive === true;
  }

  private join(transfer: Transfer): void {
    const { visitor, sharesCallIds } = this;
    const rest = this.transfers.filter((each) => each !== transfer && !each.circuit && !each.ending);
    const mayBeIt = (call: Awaited) =>
      call.isEmergency !== !transfer.isEmergency && !rest.some((each) => this.named(each) === call);
    const awaited = this.awaited?.filter(mayBeIt) ?? [];
    const isStranger = sharesCallIds === true && transfer.callId !== undefined;
    let match = this.named(transfer);
    const isNamed = match !== undefined;
    if (this.unlisted && !this.hasEnquired && !transfer.wanted) {
      match = this.expect(transfer.place);
    } else if (!match && !isStranger && awaited.some(({ circuit }) => circuit?.isLive)) {
      if (sharesCallIds === undefined) return;
      if (awaited.length > 1 || transfer.callId !== undefined) this.enquire();
      if (this.awaitsStatus) return;
      const other = rest.find((each) => !this.named(each));
      // A second transfer may fit better.
      if (this.hasEnquired && !isOnlyFit(transfer, awaited) && (other ? !other.isStateKnown : this.waitsForRefer()))
        return;
      match = this.hasEnquired ? matchByState(transfer, other, awaited) : awaited[0];
    }
    if (match && this.take(match) && match.circuit?.isLive)
      return transfer.adopt(
        match.circuit,
        !this.unlisted,
        !isNamed && this.hasEnquired && match.party !== transfer.party,
      );
    visitor.platform.log("decision", "the phone has ended this call already: clearing it");
    transfer.end(endingOf(transfer.ringsHere ? Cause.rejected : Cause.normal));
    visitor.settle();
  }

  /** Returns false if it was no longer awaited. */
  private take(match: Awaited): boolean {
    const { awaited = [] } = this;
    this.awaited = awaited.filter((each) => each !== match);
    return this.awaited.length < awaited.length;
  }

  /** One that the phone has ended is fetched all the same, or the other party would not hear of that. */
  private isWorthFetching(awaited: Awaited): boolean {
    const { circuit } = awaited;
    if (circuit?.isLive || this.nameOf(awaited)) return true;
    // Beside an emergency call, the ordinary anchor has not yet been asked for anything.
    if (circuit && this.emergency && !awaited.isEmergency && !this.hasAskedForOrdinary) return true;
    // Its REFER may still come.
    return circuit !== undefined && this.expectsSecondCall && this.isSecond() && this.waitsForRefer();
  }

  private isSecond(): boolean {
    return this.transfers.some(({ circuit, ending }) => circuit && !ending);
  }

  private askFor(awaited: Awaited): void {
    const { circuit, isEmergency } = awaited;
    if (circuit && !isEmergency && this.isSecond() && this.waitsForRefer()) return;
    if (this.unlisted && awaited.fetches > 0 && this.waitsForRefer()) return;
    const isUnknown = awaited.cause === Cause.unknownTransaction;
    const isLost = isUnknown && !circuit?.isLive;
    if (isUnknown && !isLost) this.sharesCallIds = false;
    if (isLost || awaited.fetches++ >= MOST_FETCHES || !this.fetch(awaited)) {
      this.take(awaited);
      circuit?.disconnect(awaited.cause ?? Cause.noCircuit);
    }
    this.visitor.settle();
  }

  /** Without a name, the anchor gives the best call that it still has on LTE. */
  private fetch(awaited: Awaited): Transfer | undefined {
    const { isEmergency = false } = awaited;
    const transfer = this.visitor.newTransfer(isEmergency);
    if (!isEmergency) this.hasAskedForOrdinary = true;
    transfer?.fetch(this.newDialog(isEmergency), awaited, this.nameOf(awaited));
    return transfer;
  }

  private newDialog(isEmergency: boolean): Dialog {
    const { platform, identity, msc } = this.visitor;
    const { emergencyTransferNumber = EMERGENCY_TRANSFER_NUMBER } = msc.settings;
    const target = `tel:+${isEmergency ? emergencyTransferNumber : this.sessionTransferNumber}`;
    return Dialog.start(platform, `<${identity}>`, `<${target}>`, target, routeToIcscf(msc.settings));
  }
}
