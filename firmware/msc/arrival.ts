// Joins the calls that a phone brings to the circuit with those that the anchor hands over. Either may come first.
import { State } from "../cs/call-control.js";
import { Cause } from "../cs/causes.js";
import { NetworkCall } from "../cs/network-call.js";
import type { EmergencyMove } from "../link/radio.js";
import type { Timer } from "../platform.js";
import { EMERGENCY_TRANSFER_NUMBER, TRANSFER_HEADER } from "../sip/continuity.js";
import { Dialog } from "../sip/dialog/dialog.js";
import { endingOf } from "../sip/dialog/ending.js";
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

export interface ArrivalOwner extends CallContext {
  readonly calls: readonly Interworking[];
  /** Returns nothing if there is no room for another call. */
  newTransfer(isEmergency: boolean): Transfer | undefined;
}

interface Awaited {
  readonly callId: string;
  readonly circuit: NetworkCall;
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

  onPhoneArrived(brought: readonly BroughtCall[]): void {
    this.awaited = brought.map(({ callId, heldByPeer, isEmergency }, id) => {
      const circuit = new NetworkCall(this.visitor, id, undefined);
      circuit.isInStep = false;
      circuit.heldByPeer = heldByPeer;
      return { callId, circuit, isEmergency };
    });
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

  close(): void {
    this.timer?.cancel();
  }

  /** Returns false until the phone has arrived. An anchor that names no call means the phone's first. */
  private join(transfer: Transfer): boolean {
    const { awaited } = this;
    if (!awaited) return false;
    const match = awaited.find(({ callId }) => callId === (transfer.callId ?? callId));
    this.awaited = awaited.filter((each) => each !== match);
    if (match && this.isAlive(match)) {
      transfer.adopt(match.circuit);
    } else {
      this.visitor.platform.log("decision", "the phone has ended this call already: clearing it");
      transfer.end(endingOf(transfer.ringsHere ? Cause.rejected : Cause.normal));
      this.visitor.settle();
    }
    return true;
  }

  private isAlive({ circuit }: Awaited): boolean {
    return circuit.state === State.null && this.visitor.transactions.includes(circuit);
  }

  private isStillAwaited(awaited: Awaited): boolean {
    const failure = this.failed.find(({ callId }) => callId === awaited.callId);
    if (failure) awaited.circuit.disconnect(failure.cause);
    return this.isAlive(awaited);
  }

  private askFor({ callId, circuit, isEmergency }: Awaited): void {
    const { visitor } = this;
    if (!this.hasWaited && !isEmergency && visitor.calls.some((call) => call.circuit && !call.ending)) {
      this.timer ??= visitor.platform.startTimer(this, "refer", REFER_WAIT_MS);
      return;
    }
    const transfer = visitor.newTransfer(isEmergency);
    if (transfer) transfer.start(this.newDialog(isEmergency), { callId, headers: { [TRANSFER_HEADER]: callId } });
    else circuit.disconnect(Cause.noCircuit);
    visitor.settle();
  }

  private newDialog(isEmergency: boolean): Dialog {
    const { platform, identity, msc } = this.visitor;
    const { emergencyTransferNumber = EMERGENCY_TRANSFER_NUMBER } = msc.settings;
    const target = `tel:+${isEmergency ? emergencyTransferNumber : this.sessionTransferNumber}`;
    return Dialog.start(platform, `<${identity}>`, `<${target}>`, target, routeToIcscf(msc.settings));
  }
}
