// The life of every call at every phone, from what the phones report and the commands that they take.

import type { VirtualLab } from "../backends/virtual/virtual-lab.js";
import type { Command, DeviceEvent, DeviceWatcher, PhoneView, Reply } from "../control/remote.js";
import { PSAP } from "../meters/voice.js";

/** One phone's end of a call, for as long as it is with one party. */
export interface CallRecord {
  readonly phone: string;
  /** The phone's own number, and the other party's. */
  readonly own: string;
  readonly peer: string;
  /** `joined`: a move or a transfer made it, so either side may have dialled the call that it belongs to. */
  origin: "dialled" | "incoming" | "joined";
  readonly start: number;
  connectedAt?: number;
  isEmergency?: boolean;
  /** It began when the MSC named another party for a call on the circuit. */
  isRenamed?: boolean;
  /** When its user last asked for it to be transferred. */
  transferredAt?: number;
  end?: {
    readonly at: number;
    /** `user` is a command, `phone` the phone's own decision, and `transfer` a change of the other party. */
    by: "user" | "phone" | "transfer" | "network";
    readonly cause?: number | undefined;
    readonly reason?: string | undefined;
  };
  /** While it lasted, the most calls that the phones off LTE had at once, with those being made to them. */
  circuitLoad?: number;
}

/** A time in which a phone was not registered, or was on the circuit for an emergency call without having attached. */
export interface Absence {
  readonly phone: string;
  readonly start: number;
  end: number;
  /** It began with an attach, as the way back from the circuit does. */
  readonly isReturn: boolean;
}

export class Ledger implements DeviceWatcher {
  readonly records: CallRecord[] = [];
  readonly absences: Absence[] = [];
  /** When the PSAP hung up. */
  readonly psapHangUps: number[] = [];
  /** Those that brought a phone to the circuit. */
  handovers = 0;
  private readonly hasRegistered = new Set<string>();
  private readonly unattached = new Set<string>();
  /** By phone and call id. */
  private readonly latest = new Map<string, CallRecord>();

  constructor(private readonly lab: Pick<VirtualLab, "remote" | "now" | "numberOf" | "numberAt" | "phones">) {
    lab.remote.watchers.push(this);
  }

  private get circuitLoad(): number {
    const away = this.lab.phones.filter((phone) =>
      ["preparing", "retuning", "circuit"].includes(this.lab.remote.stateOf(phone).access),
    );
    const isCalled = ({ peer, connectedAt, origin }: CallRecord) =>
      origin !== "incoming" && connectedAt === undefined && away.some((phone) => this.lab.numberOf(phone) === peer);
    const open = this.records.filter(({ end }) => !end);
    return open.filter(({ phone }) => away.includes(phone)).length + open.filter(isCalled).length;
  }

  private recordOf(phone: string, call: number): CallRecord | undefined {
    return this.latest.get(`${phone} ${call}`);
  }

  onAccepted(phone: string, { command, call: named }: Command, { call }: Reply): void {
    const record = this.recordOf(phone, Number(call ?? named));
    if (phone === PSAP && command === "hangup") this.psapHangUps.push(this.lab.now());
    if (command === "dial" && record) record.origin = "dialled";
    if ((command === "hangup" || command === "reject") && record?.end) record.end.by = "user";
    if (command !== "transfer") return;
    for (const each of this.records) if (each.phone === phone && !each.end) each.transferredAt = this.lab.now();
  }

  onState(phone: string, { calls, registered, access }: PhoneView): void {
    for (const { id, emergency } of calls) {
      const record = emergency ? this.recordOf(phone, id) : undefined;
      if (record) record.isEmergency = true;
    }
    const absence = this.absences.findLast((each) => each.phone === phone && each.end === Infinity);
    if (registered) this.hasRegistered.add(phone);
    if (access === "attaching") this.unattached.add(phone);
    else if (access === "lte") this.unattached.delete(phone);
    if (access === "preparing" || access === "retuning") return;
    const isReachable = !this.unattached.has(phone) && (access === "circuit" || registered);
    if (isReachable && absence) absence.end = this.lab.now();
    else if (!isReachable && !absence && this.hasRegistered.has(phone))
      this.absences.push({ phone, start: this.lab.now(), end: Infinity, isReturn: access === "attaching" });
  }

  onEvent(phone: string, { event, access, call = 0, peer: uri = "", by, cause, reason }: DeviceEvent): void {
    const at = this.lab.now();
    const record = this.recordOf(phone, call);
    const peer = this.lab.numberAt(uri);
    const open = (origin: CallRecord["origin"]) => {
      const opened: CallRecord = { phone, own: this.lab.numberOf(phone) ?? "", peer, origin, start: at };
      this.records.push(opened);
      this.latest.set(`${phone} ${call}`, opened);
      return opened;
    };
    if (access === "circuit") this.handovers++;
    if (event === "dialing" || event === "incoming") open(event === "incoming" ? event : "joined");
    const { circuitLoad } = this;
    for (const each of this.records) if (!each.end) each.circuitLoad = Math.max(each.circuitLoad ?? 0, circuitLoad);
    if (!record) return;
    if (event === "connected") record.connectedAt = at;
    if (event === "ended") record.end = { at, by: by === "local" ? "phone" : "network", cause, reason };
    if (event === "replaced" && peer !== record.peer) {
      record.end = { at, by: "transfer" };
      const isRenamed = this.lab.remote.stateOf(phone).access !== "lte";
      if (record.connectedAt === undefined) open(record.origin).isRenamed = isRenamed;
      else Object.assign(open("joined"), { isRenamed, connectedAt: at });
    }
  }
}
