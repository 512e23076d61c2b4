// What must be so however a move is disturbed: each stream is in exactly one place, and no call is lost.
import { VOICE } from "../../../firmware/sdp/labels.js";
import { numberOf } from "../../../firmware/sip/message/uri.js";
import type { Check } from "../checks/check.js";
import { streamCheck } from "../checks/transfer.js";
import type { CallView } from "../remote.js";
import type { VirtualLab } from "../virtual-lab.js";

interface Share {
  readonly phone: string;
  readonly call: CallView;
  readonly labels: readonly string[];
}

/** The connected calls, by the two numbers that they are between, and then by side. */
function conversations(lab: VirtualLab): Map<string, [Share[], Share[]]> {
  const all = new Map<string, [Share[], Share[]]>();
  for (const { name: phone } of lab.options.phones) {
    for (const call of lab.remote.stateOf(phone).calls.filter(({ state }) => state === "connected")) {
      const [own = "", peer = ""] = [lab.numberOf(phone), numberOf(call.peer)];
      const key = [own, peer].sort().join(" and ");
      const sides = all.get(key) ?? [[], []];
      const labels = call.streams?.map((name) => name.split(":")[0] ?? "") ?? [VOICE.label];
      sides[own < peer ? 0 : 1].push({ phone, call, labels });
      all.set(key, sides);
    }
  }
  return all;
}

const describe = (side: readonly Share[]) =>
  side.map(({ phone, call }) => `${phone} has ${JSON.stringify(call)}`).join(", ") || "nothing";
const labelsOn = (side: readonly Share[]) => side.flatMap(({ labels }) => labels).sort();
const holds = (side: readonly Share[]) => side.some(({ call }) => call.held);

function agree(one: readonly Share[], other: readonly Share[]): boolean {
  const labels = labelsOn(one);
  const knowsOfHold = other.every(({ call }) => call.heldByPeer === (holds(one) || (!call.held && holds(other))));
  return (
    labels.join() === labelsOn(other).join() &&
    new Set(labels).size === labels.length &&
    (knowsOfHold || other.length > 1)
  );
}

/** It may take a while to come true, but must. */
export function wholeness(lab: VirtualLab): Check {
  const faults = () => [
    ...[...conversations(lab).values()].flatMap(([one, other]) =>
      agree(one, other) && agree(other, one) ? [] : `${describe(one)}; and on the other side ${describe(other)}`,
    ),
    ...lab.options.phones.flatMap(({ name }) =>
      lab.remote.stateOf(name).calls.some(({ state }) => state === "dialing") ? `${name} is still dialing` : [],
    ),
  ];
  return {
    text: "each stream is in exactly one place",
    dependsOnTiming: false,
    watch: () => () => faults().join("; ") || undefined,
  };
}

/** For calls that are whole. */
export function streamsWhereDue(lab: VirtualLab): Check[] {
  return [...conversations(lab).values()].flatMap(([one, other]) =>
    holds(one) || holds(other)
      ? []
      : one.flatMap(({ phone, labels }) =>
          labels.map((label) =>
            streamCheck(label, [{ phone }, { phone: other.find((each) => each.labels.includes(label))?.phone ?? "" }]),
          ),
        ),
  );
}

/** The pairs of numbers that have voice between them. */
export function speakingPairs(lab: VirtualLab): string[] {
  const hasVoice = ({ call }: Share) => call.streams?.some((name) => name.endsWith(":audio")) ?? true;
  return [...conversations(lab)].flatMap(([key, sides]) => (sides.every((side) => side.some(hasVoice)) ? key : []));
}
