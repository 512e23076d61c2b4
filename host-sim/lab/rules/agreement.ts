// What must be so once the signalling has died down: both ends agree on each call, and its media flow.

import { VOICE } from "../../../firmware/sdp/labels.js";
import type { CallState } from "../../../firmware/ue/types.js";
import type { VirtualLab } from "../backends/virtual/virtual-lab.js";
import { isActive, type CallView, type Reply } from "../control/remote.js";
import { PSAP } from "../meters/voice.js";
import { describeCall } from "../play/checks/calls.js";
import type { Check } from "../play/checks/check.js";
import { streamCheck } from "../play/checks/transfer.js";
import { hearsCheck } from "../play/checks/voice.js";

/** One phone's part in a call. */
interface Share {
  readonly phone: string;
  readonly call: CallView;
}

type Sides = readonly [Share[], Share[]];

/** The calls among the lab's phones, by the two numbers that they are between, and then by side. */
function conversations(lab: VirtualLab): Sides[] {
  const all = new Map<string, Sides>();
  for (const phone of lab.phones) {
    for (const call of lab.remote.stateOf(phone).calls) {
      const [own = "", peer] = [lab.numberOf(phone), lab.numberAt(call.peer)];
      if (call.emergency || lab.phonesAt(peer).length === 0) continue;
      const key = [own, peer].sort().join();
      const sides = all.get(key) ?? [[], []];
      sides[(own === peer ? call.direction === "outgoing" : own < peer) ? 0 : 1].push({ phone, call });
      all.set(key, sides);
    }
  }
  return [...all.values()];
}

const inState = (side: readonly Share[], state: CallState) => side.filter(({ call }) => call.state === state);
const labelsOf = ({ call }: Share) => call.streams?.map((name) => name.split(":")[0] ?? "") ?? [VOICE.label];
const isPlain = (share: Share) => labelsOf(share).join() === VOICE.label;
const holds = (side: readonly Share[]) => side.some(({ call }) => call.held);
const describe = (side: readonly Share[]) =>
  side.map(({ phone, call }) => `${phone} has ${describeCall(call)} ${call.streams?.join() ?? ""}`.trim()).join(", ") ||
  "nothing";

/** Each call that rings back rings somewhere, and no device rings for more calls than that. */
function agreeOnRinging(callers: readonly Share[], callees: readonly Share[]): boolean {
  const count = inState(callers, "ringing").length;
  const ringing = inState(callees, "incoming");
  const ringsAt = (phone: string) => ringing.filter((share) => share.phone === phone).length;
  return (
    inState(callers, "dialing").length === 0 &&
    ringing.length >= count &&
    ringing.every(({ phone }) => ringsAt(phone) <= count)
  );
}

/** Each connected call has its mirror. Where the streams of one call are on several devices, each is on exactly one. */
function agreeOnConnected(one: readonly Share[], other: readonly Share[]): boolean {
  if ([...one, ...other].every(isPlain)) {
    const own = one.map(({ call }) => [call.held, call.heldByPeer].join());
    const mirrored = other.map(({ call }) => [call.heldByPeer, call.held].join());
    return own.sort().join() === mirrored.sort().join();
  }
  const labels = one.flatMap(labelsOf).sort();
  const knowsOfHold = other.every(({ call }) => call.heldByPeer === (holds(one) || (!call.held && holds(other))));
  const isSame = labels.join() === other.flatMap(labelsOf).sort().join();
  return isSame && new Set(labels).size === labels.length && (knowsOfHold || other.length > 1);
}

function agree([one, other]: Sides): boolean {
  return (
    agreeOnRinging(one, other) &&
    agreeOnConnected(inState(one, "connected"), inState(other, "connected")) &&
    !one.some(({ call }) => call.holdPending)
  );
}

function circuitFaults({ remote }: VirtualLab, phone: string): string[] {
  const { access, calls } = remote.stateOf(phone);
  const own = calls.flatMap((call) => (call.circuit ? `${call.circuit.slice(1)}${call.held ? " held" : ""}` : []));
  const msc = (remote.circuits.get(phone) ?? []).map(
    (call) => `${call.circuit.slice(1)}${call.hold === "idle" ? "" : ` ${call.hold}`}`,
  );
  if (access === "preparing" || access === "retuning") return [`${phone} is still ${access}`];
  return own.sort().join() === msc.sort().join()
    ? []
    : [`${phone} is in [${own.join()}], but the MSC in [${msc.join()}]`];
}

/** A call back from the PSAP comes from an address that is no phone's. */
function psapCalls(lab: VirtualLab): Share[] {
  const isWithPsap = (call: CallView) =>
    call.emergency ?? (call.direction === "incoming" && lab.phonesAt(lab.numberAt(call.peer)).length === 0);
  return lab.phones.flatMap((phone) =>
    lab.remote.stateOf(phone).calls.flatMap((call) => (isWithPsap(call) ? { phone, call } : [])),
  );
}

function psapFaults(lab: VirtualLab): string[] {
  const shares = psapCalls(lab);
  const { calls } = lab.command(PSAP, { command: "status" }) as Reply & { calls: { phase: string }[] };
  const answered = calls.filter(({ phase }) => phase === "answered").length;
  const isDialling = shares.some(({ call }) => call.emergency && call.state !== "connected");
  // A call that only the PSAP still has takes longer to go, and is found as a leak if it stays.
  const isAgreed = !isDialling && inState(shares, "connected").length <= answered;
  return isAgreed ? [] : [`${describe(shares)}; and the PSAP has answered ${answered}`];
}

/** Each may take a while to go, but must. */
export function disagreements(lab: VirtualLab): string[] {
  const faults = [
    ...conversations(lab).flatMap(([one, other]) =>
      agree([one, other]) && agree([other, one]) ? [] : `${describe(one)}; and on the other side ${describe(other)}`,
    ),
    ...lab.phones.flatMap((phone) => circuitFaults(lab, phone)),
  ];
  return faults.length > 0 ? faults : psapFaults(lab);
}

/** For a lab that is in agreement. */
export function mediaWhereDue(lab: VirtualLab): Check[] {
  const hearsOneOf = (listeners: readonly Share[], talkers: readonly Share[]) =>
    listeners.map(({ phone }) => hearsCheck(phone, ...talkers.map((share) => share.phone)));
  const amongPhones = conversations(lab).flatMap((sides) => {
    const [one = [], other = []] = sides.map((side) => side.filter(({ call }) => isActive(call)));
    if ([...one, ...other].every(isPlain)) return [...hearsOneOf(one, other), ...hearsOneOf(other, one)];
    if (sides.some(holds)) return [];
    return one.flatMap((share) =>
      labelsOf(share).map((label) => {
        const phone = other.find((each) => labelsOf(each).includes(label))?.phone ?? "";
        return streamCheck(label, [{ phone: share.phone }, { phone }]);
      }),
    );
  });
  const withPsap = psapCalls(lab).flatMap(({ phone, call }) =>
    isActive(call) ? [hearsCheck(phone, PSAP), hearsCheck(PSAP, phone)] : [],
  );
  return [...amongPhones, ...withPsap];
}
