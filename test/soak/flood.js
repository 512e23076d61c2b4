// A phone on rv32, under its cap and in a call, gets damaged packets by every way in.
import assert from "node:assert/strict";
import { prepare } from "#host-sim/lab/backends/engines.js";
import { FaultLab } from "../faults/fault-lab.js";
import { callsOf, canCall, FLOWS, isVoice, play } from "../faults/flows.js";
import { mutator } from "../fuzz/mutate.js";
import { SAMPLES } from "../fuzz/samples.js";

const STRANGER = { address: "203.0.113.66", port: 5060 };
const PCSCF = { address: "192.0.2.1", port: 5060 };
const GAP_MS = 2;
const REST_MS = 300_000;

/** What a phone hears in another lab's call and handover: real messages, of a dialog that is not this one's. */
function overheard() {
  const heard = { sip: [], radio: [] };
  const lab = new FaultLab(FLOWS.circuit.phones, { seed: 2 });
  lab.onArrival = (arrival) => {
    if (!["alice", "bob"].includes(arrival.node) || isVoice(arrival) || arrival.channel.endsWith("command")) return;
    heard[arrival.channel.includes("radio") ? "radio" : "sip"].push(arrival.bytes.slice());
  };
  play(lab, { actions: [...FLOWS.call.actions, ...FLOWS.circuit.actions] });
  return heard;
}

export async function flood(packets) {
  await prepare("rv32");
  const { sip, radio } = overheard();
  const { below, pick, mutate } = mutator(1);
  const damaged = (samples) => mutate(pick(samples), samples);
  const lab = new FaultLab(FLOWS.call.phones, { engine: "rv32", only: ["alice"] });
  try {
    play(lab, { actions: FLOWS.call.actions.slice(0, 2) });
    const [alice, device] = [lab.hosts.get("alice"), lab.devices.get("alice")];
    const [call] = callsOf(lab, "alice");
    const stranger = lab.network.addHost({ name: "stranger", address: STRANGER.address });
    const rtpPort = [...alice.udp.keys()].find((port) => port !== 5060);
    const peer = { address: lab.hosts.get("bob").address, port: rtpPort };
    const messages = [...sip, ...SAMPLES.sip, ...SAMPLES.bodies];
    let stream;
    const receiver = { onConnected() {}, onData() {}, onClosed: () => (stream = undefined) };
    const toUdp = (port, samples, sources) => () => alice.udp.get(port).onDatagram(damaged(samples), pick(sources));
    const ways = {
      "SIP by UDP": toUdp(5060, messages, [STRANGER, PCSCF]),
      "SIP by TCP": () =>
        (stream ??= stranger.connectTcp({ address: alice.address, port: 5060 }, receiver)).write(damaged(messages)),
      STUN: toUdp(5060, SAMPLES.stun, [PCSCF]),
      RTP: toUdp(rtpPort, SAMPLES.rtp, [STRANGER, peer]),
      radio: () => stranger.bus.publish("baton/alice/radio/down", damaged(radio)),
      commands: () => stranger.bus.publish("baton/alice/command", damaged(SAMPLES.cbor)),
    };
    const shares = [...Object.keys(ways), "SIP by UDP", "RTP"];
    const sent = Object.fromEntries(shares.map((way) => [way, 0]));
    lab.run(REST_MS);
    const before = device.memory();
    for (let left = packets; left > 0; left--) {
      const way = shares[below(shares.length)];
      sent[way]++;
      ways[way]();
      lab.run(GAP_MS);
    }
    stream?.close();
    lab.run(REST_MS);

    const heard = new Set();
    lab.onArrival = (arrival) => isVoice(arrival) && heard.add(arrival.node);
    lab.run(5000);
    assert.deepEqual([callsOf(lab, "alice"), [...heard].sort()], [[call], ["alice", "bob"]]);
    const after = device.memory();
    assert.equal(after.keys, before.keys);
    // A call that has had keys pressed keeps a receiver for them, and one that has rung a second time a longer list.
    assert.ok(after.liveBytes <= before.liveBytes + 512, `${before.liveBytes} live bytes became ${after.liveBytes}`);
    lab.command("bob", { command: "hangup" });
    lab.run(1000);
    assert.ok(canCall(lab, "alice", "bob"));
    return { ...sent, "live before": before.liveBytes, "live after": after.liveBytes, cap: after.capBytes };
  } finally {
    lab.close();
  }
}
