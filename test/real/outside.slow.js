// `baton net` with a node left out and another named in its place, and its end on Ctrl-C.
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { HOME_ROLES } from "#host-sim/lab/topology/catalogue.js";
import { Deployment } from "#host-sim/lab/backends/real/deployment.js";
import { planLab } from "#host-sim/lab/backends/real/plan.js";
import { RealNetwork } from "#host-sim/platform/real/network.js";
import { benchTest, DOMAIN, until } from "../support/bench.js";
import { enterNamespace } from "../support/namespace.js";
import { mqttClient } from "../support/peers.js";
import { assert, test } from "../support/test.js";
import { hears } from "../support/tones.js";

await enterNamespace();

benchTest(
  "with Kamailio as the I-CSCF a call is made and handed over, and Ctrl-C ends it",
  ["kamailio"],
  async (bench) => {
    const config = fileURLToPath(new URL("../support/kamailio-icscf.cfg", import.meta.url));
    const kamailio = await bench
      .start("kamailio", ["-DD", "-E", "-f", config, "-Y", bench.folder])
      .says(/Listening on/);
    bench.write("lab.yaml", "phones:\n  alice: { tone: 600, autoAnswer: true, record: alice.wav }\n");
    const net = await bench.net("--lab lab.yaml --node icscf=127.0.0.2:5070 --pcap net.pcap");
    assert.match(net.output, /I-CSCF +127.0.0.2:5070 \(elsewhere\)/);
    const remote = await mqttClient(bench, "mqtt://127.0.0.1");
    const alice = () => remote.command("alice", "status");
    await until("Alice's registration", async () => (await alice()).registered);
    const dave = bench.phone(`sip:dave@${DOMAIN}`, "--password dave-test --call alice --record dave.wav");
    await hears(bench.path("dave.wav"), 600);
    await remote.command("alice", "handover");
    await until("the circuit", async () => (await remote.command("msc", "status")).phones.length > 0);
    await kamailio.says(/passing REGISTER[^]*passing INVITE for alice[^]*INVITE for \+15555509999[^]*passing REGISTER/);
    assert.equal((await alice()).calls[0].circuit, "U10");

    assert.equal((await net.stop()).status, 0);
    assert.equal((await dave.next("ended")).by, "remote");
    const wav = readFileSync(bench.path("alice.wav"));
    assert.deepEqual([wav.readUInt32LE(4), wav.readUInt32LE(40)], [wav.length - 8, wav.length - 44]);
    const capture = readFileSync(bench.path("net.pcap"));
    let end = 24;
    while (end < capture.length) end += 16 + capture.readUInt32BE(end + 8);
    assert.equal(end, capture.length, "the last record is whole");
    assert.match(capture.toString("latin1"), /Contact: <sip:001010000000001@127.0.0.1:5164>.*\r\nExpires: 0\r\n/);
  },
);

benchTest("each node can be left out, and found at another address", [], async () => {
  for (const outside of HOME_ROLES) {
    const phones = [{ name: "alice", place: "test", autoAnswer: false }];
    const plan = planLab({ nodes: { [outside]: { address: "127.0.0.2" } }, phones });
    const network = new RealNetwork();
    const log = [];
    network.tap = ({ kind, node, text }) => kind === "log" && log.push(`${node} ${text}`);
    network.onFault = (node, error) => assert.fail(`${node}: ${error}`);
    const parts = [[outside], HOME_ROLES.filter((name) => name !== outside)];
    // The part with the MME has the broker, and comes first.
    const labs = (outside === "mme" ? parts : parts.toReversed()).map((nodes) => new Deployment(network, plan, nodes));
    try {
      for (const lab of labs) await lab.start();
      await until(`a registration with the ${outside} elsewhere`, () => log.includes("alice registered"));
    } finally {
      await Promise.all(labs.map((lab) => lab.close()));
    }
  }
});

benchTest(
  "an outside node may have an IPv6 address, and the printed commands are fit for a shell",
  [],
  async (bench) => {
    const { output } = await bench.net("--listen ::1 --node icscf=[0:0::1]:5070 --node psap=::1");
    assert.match(output, /I-CSCF +\[::1\]:5070 \(elsewhere\)[^]*PSAP +\[::1\]:5241 \(elsewhere\)/);
    assert.match(output, /--proxy '\[::1\]:5060' /);
  },
);

benchTest("a node that is named badly is refused with the cause", [], async (bench) => {
  const { status, output } = await bench.baton("net --node hss=hss.example").ended();
  assert.equal(status, 2);
  assert.match(output, /The hss cannot be at "hss.example".*one address that peers can reach/);
});

test.run();
