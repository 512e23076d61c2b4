// What the people in a walk may do. Each entry gives the steps that are open to one phone just now.

import { PHONE_CALLS } from "../../../../firmware/limits.js";
import { numberOf } from "../../../../firmware/sip/message/uri.js";
import type { HandoverKind } from "../../../../firmware/ue/core/bearer.js";
import type { AccessState } from "../../../../firmware/ue/types.js";
import type { SeededRandom } from "../../../platform/virtual/random.js";
import type { VirtualLab } from "../../backends/virtual/virtual-lab.js";
import { isActive, type CallView, type PhoneView } from "../../control/remote.js";
import type { PhoneSpec } from "../../files/phone-spec.js";

/** A step as a scenario file has it. */
export type WrittenStep = Readonly<Record<string, unknown>>;

/** What one person sees. */
interface Outlook {
  readonly spec: PhoneSpec;
  readonly state: PhoneView;
  /** The last step has let every call settle. */
  readonly isSettled: boolean;
  /** The phones of other subscribers, and the subscriber's own other devices. */
  readonly others: readonly string[];
  readonly siblings: readonly { readonly name: string; readonly state: PhoneView }[];
  /** The other party of each call that fits, by the name that a step gives it. */
  readonly peers: (fits: (call: CallView) => boolean) => string[];
}

interface WalkAction {
  /** How often it is chosen, against the others that are open. */
  readonly weight: number;
  /** What may follow the phone's name in a step. */
  options(outlook: Outlook): unknown[];
  /** What must follow at once, for the calls to have a chance. */
  readonly sequel?: (phone: string) => WrittenStep[];
}

/** As the manual states them. */
const FAILOVER_MS = 3000;
const RESTART_MS = 60_000;

const isConnected = ({ state }: CallView) => state === "connected";
const isRinging = ({ state }: CallView) => state === "incoming";
const hasRadio = ({ subscriber }: PhoneSpec) => subscriber === undefined;
const when = (isOpen: unknown, ...options: unknown[]) => (isOpen ? options : []);

function onCall(command: string, weight: number, fits: (call: CallView) => boolean): WalkAction {
  return { weight, options: (outlook) => outlook.peers(fits).map((peer) => ({ [command]: peer })) };
}

function handover(kind: HandoverKind, weight: number, from: AccessState, hasCalls?: boolean): WalkAction {
  return {
    weight,
    options: ({ spec, state }) =>
      when(hasRadio(spec) && state.access === from && hasCalls !== (state.calls.length === 0), { handover: kind }),
  };
}

const WALK_ACTIONS: readonly WalkAction[] = [
  {
    weight: 4,
    options: ({ others, state }) => when(state.calls.length < PHONE_CALLS, ...others.map((dial) => ({ dial }))),
  },
  onCall("answer", 24, isRinging),
  onCall("reject", 3, isRinging),
  onCall("hold", 3, (call) => isConnected(call) && !call.held),
  onCall("resume", 5, (call) => call.held),
  onCall("hangup", 2.5, (call) => !isRinging(call)),
  { weight: 1.5, options: ({ state }) => when(state.calls.some(isActive), { dtmf: "5" }, { dtmf: "12#" }) },

  handover("cs", 2, "lte"),
  handover("cs", 4, "lte", true),
  handover("fail", 1, "lte"),
  handover("cancel", 20, "preparing"),
  handover("lte", 8, "circuit", false),
  handover("lte", 4, "circuit", true),
  handover("fail", 0.7, "circuit", true),

  { weight: 0.4, options: () => [{ dial: "112" }] },
  {
    weight: 5,
    options: ({ state }) =>
      when(
        state.calls.some(({ emergency }) => emergency),
        "hangup",
      ),
  },

  {
    weight: 7,
    options: ({ spec, siblings }) =>
      when(spec.transfer && siblings.some(({ state }) => state.calls.some(isConnected)), "pull"),
  },
  {
    weight: 5,
    options: ({ spec, siblings, peers }) =>
      when(
        spec.transfer,
        ...peers(isConnected).flatMap((call) => siblings.map(({ name }) => ({ push: { to: name, call } }))),
      ),
  },
  {
    weight: 2,
    options: ({ spec, others, peers }) =>
      when(
        spec.transfer,
        ...peers(isConnected).flatMap((call) =>
          others.flatMap((to) => (to === call ? [] : { transfer: { to, call } })),
        ),
      ),
  },
  {
    weight: 10,
    options({ spec, peers }) {
      const [one, other] = peers(isConnected);
      return when(
        spec.transfer && other && one !== other,
        { transfer: { call: one, with: other } },
        { transfer: { call: other, with: one } },
      );
    },
  },

  {
    weight: 6,
    options: ({ spec, state }) => when(spec.flows?.further?.length && !state.flows?.includes(2), { open: 2 }),
  },
  { weight: 1, options: ({ state }) => when(state.flows?.includes(2), { close: 2 }) },
  {
    weight: 5,
    options: ({ spec, state, peers }) =>
      when(
        spec.transfer && state.flows?.includes(2),
        ...peers(isConnected).flatMap((call) => [1, 2].map((flow) => ({ move: { flow, call } }))),
      ),
  },
  ...Object.entries({ lose: "regain", disconnect: "reconnect" }).map(([cut, mend]): WalkAction => ({
    weight: 30,
    options: ({ state, isSettled }) =>
      when(isSettled && state.access === "lte" && state.flows?.length === 2 && state.calls.every(isConnected), {
        [cut]: 2,
      }),
    sequel: (phone) => [{ wait: `${FAILOVER_MS}ms` }, { lab: "check" }, { [phone]: { [mend]: 2 } }],
  })),
];

const RESTARTING_NODES = ["pcscf", "scscf", "sccas"];
const RESTART_CHANCE = 0.02;
const MINUTE = { wait: `${RESTART_MS}ms` };

function outlookOf(lab: VirtualLab, spec: PhoneSpec, isSettled: boolean): Outlook {
  const state = lab.remote.stateOf(spec.name);
  const own = lab.phonesAt(lab.numberOf(spec.name) ?? "");
  return {
    spec,
    state,
    isSettled,
    others: lab.options.phones.flatMap(({ name, subscriber }) => (subscriber || own.includes(name) ? [] : name)),
    siblings: own.flatMap((name) => (name === spec.name ? [] : { name, state: lab.remote.stateOf(name) })),
    peers: (fits) => state.calls.filter(fits).flatMap(({ peer }) => lab.phonesAt(numberOf(peer) ?? "").slice(0, 1)),
  };
}

/** An action, and any steps that must follow it. A node restarts only once the last call has died down, since a call would be lost. */
export function chooseAction(lab: VirtualLab, random: SeededRandom, isSettled: boolean): WrittenStep[] {
  const isIdle = lab.phones.every((phone) => lab.remote.stateOf(phone).calls.length === 0);
  if (isIdle && random.chance(RESTART_CHANCE)) return [MINUTE, { [random.pick(RESTARTING_NODES)]: "restart" }, MINUTE];
  const open = lab.options.phones
    .flatMap((spec) => {
      const outlook = outlookOf(lab, spec, isSettled);
      return WALK_ACTIONS.map((action) => ({
        phone: spec.name,
        weight: action.weight,
        sequel: action.sequel,
        options: action.options(outlook),
      }));
    })
    .filter(({ options }) => options.length > 0);
  let lot = random.next() * open.reduce((sum, { weight }) => sum + weight, 0);
  const { phone, options, sequel } = open.find(({ weight }) => (lot -= weight) < 0) ?? random.pick(open);
  return [{ [phone]: random.pick(options) }, ...(sequel?.(phone) ?? [])];
}

/** Whether each restart and each lost link still has the steps around it that give the calls a chance. */
export function isFair(steps: readonly WrittenStep[]): boolean {
  const waitsAt = (at: number, ms: number) => parseInt(String(steps[at]?.wait)) >= ms;
  return steps.every((step, at) => {
    const text = JSON.stringify(Object.values(step));
    if (text === '["restart"]') return waitsAt(at - 1, RESTART_MS) && waitsAt(at + 1, RESTART_MS);
    return !/"(lose|disconnect)"/.test(text) || (!!steps[at - 1]?.lab && waitsAt(at + 1, FAILOVER_MS));
  });
}

/** Races need short waits, and calls need long ones to get anywhere. */
export function chooseWaitMs(random: SeededRandom): number {
  return random.upTo(random.pick([0, 5, 30, 30, 150, 150, 400, 400, 400, 1000, 2500]));
}
