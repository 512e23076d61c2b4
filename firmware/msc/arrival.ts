// Joins the calls that a phone brings to the circuit with those that the anchor hands over. Either may come first.
import { State } from "../cs/call-control.js";
import { Cause } from "../cs/causes.js";
import { NetworkCall } from "../cs/network-call.js";
import type { EmergencyMove } from "../link/radio.js";
import type { Timer } from "../platform.js";
import { EMERGENCY_TRANSFER_NUMBER, TRANSFER_HEADER } from "../sip/continuity.js";
import { Dialog } from "../sip/dialog/dialog.js";
import { endingOf, type Ending } from "../sip/dialog/ending.js";
import { routeToIcscf, type CallContext } from "./context.js";
import type { Interworking } from "./interworking.js";
import { Transfer } from "./transfer.js";

/** How long the anchor has to offer a second call by REFER before the MSC asks for it by name. */
const REFER_WAIT_MS = 1000;

export interface BroughtCall {
  readonly callId: string;
  readonly heldByPeer: boolean;
  readonly isEmergency: boolean;
}

export interface PhoneCalls {
  readonly brought: readonly BroughtCall[];
  /** The Call-IDs of those that it has ended, of which the network may not have heard. */
  readonly ended: readonly string[];
}

export interface ArrivalOwner extends CallContext {
  readonly calls: readonly Interworking[];
  /** Returns nothing if there is no room for another call. */
  newTransfer(isEmergency: boolean): Transfer | undefined;
}

interface Awaited {
  readonly callId: string;
  /** Nothing for a call that the phone ended as it left LTE. */
  readonly circuit: NetworkCall | undefined;
  readonly isEmergency: boolean;
}

export class Arrival {
  /** The phone's calls that have no SIP side yet, from when it has arrived. */
  private awaited: Awaited[] | undefined;
  /** Transfers that ended before they were joined, kept for their causes. */
  private readonly failed: { readonly callId: string; readonly cause: number }[] = [];
  private timer: Timer | undefined;
  private hasWaited = false;

  constructor(
    private readonly visitor: ArrivalOwner,
    private readonly sessionTransferNumber: string,
    emergency: EmergencyMove | undefined,
  ) {
    if (emergency !== "fallback") visitor.newTransfer(!!emergency)?.start(this.newDialog(!!emergency));
  }

  onPhoneArrived({ brought, ended }: PhoneCalls): void {
    this.awaited = brought.map(({ callId, heldByPeer, isEmergency }, id) => {
      const circuit = new NetworkCall(this.visitor, id, undefined);
      circuit.isInStep = false;
      circuit.heldByPeer = heldByPeer;
      return { callId, circuit, isEmergency };
    });
    for (const callId of ended) this.awaited.push({ callId, circuit: undefined, isEmergency: false });
  }

  /** Returns true once nothing is left to do. */
  settle(): boolean {
    const open: Transfer[] = [];
    for (const call of this.visitor.calls) {
      if (!(call instanceof Transfer) || call.circuit) continue;
      // A call that the anchor has taken back to LTE is asked for again, if the phone brings it after all.
      if (call.ending && call.callId && !call.ending.isHandoverCancelled)
        this.failed.push({ callId: call.callId, cause: call.ending.cause });
      else if (!call.ending && !(call.isStateKnown && this.join(call))) open.push(call);
    }
    if (!this.awaited) return false;
    this.awaited = this.awaited.filter((awaited) => this.isStillAwaited(awaited));
    const next = this.awaited.find(({ isEmergency }) => isEmergency) ?? this.awaited[0];
    if (open.length > 0) return false;
    if (next) this.askFor(next);
    else this.close();
    return !next;
  }

  onTimer(): void {
    this.hasWaited = true;
    this.visitor.settle();
  }

  /** The phone has left before all of its calls were fetched. Each is fetched only to be ended. */
  clearAwaited(ending: Ending): void {
    for (const awaited of this.awaited ?? []) this.fetch(awaited)?.endOnceReached(ending);
  }

  close(): void {
    this.timer?.cancel();
  }

  /** Returns false until the phone has arrived. An anchor that names no call means the phone's first. */
  private join(transfer: Transfer): boolean {
    const { awaited } = this;
    if (!awaited) return false;
    const match = awaited.find(({ callId }) => callId === (transfer.callId ?? callId));
    this.awaited = awaited.filter((each) => each !== match);
    if (match?.circuit?.state === State.null && this.visitor.transactions.includes(match.circuit)) {
      transfer.adopt(match.circuit);
    } else {
      this.visitor.platform.log("decision", "the phone has ended this call already: clearing it");
      transfer.end(endingOf(transfer.ringsHere ? Cause.rejected : Cause.normal));
      this.visitor.settle();
    }
    return true;
  }

  /** One that the phone has ended meanwhile is fetched all the same, or the other party would not hear of that. */
  private isStillAwaited({ callId, circuit }: Awaited): boolean {
    const failure = this.failed.find((each) => each.callId === callId);
    if (failure) circuit?.disconnect(failure.cause);
    return !failure;
  }

  private askFor(awaited: Awaited): void {
    const { visitor } = this;
    const { callId, circuit, isEmergency } = awaited;
    if (!this.hasWaited && circuit && !isEmergency && visitor.calls.some((call) => call.circuit && !call.ending)) {
      this.timer ??= visitor.platform.startTimer(this, "refer", REFER_WAIT_MS);
      return;
    }
    if (!this.fetch(awaited)) this.failed.push({ callId, cause: Cause.noCircuit });
    visitor.settle();
  }

  private fetch({ callId, isEmergency }: Awaited): Transfer | undefined {
    const transfer = this.visitor.newTransfer(isEmergency);
    transfer?.start(this.newDialog(isEmergency), { callId, headers: { [TRANSFER_HEADER]: callId } });
    return transfer;
  }

  private newDialog(isEmergency: boolean): Dialog {
    const { platform, identity, msc } = this.visitor;
    const { emergencyTransferNumber = EMERGENCY_TRANSFER_NUMBER } = msc.settings;
    const target = `tel:+${isEmergency ? emergencyTransferNumber : this.sessionTransferNumber}`;
    return Dialog.start(platform, `<${identity}>`, `<${target}>`, target, routeToIcscf(msc.settings));
  }
}
