// Damage to live phones and nodes: ahead of chosen messages of a flow, a damaged twin arrives by the same way.
import { FaultLab } from "../faults/fault-lab.js";
import { canCall, FLOWS, heldIn, play } from "../faults/flows.js";
import { mutator } from "./mutate.js";

const [ALICE, BOB] = FLOWS.call.phones;
const HAND_OVER = [["alice", "handover"], ...FLOWS.call.actions.slice(2)];
const KEYS = ["alice", "dtmf", { digits: "1" }];
export const PLAYS = [
  { phones: [{ ...ALICE, flows: { shortFlow: true }, regEvent: true }, BOB], actions: [...FLOWS.call.actions] },
  { phones: [ALICE, BOB], actions: [...FLOWS.call.actions.slice(0, 2), KEYS, ...HAND_OVER, KEYS] },
  { ...FLOWS.circuit, settings: { "srvcc.profile": "state-in-200" } },
  {
    phones: [ALICE, BOB],
    actions: [FLOWS.call.actions[0], HAND_OVER[0], FLOWS.call.actions[1]],
    settings: { "srvcc.profile": "state-in-200" },
  },
  { ...FLOWS.emergency, actions: [...FLOWS.emergency.actions, HAND_OVER[0]] },
  { ...FLOWS.emergency, settings: { "emergency.policy": "register" } },
  {
    phones: [{ ...ALICE, network: "visited" }, BOB],
    actions: [...FLOWS.call.actions.slice(0, 2), ...HAND_OVER],
    settings: { "roaming.delayMs": 10 },
  },
];
const TWINS_IN_A_FIRST_ROUND = 4;
const MOST_TWINS = 24;
/** More messages than any flow has. */
const POSITIONS = 600;
/** The longest that a registration can stay wrong. */
const RECOVERY_MS = 3_700_000;

/** A round is a flow and its twins, each a position among the arrivals and a seed. It is JSON, and always plays alike. */
export function nextRound({ below, pick }, earlier) {
  const parent = earlier.length > 0 && below(3) > 0 ? pick(earlier) : { flow: below(PLAYS.length), twins: [] };
  const fresh = Array.from({ length: TWINS_IN_A_FIRST_ROUND }, () => [below(POSITIONS), below(2 ** 30)]);
  return { flow: parent.flow, twins: [...parent.twins.filter(() => below(4) > 0), ...fresh].slice(-MOST_TWINS) };
}

const lengths = new Map();

/** A twin may end a call, as it comes from the true peer. But nothing may throw, stay held or stay out of service. */
export function playRound({ flow, twins }, engine = "node") {
  if (!lengths.has(flow)) lengths.set(flow, POSITIONS).set(flow, playRound({ flow, twins: [] }));
  const { phones, settings } = PLAYS[flow];
  const lab = new FaultLab(phones, { settings, engine, only: ["alice", "msc"] });
  const seen = [];
  lab.onArrival = ({ channel, bytes, deliver }) => {
    if (/\/(state|event|reply)$/.test(channel)) return;
    for (const [position, seed] of twins)
      if (position % lengths.get(flow) === seen.length) deliver(mutator(seed).mutate(bytes, [bytes, ...seen]));
    seen.push(bytes.slice());
  };
  try {
    play(lab, PLAYS[flow]);
    lab.onArrival = undefined;
    for (let calls = 2; calls > 0; calls--) for (const { name } of phones) lab.command(name, { command: "hangup" });
    lab.run(300_000);
    if (heldIn(lab).length > 0) throw new Error(`at rest there are still ${heldIn(lab).join(", ")}`);
    const isInService = () => canCall(lab, "bob", "alice");
    if (isInService()) return seen.length;
    // Nothing can show a phone on the circuit that it was given a wrong address for its voice.
    lab.command("alice", { command: "handover", to: "lte" });
    lab.run(RECOVERY_MS);
    if (!isInService()) throw new Error("Alice stays out of service");
  } finally {
    lab.close();
  }
  return seen.length;
}
