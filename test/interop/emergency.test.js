// Emergency calls on real sockets, against SIPp and from the command line.
import { readFileSync } from "node:fs";
import { CATALOGUE } from "#host-sim/lab/topology/catalogue.js";
import { benchTest, DOMAIN } from "../support/bench.js";
import { enterNamespace } from "../support/namespace.js";
import { mqttClient, startSipp } from "../support/peers.js";
import { assert, test } from "../support/test.js";
import { hears } from "../support/tones.js";
import { faultsOf, readCapture } from "../trace/tshark.js";

await enterNamespace();

const sipp = (bench, name, options) =>
  startSipp(bench, new URL(`sipp-emergency-${name}.xml`, import.meta.url), options);

benchTest("SIPp, as a phone that sends no Accept, gets the 380 with its body", ["sipp"], async (bench) => {
  await bench.net("--set emergency.policy=circuit");
  assert.equal((await sipp(bench, "phone", "-m 1 -p 5090 127.0.0.1:5060").ended()).status, 0);
});

benchTest("SIPp, as a P-CSCF with the old form, drives the phone to the circuit", ["sipp", "tshark"], async (bench) => {
  const pcscf = sipp(bench, "pcscf", "-m 2 -p 5060");
  bench.write("lab.yaml", "version: 1\nphones:\n  alice: { tone: 700, record: alice.wav }\n");
  const net = await bench.net("--lab lab.yaml --without pcscf --pcap net.pcap");
  const remote = await mqttClient(bench, "mqtt://127.0.0.1");
  await remote.client.subscribeAsync(["baton/alice/state", "baton/alice/event"]);
  await remote.next("alice/state", { registered: true });
  // The phone does not know this number, so only the body can make the call an emergency.
  await remote.command("alice", "dial", { to: "17" });
  await remote.next("alice/event", { event: "connected" });
  assert.equal((await pcscf.ended()).status, 0);
  const [{ circuit, emergency }] = (await remote.command("alice", "status")).calls;
  assert.deepEqual([circuit, emergency], ["U10", "urn:service:sos"]);
  assert.equal((await bench.ctl("psap status")).calls[0].via, "circuit");
  await hears(bench.path("alice.wav"), CATALOGUE.psap.microphoneHertz);
  await net.stop();
  const packets = readCapture(readFileSync(bench.path("net.pcap")), ["gsm_a.dtap.msg_cc_type"]);
  assert.deepEqual(faultsOf(packets), []);
  assert.ok(packets.some((packet) => Number(packet["gsm_a.dtap.msg_cc_type"]) === 0x0e));
});

benchTest("baton phone, whose password is refused, reaches the PSAP through the other network", [], async (bench) => {
  await bench.net("--set emergency.policy=circuit");
  const options = "--emergency-numbers 110=police --emergency-proxy 127.0.0.1:5242 --call 110 --record dave.wav";
  const dave = bench.phone(`sip:dave@${DOMAIN}`, "--password wrong", options);
  await dave.next("connected");
  await hears(bench.path("dave.wav"), CATALOGUE.psap.microphoneHertz);
  const [{ service, via }] = (await bench.ctl("psap status")).calls;
  assert.deepEqual([service, via], ["urn:service:sos.police", "other"]);
  await bench.ctl("psap hangup");
  assert.equal((await dave.ended()).status, 0);
});

test.run();
