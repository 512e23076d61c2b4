// baresip and SIPp against `baton net`.
import { readFileSync } from "node:fs";
import { RINGBACK_HERTZ } from "#host-sim/nodes/gateway/context.js";
import { benchTest, DOMAIN } from "../support/bench.js";
import { enterNamespace } from "../support/namespace.js";
import { BARESIP_HERTZ, BARESIP_RTP, mqttClient, startBaresip, startSipp } from "../support/peers.js";
import { assert, test } from "../support/test.js";
import { hears, isTone, toneWav } from "../support/tones.js";
import { faultsOf, readCapture } from "../trace/tshark.js";

await enterNamespace();

const CAROL = { uri: `sip:carol@${DOMAIN}`, password: "carol-test" };
const ALICE_HERTZ = 700;

/** A network with the phone alice in its process, and baresip registered as carol. */
async function startLab(bench, ...options) {
  bench.write("lab.yaml", `version: 1\nphones:\n  alice: { tone: ${ALICE_HERTZ}, record: alice.wav }\n`);
  const net = await bench.net("--lab lab.yaml --pcap net.pcap", ...options);
  const baresip = await startBaresip(bench, CAROL);
  const remote = await mqttClient(bench, "mqtt://127.0.0.1");
  await remote.client.subscribeAsync(["baton/alice/state", "baton/alice/event"]);
  await remote.next("alice/state", { registered: true });
  const talk = () =>
    Promise.all([hears(baresip.recording, ALICE_HERTZ), hears(bench.path("alice.wav"), BARESIP_HERTZ)]);
  const circuitState = async () => (await remote.command("alice", "status")).calls[0].circuit;
  return { net, baresip, remote, talk, circuitState };
}

/** G.711, as its tables are built. */
function expand(payloadType, hex) {
  return Int16Array.from(Buffer.from(hex.replaceAll(":", ""), "hex"), (code) => {
    const bits = code ^ (payloadType === "8" ? 0x55 : 0x7f);
    const [segment, step] = [(bits >> 4) & 7, bits & 15];
    const aLaw = segment === 0 ? 16 * step + 8 : (16 * step + 264) << (segment - 1);
    return (bits & 0x80 ? 1 : -1) * (payloadType === "8" ? aLaw : ((8 * step + 132) << segment) - 132);
  });
}

benchTest("baresip registers with baton net, and talks with baton phone", ["baresip"], async (bench) => {
  await bench.net();
  const baresip = await startBaresip(bench, CAROL);
  bench.write("tone.wav", toneWav(900, 1));
  const dave = bench.phone(`sip:dave@${DOMAIN}`, "--password dave-test --call carol --play tone.wav --record dave.wav");
  await baresip.next("CALL_INCOMING");
  await dave.next("ringing");
  baresip.send("accept");
  await Promise.all([hears(baresip.recording, 900), hears(bench.path("dave.wav"), BARESIP_HERTZ)]);
  baresip.send("hangup");
  assert.equal((await dave.ended()).status, 0);
  assert.deepEqual(
    dave.events.map(({ event }) => event),
    ["registered", "ringing", "connected", "ended"],
  );
});

benchTest("a call with baresip is handed over, and the capture shows it", ["baresip", "tshark"], async (bench) => {
  const { net, baresip, remote, talk, circuitState } = await startLab(bench);
  baresip.send("dial", "+15555501001");
  await remote.next("alice/event", { event: "incoming" });
  await remote.command("alice", "answer");
  await talk();
  await bench.ctl("alice handover");
  await remote.next("alice/event", { access: "circuit" });
  await talk();
  assert.equal(await circuitState(), "U10");
  // Ctrl-C in mid-call hangs up.
  assert.equal((await net.stop()).status, 0);
  await baresip.next("CALL_CLOSED");

  const packets = readCapture(readFileSync(bench.path("net.pcap")), [
    "udp.srcport",
    "udp.dstport",
    "rtp.p_type",
    "rtp.payload",
  ]);
  assert.deepEqual(faultsOf(packets), []);
  for (const protocol of ["sip", "sdp", "rtp", "diameter", "gtpv2", "nas-eps", "gsm_a.dtap"])
    assert.ok(
      packets.some(({ protocols }) => protocols.split(":").includes(protocol)),
      protocol,
    );
  const isToBaresip = (packet) => packet["udp.dstport"] >= BARESIP_RTP[0] && packet["udp.dstport"] <= BARESIP_RTP[1];
  const senders = packets
    .filter((packet) => packet["rtp.payload"] && isToBaresip(packet))
    .filter((packet) => isTone(expand(packet["rtp.p_type"], packet["rtp.payload"]), ALICE_HERTZ))
    .map((packet) => (packet["udp.srcport"] < 5660 ? "gateway" : "phone"));
  assert.match(senders.join(" "), /^(phone ){15,}(gateway ?){15,}$/);
});

for (const profile of ["ts24237", "state-in-200"]) {
  benchTest(`${profile}: calls with baresip are handed over while they ring`, ["baresip"], async (bench) => {
    const { baresip, remote, talk, circuitState } = await startLab(bench, `--set srvcc.profile=${profile}`);
    baresip.send("dial", "alice");
    await remote.next("alice/event", { event: "incoming" });
    await remote.command("alice", "handover");
    await remote.next("alice/event", { access: "circuit" });
    assert.equal(await circuitState(), "U7");
    await hears(baresip.recording, RINGBACK_HERTZ);
    await remote.command("alice", "answer");
    await baresip.next("CALL_ESTABLISHED");
    await talk();
    assert.equal(await circuitState(), "U10");
    baresip.send("hangup");
    await remote.next("alice/event", { event: "ended", by: "remote", cause: 16 });

    await remote.command("alice", "handover", { to: "lte" });
    await remote.next("alice/event", { event: "registered" });
    await remote.command("alice", "dial", { to: "+15555501003" });
    await remote.next("alice/event", { event: "ringing" });
    await remote.command("alice", "handover");
    await remote.next("alice/event", { access: "circuit" });
    assert.equal(await circuitState(), "U4");
    baresip.send("accept");
    await baresip.next("CALL_ESTABLISHED");
    await remote.next("alice/event", { event: "connected" });
    await talk();
    await remote.command("alice", "hangup");
    await baresip.next("CALL_CLOSED");
  });
}

benchTest("baresip hears the phone after a handover that failed while it rang", ["baresip"], async (bench) => {
  const { baresip, remote } = await startLab(bench);
  // With sequence numbers wholly at random, every second call would be silent.
  for (let calls = 0; calls < 4; calls++) {
    baresip.send("dial", "alice");
    await remote.next("alice/event", { event: "incoming" });
    await remote.command("alice", "handover", { to: "fail" });
    await remote.next("alice/event", { access: "lte" });
    await remote.command("alice", "answer");
    await baresip.next("CALL_ESTABLISHED");
    await hears(baresip.recording, ALICE_HERTZ);
    await remote.command("alice", "hangup");
    await baresip.next("CALL_CLOSED");
  }
});

benchTest("SIPp registers with AKA, and not with another key", ["sipp"], async (bench) => {
  const hex = (text) => Buffer.from(text).toString("hex");
  bench.write(
    "cards.csv",
    `imsi,k,op,amf\n001010123456789,${hex("abcdefghijklmnop")},${hex("qrstuvwxyzABCDEF")},8001\n`,
  );
  const net = await bench.net("--subscribers cards.csv");
  assert.ok(!net.output.includes(hex("abcdefghijklmnop")));
  const scenario = readFileSync(new URL("sipp-aka-register.xml", import.meta.url), "utf8");
  const register = async (text) => {
    const sipp = startSipp(bench, bench.write("sipp.xml", text), `-m 1 -p 5090 -auth_uri ${DOMAIN} 127.0.0.1:5060`);
    return (await sipp.ended()).status;
  };
  assert.equal(await register(scenario), 0);
  assert.notEqual(await register(scenario.replace("aka_K=a", "aka_K=b")), 0);
});

test.run();
