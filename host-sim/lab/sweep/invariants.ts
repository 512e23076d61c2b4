// What must be so whenever a handover comes, judged from what the devices report and what the nodes hold.
import { Cause } from "../../../firmware/cs/causes.js";
import { numberOf } from "../../../firmware/sip/message/uri.js";
import { isActive } from "../checks/calls.js";
import type { Check } from "../checks/check.js";
import { hearsCheck } from "../checks/voice.js";
import type { CallView, DeviceEvent } from "../remote.js";
import type { VirtualLab } from "../virtual-lab.js";

const namesOf = (lab: VirtualLab) => lab.options.phones.map(({ name }) => name);
const phoneAt = (lab: VirtualLab, uri: string | undefined) =>
  namesOf(lab).find((name) => lab.numberOf(name) === numberOf(uri));

/** Follows how each call ends. */
export class Endings {
  /** Calls that ended because a protocol timer ran out. */
  timeouts = 0;
  readonly unexplained: string[] = [];
  /** By phone and call id. */
  private readonly peers = new Map<string, string | undefined>();
  /** "alice bob" for each call with Bob that Alice or a timer of hers has ended, until Bob's end follows. */
  private readonly hangUps: string[] = [];

  constructor(private readonly lab: VirtualLab) {}

  add(phone: string, { event, call = 0, peer: uri, by, cause, reason = "" }: DeviceEvent): void {
    if (event === "dialing" || event === "incoming") this.peers.set(`${phone} ${call}`, phoneAt(this.lab, uri));
    const peer = this.peers.get(`${phone} ${call}`);
    if (event !== "ended" || !peer) return;
    const hangUp = this.hangUps.indexOf(`${peer} ${phone}`);
    const isTimeout = by === "remote" && cause === Cause.timerExpired;
    this.timeouts += Number(isTimeout);
    if (hangUp >= 0) this.hangUps.splice(hangUp, 1);
    else if (by === "local" || isTimeout) this.hangUps.push(`${phone} ${peer}`);
    else if (cause !== Cause.busy || this.lab.remote.stateOf(peer).calls.length < 2) {
      this.unexplained.push(`${phone}'s call with ${peer} ended though no one hung up: ${reason}`);
    }
  }
}

const COUNTERPARTS = {
  dialing: [undefined],
  ringing: ["incoming"],
  incoming: ["ringing"],
  connected: ["connected"],
  ended: [],
};

function agrees(call: CallView, other: CallView | undefined): boolean {
  const states: readonly (string | undefined)[] = COUNTERPARTS[call.state];
  return states.includes(other?.state) && call.held === (other?.heldByPeer ?? false);
}

function invariant(text: string, faults: (phone: string) => string[], lab: VirtualLab): Check {
  return { text, dependsOnTiming: false, watch: () => () => namesOf(lab).flatMap(faults).join("; ") || undefined };
}

/** Each of these may take a while to come true, but must. */
export function agreement(lab: VirtualLab): Check[] {
  const { remote } = lab;
  const ends = (phone: string) =>
    remote.stateOf(phone).calls.flatMap((call) => {
      const peer = phoneAt(lab, call.peer);
      const other = peer === undefined ? undefined : lab.callWith(peer, phone);
      return !peer || agrees(call, other)
        ? []
        : `${phone} has ${JSON.stringify(call)}, but ${peer} has ${JSON.stringify(other)}`;
    });
  return [invariant("both ends agree on each call", ends, lab), circuitAgreement(lab)];
}

export function circuitAgreement(lab: VirtualLab): Check {
  const { remote } = lab;
  const circuit = (phone: string) => {
    const { access, calls } = remote.stateOf(phone);
    const own = calls.flatMap((call) => (call.circuit ? `${call.circuit.slice(1)}${call.held ? " held" : ""}` : []));
    const msc = (remote.circuits.get(phone) ?? []).map(
      (call) => `${call.circuit.slice(1)}${call.hold === "idle" ? "" : ` ${call.hold}`}`,
    );
    if (access === "preparing" || access === "retuning") return [`${phone} is still ${access}`];
    return own.sort().join() === msc.sort().join()
      ? []
      : [`${phone} is in [${own.join()}], but the MSC in [${msc.join()}]`];
  };
  return invariant("phone and MSC are in matching states", circuit, lab);
}

/** For a lab that is in agreement. */
export function voiceWhereDue(lab: VirtualLab): Check[] {
  return namesOf(lab).flatMap((phone) =>
    lab.remote.stateOf(phone).calls.flatMap((call) => {
      const peer = isActive(call) ? phoneAt(lab, call.peer) : undefined;
      return peer ? hearsCheck(phone, peer) : [];
    }),
  );
}

/** What each node holds: dialogs, transactions and the like, and its timers and ports. */
export function holdings(lab: VirtualLab): Map<string, number> {
  const counts = new Map<string, number>();
  for (const [name, host] of lab.hosts) {
    const census = lab.nodes.get(name)?.census() ?? lab.command(name, { command: "status" });
    for (const [kind, count] of Object.entries({ ...census, timers: host.timers, ports: host.udp.size })) {
      if (typeof count === "number") counts.set(`${name}'s ${kind}`, count);
    }
  }
  return counts;
}

export function leftOver(lab: VirtualLab, atRest: ReadonlyMap<string, number>): string[] {
  return [...holdings(lab)].flatMap(([kind, count]) => (count > (atRest.get(kind) ?? 0) ? `${kind}: ${count}` : []));
}
