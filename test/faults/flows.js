// What people do while the faults come: each at its time, whatever has become of the call.
import { HOME_ROLES, VISITED_ROLES } from "#host-sim/lab/topology/catalogue.js";
import { BROKER } from "./fault-lab.js";

const EMERGENCY_NODES = ["ecscf", "psap", "pcscf2"];
const CORE = HOME_ROLES.filter((name) => !EMERGENCY_NODES.includes(name));
const IMS = CORE.filter((name) => !["mme", "msc", "mgw"].includes(name));
const PAIR = [{ name: "alice" }, { name: "bob" }];
const ROAMER = [{ name: "alice", network: "visited" }, { name: "bob" }];
const VISITED = VISITED_ROLES.map((role) => `visited.${role}`);
const CALL = [
  ["bob", "dial", { to: "alice" }],
  ["alice", "answer"],
];
const HANDOVER = ["alice", "handover"];
/** For what has to cross the border. */
const PAUSE = ["bob", "status"];

/** The phones register in the first second, and then one action comes each second. */
export const FLOWS = {
  registration: { phones: PAIR, targets: [...IMS, "mme", BROKER, "alice"], from: 0, actions: [] },
  call: {
    phones: PAIR,
    targets: [...IMS, "alice", "bob"],
    actions: [...CALL, ["alice", "hold"], ["alice", "resume"], ["bob", "hangup"]],
  },
  held: { phones: PAIR, targets: [...IMS, "alice", "bob"], from: 3500, actions: [...CALL, ["alice", "hold"]] },
  handover: { phones: PAIR, targets: [...CORE, BROKER, "alice", "bob"], from: 2500, actions: [...CALL, HANDOVER] },
  circuit: {
    phones: PAIR,
    targets: [...CORE, BROKER, "alice", "bob"],
    from: 1500,
    actions: [HANDOVER, ...CALL, ["alice", "hangup"]],
  },
  return: {
    phones: PAIR,
    targets: [...CORE, BROKER, "alice"],
    from: 3950,
    actions: [...CALL, HANDOVER, ["alice", "handover", { to: "lte" }]],
  },
  roaming: {
    phones: ROAMER,
    targets: [...VISITED.filter((name) => name !== "visited.ecscf"), "ibcf", "trgw"],
    from: 1900,
    actions: [PAUSE, CALL[0], PAUSE, CALL[1], HANDOVER],
  },
  "roaming emergency": {
    phones: ROAMER,
    targets: ["visited.pcscf", "visited.ecscf"],
    from: 1900,
    actions: [PAUSE, ["alice", "dial", { to: "112" }]],
  },
  emergency: {
    phones: PAIR,
    targets: ["pcscf", ...EMERGENCY_NODES, "alice"],
    actions: [["alice", "dial", { to: "112" }]],
  },
};

/** Returns when the last action has had its second. `isOn` says whether a phone can take one. */
export function play(lab, { actions }, isOn = () => true) {
  lab.run(1000);
  for (const [phone, command, members] of actions) {
    if (isOn(phone)) lab.command(phone, { command, ...members });
    lab.run(1000);
  }
}

export const callsOf = (lab, phone) => lab.remote.stateOf(phone).calls;

/** Calls, answers and hangs up. Returns whether that worked, with voice both ways. */
export function canCall(lab, caller, callee) {
  const heard = new Set();
  const { onArrival } = lab;
  lab.command(caller, { command: "dial", to: lab.numberOf(callee) });
  lab.run(1000 * lab.topology.networks.size);
  lab.command(callee, { command: "answer" });
  lab.run(500 * lab.topology.networks.size);
  lab.onArrival = (arrival) => (isVoice(arrival) && heard.add(arrival.node), onArrival?.(arrival));
  lab.run(2500);
  lab.onArrival = onArrival;
  for (const phone of [caller, callee]) lab.command(phone, { command: "hangup" });
  lab.run(1000);
  return heard.has(caller) && heard.has(callee);
}

export const isVoice = ({ channel, bytes }) => channel.startsWith("udp") && bytes[0] === 0x80 && bytes.length === 172;

/** What the nodes and devices hold for calls and requests. All is gone in a network at rest. */
export function heldIn(lab) {
  const onCircuit = lab.options.phones.filter(({ name }) => lab.remote.stateOf(name).access === "circuit").length;
  // A phone may watch its own registration, and a visited anchor that of each roamer.
  const watchesOf = (node) =>
    lab.options.phones.filter(
      ({ name, regEvent, network }) => (name === node && regEvent) || `${network}.sccas` === node,
    );
  const allowed = (name, kind) => (kind === "contexts" ? onCircuit : kind === "dialogs" ? watchesOf(name).length : 0);
  return [...lab.hosts.keys()].flatMap((name) => {
    const counts = lab.nodes.get(name)?.census() ?? lab.command(name, { command: "status" });
    const kinds = ["calls", "dialogs", "contexts", "handovers", "challenges"];
    return kinds
      .filter((kind) => (counts[kind]?.length ?? counts[kind]) > allowed(name, kind))
      .map((kind) => `${name}'s ${kind}`);
  });
}
