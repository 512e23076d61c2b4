// Why each call has ended. One that nothing explains was lost.

import { Cause } from "../../../firmware/cs/causes.js";
import { MSC_CALLS, PHONE_CALLS } from "../../../firmware/limits.js";
import type { VirtualLab } from "../backends/virtual/virtual-lab.js";
import type { Absence, CallRecord, Ledger } from "./ledger.js";

/** A phone rings for at least this long before the network gives up on it. */
const RINGING_MS = 170_000;
/** After a timeout at one end, the other may find out only by its checks of the dialog. */
export const AFTER_TIMEOUT_MS = 150_000;

/** The longest that a move may stay undecided. */
const MOVE_MS = 45_000;

/** Without loss, how long after a phone has registered the last node may still take it to be on the circuit. */
const RETURN_NEWS_MS = 1500;
/** No response, subscriber absent, normal unspecified, a timeout, and a flow that has failed. */
const UNREACHABLE: readonly unknown[] = [
  18,
  Cause.absent,
  Cause.unspecified,
  Cause.timerExpired,
  Cause.temporaryFailure,
];

type Ended = CallRecord & { readonly end: NonNullable<CallRecord["end"]> };

const hasEnded = (record: CallRecord): record is Ended => record.end !== undefined;
const endOf = ({ end }: CallRecord) => end?.at ?? Infinity;
const isConnected = ({ connectedAt }: CallRecord) => connectedAt !== undefined;

/** A protocol's timer ran out for it. The failure of a move leaves the call where it was, and is not counted. */
export const hasTimedOut = (record: CallRecord) =>
  record.end?.by === "network" && record.end.cause === Cause.timerExpired;

export class Endings {
  constructor(
    private readonly ledger: Ledger,
    private readonly lab: VirtualLab,
    /** How long the news of one phone's action may take to reach another. */
    private readonly transitMs: number,
  ) {}

  get timedOut(): CallRecord[] {
    return this.ledger.records.filter(hasEnded).filter((record) => hasTimedOut(record) && !this.metAbsence(record));
  }

  /** Those that cannot be put down to peers that have no name for a call. */
  get timedOutByFault(): CallRecord[] {
    return this.timedOut.filter((record) => !this.isBeyondPlainPeers(record));
  }

  get lost(): string[] {
    return this.unexplained.flatMap((record) => {
      if (this.isBeyondPlainPeers(record)) return [];
      const peer = record.isEmergency ? "the PSAP" : (this.lab.phonesAt(record.peer)[0] ?? record.peer);
      return `${record.phone}'s call with ${peer} ended though no one hung up: ${record.end.reason ?? ""}`;
    });
  }

  /** The ends of calls that were lost before their answer, among peers that cannot name a call to each other. */
  get unansweredLost(): number {
    const timedOut = this.lab.settings["link.loss"] > 0 ? [] : this.timedOut;
    return [...this.unexplained, ...timedOut].filter((record) => this.isBeyondPlainPeers(record)).length;
  }

  private get unexplained(): Ended[] {
    const isLost = (record: Ended) =>
      !this.isOwnDoing(record) && record.end.by !== "phone" && !this.isExplained(record);
    return this.ledger.records.filter(hasEnded).filter(isLost);
  }

  private isBeyondPlainPeers(record: CallRecord): boolean {
    const { settings } = this.lab;
    return !isConnected(record) && (settings["srvcc.plain"] !== "none" || settings["ims.callIds"] === "rewrite");
  }

  /** It ended for a reason of its own, which ends the call for the other party too. */
  private isOwnDoing(record: CallRecord): boolean {
    const { end, origin, start } = record;
    if (end?.by === "phone")
      return (
        origin !== "joined" || isConnected(record) || end.cause === Cause.timerExpired || end.cause === Cause.preempted
      );
    if (end?.by !== "network") return end !== undefined;
    const isMscFull =
      (record.circuitLoad ?? 0) >= MSC_CALLS &&
      (end.cause === Cause.noCircuit || end.cause === Cause.preempted || end.reason?.includes("no room") === true);
    return hasTimedOut(record) || isMscFull || (end.cause === Cause.noAnswer && end.at - start >= RINGING_MS);
  }

  private isExplained(record: Ended): boolean {
    const { end, start, origin, peer } = record;
    if (record.isEmergency || this.lab.phonesAt(peer).length === 0) {
      const isHungUp = this.ledger.psapHangUps.some((at) => at >= start && at <= end.at);
      const { settings } = this.lab.options;
      const hasNoWay = settings["emergency.policy"] !== "serve" && settings["radio.circuit"] === "off";
      const mayBeRefused = !record.isEmergency || hasNoWay || settings["psap.answers"] !== "all";
      return isHungUp || (!isConnected(record) && mayBeRefused);
    }
    // A device may stop ringing while the call goes on elsewhere. If the call is lost, its caller's end shows it.
    const isRing = origin === "incoming" && !isConnected(record);
    if (isRing && this.otherEnds(record).some((other) => other.origin === "dialled")) return true;
    const hasJustEnded = (other: CallRecord) =>
      this.isOwnDoing(other) &&
      endOf(other) <= end.at &&
      end.at - endOf(other) <= (hasTimedOut(other) ? AFTER_TIMEOUT_MS : this.transitMs);
    const siblings = this.onOtherDevices(record);
    return (
      this.goesOnInAnotherPlace(record) ||
      this.otherEnds(record).some(hasJustEnded) ||
      siblings.some((sibling) => this.hasTakenOver(sibling, record) || hasJustEnded(sibling)) ||
      (origin === "dialled" && !isConnected(record) && this.wasBusy(record)) ||
      this.metAbsence(record)
    );
  }

  /** An MSC has joined it to the phone's other call, which had ended, and has told the phone who is there now. */
  private goesOnInAnotherPlace({ phone, peer, start, end }: Ended): boolean {
    const isRenamed = ({ isRenamed, start: at }: CallRecord) =>
      isRenamed && at >= start && Math.abs(at - end.at) <= this.transitMs;
    return this.ledger.records.some((other) => other.phone === phone && other.peer === peer && isRenamed(other));
  }

  /** The other party's calls that may be the same call. */
  private otherEnds(record: CallRecord): CallRecord[] {
    return this.ledger.records.filter((other) => {
      if (other.phone === record.phone || other.own !== record.peer || other.peer !== record.own) return false;
      if (other.origin === "joined" || record.origin === "joined") return this.overlap(record, other);
      const [caller, callee] = record.origin === "dialled" ? [record, other] : [other, record];
      return record.origin !== other.origin && caller.start <= callee.start && this.overlap(record, other);
    });
  }

  /** The calls with the same party at the subscriber's other devices, or at those that it has pushed the call to. */
  private onOtherDevices(record: CallRecord): CallRecord[] {
    return this.ledger.records.filter((other) => {
      if (other.phone === record.phone || other.peer !== record.peer || !this.overlap(record, other)) return false;
      const origins = [record.origin, other.origin];
      return origins.includes("joined") || (other.own === record.own && !origins.includes("dialled"));
    });
  }

  /** It has moved there, or a move from there was undone; or it rings on there, or was answered there first. */
  private hasTakenOver(sibling: CallRecord, record: Ended): boolean {
    const { connectedAt = Infinity } = sibling;
    const outlasts = endOf(sibling) > record.end.at;
    if (record.origin === "incoming" && sibling.origin === "incoming" && !isConnected(record) && outlasts) return true;
    if (connectedAt > record.end.at + this.transitMs) return false;
    if (sibling.origin === "joined" && sibling.start >= record.start) return true;
    if (record.origin === "joined") return outlasts && record.end.at - record.start <= MOVE_MS;
    return (
      record.origin === "incoming" && Math.abs(connectedAt - (record.connectedAt ?? connectedAt)) <= this.transitMs
    );
  }

  /** One of the callee's phones had an emergency call, or as many calls as it can take, counting those on their way. */
  private wasBusy(record: Ended): boolean {
    const others = this.ledger.records.filter((other) => other !== record && this.overlap(record, other));
    const coming = others.filter((other) => other.peer === record.peer && other.origin !== "incoming");
    const isFull = (phone: string) => {
      const own = others.filter((other) => other.phone === phone);
      const unseen = coming.filter((caller) => !own.some((other) => this.otherEnds(caller).includes(other)));
      const made = own.filter(({ origin }) => origin !== "incoming");
      // Calls from two devices of one subscriber cannot be told apart at the callee.
      const count = Math.max(own.length + unseen.length, made.length + coming.length);
      return count >= PHONE_CALLS || own.some(({ isEmergency }) => isEmergency);
    };
    const { cause } = record.end;
    return (cause === Cause.busy || cause === Cause.preempted) && this.lab.phonesAt(record.peer).some(isFull);
  }

  /** It was dialled while the callee was off, not registered or, under loss, on its way back to LTE; or by a phone in such a state. */
  private metAbsence(record: Ended): boolean {
    const { phone, peer, start, end, origin } = record;
    if (origin !== "dialled" || isConnected(record) || record.isEmergency) return false;
    const callees = UNREACHABLE.includes(end.cause) ? this.lab.phonesAt(peer) : [];
    const isLossy = this.lab.options.settings["link.loss"] > 0;
    const newsMs = isLossy ? this.transitMs : RETURN_NEWS_MS;
    const meets = (absence: Absence) =>
      absence.phone === phone
        ? absence.start <= start && absence.end > start
        : callees.includes(absence.phone) &&
          (isLossy || !absence.isReturn) &&
          absence.start <= end.at &&
          absence.end + newsMs >= start;
    const areOff = callees.length > 0 && callees.every((callee) => !this.lab.remote.hasSeen(callee));
    return areOff || this.ledger.absences.some(meets);
  }

  private overlap(one: CallRecord, other: CallRecord): boolean {
    return one.start <= endOf(other) + this.transitMs && other.start <= endOf(one) + this.transitMs;
  }
}
