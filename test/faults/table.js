// Every fault, at every node, at every stage of each flow, and what must hold after it.
import { Milenage } from "#firmware/aka/milenage.js";
import { testSubscriber } from "#host-sim/lab/topology/people.js";
import { nodeCrypto } from "#host-sim/platform/crypto.js";
import { FaultLab, FRAME_MS } from "./fault-lab.js";
import { callsOf, canCall, FLOWS, heldIn, isVoice, play } from "./flows.js";

/** The stated times, in seconds: docs/robustness.md. */
const CLEARS = { connected: 160, unanswered: 240 };
const returnsWithin = (target, fault) => (fault === "restart" && /(cscf|sccas)$/.test(target) ? 60 : 100);

const FAULTS = { restart: 2000, "short cut": 5000, "long cut": 300_000 };
const PHONES = ["alice", "bob"];
const POLL_MS = 2000;

/** The instants at which signalling reaches a phone or leaves it, and the quiet after each action. */
function stagesOf(flow) {
  const times = new Set();
  const tap = ({ kind, at, from, to, topic, bytes }) => {
    const isSip = (kind === "datagram" || kind === "segment") && bytes[0] !== 0x80 && [from, to].includes("alice");
    if (isSip || topic?.startsWith("baton/alice/radio")) times.add(at);
  };
  play(new FaultLab(flow.phones, { tap }), flow);
  for (let second = 0; second <= flow.actions.length; second++) times.add(1000 * second + 900);
  const sorted = [...times].filter((at) => at >= (flow.from ?? 1000)).sort((a, b) => a - b);
  return sorted.filter((at, index) => index === 0 || at - sorted[index - 1] > 2);
}

export function allCases() {
  return Object.entries(FLOWS).flatMap(([name, flow]) =>
    stagesOf(flow).flatMap((at) =>
      flow.targets.flatMap((target) => Object.keys(FAULTS).map((fault) => ({ flow: name, at, target, fault }))),
    ),
  );
}

/** Reads off the wire the sequence number of each challenge that Alice's card has answered. */
function watchCard(fail) {
  const { k, opc } = testSubscriber("alice", 0).aka;
  const nonces = new Map();
  return ({ node, channel, bytes }) => {
    if (!node.endsWith("pcscf") || bytes[0] !== 0x52 || channel.startsWith("baton")) return;
    const text = Buffer.from(bytes).toString();
    const nonce = /username="001010000000001@.*nonce="([^"]+)".*response="\w+"(?!.*auts=)/.exec(text)?.[1];
    if (!nonce) return;
    const challenge = Buffer.from(nonce, "base64");
    const sqn = new Milenage(nodeCrypto, k, opc, challenge.subarray(0, 16)).openAutn(challenge.subarray(16)).join();
    if ((nonces.get(sqn) ?? nonce) !== nonce) fail(`the card accepted the sequence number ${sqn} twice`);
    nonces.set(sqn, nonce);
  };
}

/** Returns the seconds that clearing and the return to service took. Throws if a rule is broken. */
export function tryCase({ flow: name, at, target, fault }) {
  const fail = (why) => {
    throw new Error(`${why}. Replay: npm run soak -- faults --case '${[name, at, target, fault].join()}'`);
  };
  const flow = FLOWS[name];
  const lab = new FaultLab(flow.phones);
  const overAt = at + FAULTS[fault];
  const heardAt = new Map();
  const card = watchCard(fail);
  lab.onArrival = (arrival) => (isVoice(arrival) ? heardAt.set(arrival.node, lab.now()) : card(arrival));
  lab.run(0);
  lab.network.scheduler.at(at + 1, () => lab[fault === "restart" ? "restart" : "cutOff"](target, FAULTS[fault]));
  play(lab, flow, (phone) => phone !== target || fault !== "restart" || lab.now() <= at || lab.now() > overAt + 1);

  const callsAt = (end) =>
    end === "psap" ? [...lab.nodes.get(end).calls].map(() => ({ state: "connected" })) : callsOf(lab, end);
  const isEmergency = name.endsWith("emergency");
  const ends = isEmergency ? ["alice", "psap"] : PHONES;
  const isClear = () => ends.every((end) => callsAt(end).length === 0);
  const isWhole = () =>
    ends.every((end) => {
      const [call] = callsAt(end);
      return call?.state === "connected" && (call.held || call.heldByPeer || lab.now() - heardAt.get(end) <= FRAME_MS);
    });
  const clearS = { connected: 0, unanswered: 0 };
  const clearSince = (since, mayStay) => {
    for (; !isClear(); lab.run(POLL_MS)) {
      const seconds = (lab.now() - since) / 1000;
      const isAnswered = ends.every((end) => callsAt(end).every(({ state }) => state === "connected"));
      // An emergency call may have found another way, and its voice be about to start.
      if (isAnswered && seconds >= CLEARS.connected && lab.run(2 * FRAME_MS, mayStay)) return;
      const kind = isAnswered ? "connected" : "unanswered";
      if (!mayStay()) clearS[kind] = Math.max(clearS[kind], seconds);
      // Where an ordinary call would fail, an emergency call is tried once more, on the circuit.
      if (seconds > CLEARS[kind] * (isEmergency && !isAnswered ? 2 : 1))
        fail(`after ${seconds} s the ends have ${JSON.stringify(ends.map(callsAt))}`);
    }
  };
  clearSince(Math.max(at, lab.now() - 1000), isWhole);
  // A call that has outlived the fault must still end at both ends.
  if (!isClear()) {
    lab.command("alice", { command: "hangup" });
    clearSince(lab.now(), () => false);
  }

  // Nobody touches a phone until the stated time is over, and the first call each way must then work.
  const since = Math.max(overAt, lab.now());
  lab.run(since + 1000 * returnsWithin(target, fault) - lab.now());
  for (const [caller, callee] of [PHONES.toReversed(), PHONES])
    if (!canCall(lab, caller, callee))
      fail(`${caller} cannot call ${callee}: ${lab.remote.eventsOf(caller).findLast(({ reason }) => reason)?.reason}`);
  lab.run(1000 * CLEARS.unanswered);
  if (heldIn(lab).length > 0) fail(`at rest there are still ${heldIn(lab).join(", ")}`);
  return clearS;
}
