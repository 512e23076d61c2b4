// Flows, AKA and Cx against registrars and phones that are not ours.
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { testSubscriber } from "#host-sim/lab/topology/people.js";
import { benchTest, DOMAIN, until } from "../support/bench.js";
import { enterNamespace } from "../support/namespace.js";
import { mqttClient, startBaresip, startKamailio, startKamailioScscf, startMosquitto } from "../support/peers.js";
import { assert, test } from "../support/test.js";
import { faultsOf, readCapture } from "../trace/tshark.js";

await enterNamespace();

const BROKER = "--broker mqtt://127.0.0.1";
/** A keep-alive is due after a second, and a flow dies ten seconds after one that has no answer. */
const PONG_PATIENCE_MS = 12_000;

const eventsOf = (phone, name) => phone.events.filter(({ event }) => event === name);

benchTest(
  "the phone keeps two flows at Kamailio's registrar, and rings once",
  ["kamailio", "kamailio-outbound", "mosquitto"],
  async (bench) => {
    const [kamailio] = await Promise.all([startKamailio(bench, "OUTBOUND"), startMosquitto(bench, 1883)]);
    const account = "--password secret --proxy 127.0.0.1:5060";
    const flows = "--imei 352099001761481 --flow tcp --short-flow";
    const door = bench.phone("sip:door@pbx.example.com", account, flows, BROKER, "--device door --auto-answer");
    await kamailio.says(/door has 1 bindings after .*"<urn:gsma:imei:35209900-176148-0>";reg-id=1/);
    await kamailio.says(/door has 2 bindings after .*transport=tcp.*reg-id=2/);
    await kamailio.says(/accepted REGISTER from door over tcp: .*nc=00000002/);
    const rested = sleep(PONG_PATIENCE_MS);

    const gate = bench.phone("sip:gate@pbx.example.com", account, "--call door --hangup-after 0");
    assert.equal((await gate.ended()).status, 0);
    assert.equal(eventsOf(door, "incoming").length, 1);

    await rested;
    const remote = await mqttClient(bench, "mqtt://127.0.0.1");
    assert.deepEqual((await remote.command("door", "status")).flows, [1, 2]);
    assert.equal(kamailio.output.match(/door has/g).length, 2, "neither flow has had to register again");
    await bench.ctl("door close 2");
    await kamailio.says(/door has 1 bindings after .*reg-id=2/);
    await door.stop();
    await kamailio.says(/door has 0 bindings/);
  },
);

for (const transport of ["udp", "tcp"]) {
  benchTest(
    `baresip with outbound registers at baton net over ${transport}, and is called`,
    ["baresip"],
    async (bench) => {
      const net = await bench.net("--pcap net.pcap");
      const carol = { uri: `sip:carol@${DOMAIN}`, password: "carol-test", transport, parameters: ";sipnat=outbound" };
      const baresip = await startBaresip(bench, carol);
      await net.says(/new registration: unknown instance/);
      const { bindings } = await bench.ctl("scscf bindings carol");
      assert.deepEqual(
        bindings.map(({ identity, regId, outcome }) => [identity, regId, outcome]),
        [["carol", 1, "new"]],
      );
      const dave = bench.phone(`sip:dave@${DOMAIN}`, "--password dave-test --call carol --hangup-after 0.2");
      await baresip.next("CALL_INCOMING");
      baresip.send("accept");
      await baresip.next("CALL_ESTABLISHED");
      await baresip.next("CALL_CLOSED");
      assert.equal((await dave.ended()).status, 0);
      assert.match(readFileSync(bench.path("net.pcap"), "latin1"), /Require: outbound\r\n/);
    },
  );
}

benchTest(
  "the phone completes AKA at Kamailio's S-CSCF, which asks our HSS",
  ["kamailio", "kamailio-ims", "tshark"],
  async (bench) => {
    const { imsi, k, opc } = testSubscriber("alice", 0).aka;
    const hex = (key) => Buffer.from(key).toString("hex");
    const start = (keys, ...more) =>
      bench.phone(`sip:${imsi}@${DOMAIN}`, `--imsi ${imsi} --proxy 127.0.0.1:6060 --state state`, keys, ...more);
    const net = await bench.net("--only hss,mme --pcap cx.pcap");
    const kamailio = await startKamailioScscf(bench);

    const keys = `--k ${hex(k)} --opc ${hex(opc)}`;
    const alice = start(keys);
    assert.equal((await alice.next("registered")).identity, `sip:+15555501001@${DOMAIN}`);
    assert.equal((await alice.stop()).status, 0);

    // The card has kept its sequence number, and the HSS forgets its own.
    const remote = await mqttClient(bench, "mqtt://127.0.0.1");
    await remote.command("hss", "rewind", { subscriber: "alice" });
    const again = start(keys, "--expires 600 --reg-event");
    await again.next("registered");
    assert.match(again.output, /AKA resynchronisation/);
    await kamailio.says(/NOTIFY got 200/);
    await remote.command("hss", "withdraw", { subscriber: "alice" });
    assert.match((await again.next("failed")).reason, /the network ended it/);
    await again.stop();
    await remote.command("hss", "reinstate", { subscriber: "alice" });
    const stranger = start(`--k ${hex(opc)} --opc ${hex(k)}`);
    assert.match((await stranger.next("failed")).reason, /does not fit this card/);

    await net.stop();
    const fields = ["diameter.cmd.code", "diameter.Origin-Host", "diameter.Result-Code"];
    const packets = readCapture(readFileSync(bench.path("cx.pcap")), fields);
    // Kamailio's own requests hold a private attribute that tshark does not know.
    assert.deepEqual(faultsOf(packets.filter((packet) => !packet["diameter.Origin-Host"].startsWith("scscf"))), []);
    const seen = packets.map((packet) =>
      fields
        .map((name) => packet[name])
        .join(" ")
        .trim(),
    );
    for (const command of [303, 301]) {
      assert.ok(seen.includes(`${command} scscf.${DOMAIN}`), `request ${command}`);
      assert.ok(seen.includes(`${command} hss.${DOMAIN} 2001`), `answer ${command}`);
    }
    assert.ok(seen.includes(`304 scscf.${DOMAIN} 2001`), "Kamailio has taken the HSS's deregistration");
  },
);

benchTest("a lab's phone has flows, and obeys what the operator tells the HSS and the S-CSCF", [], async (bench) => {
  const subscribers = "subscribers:\n  - { user: pat, password: secret, identities: work+desk door }";
  bench.write(
    "lab.yaml",
    `version: 1\n${subscribers}\nphones:\n  alice: { flows: 2, derive: user, regId: on, regEvent: true }\n`,
  );
  const net = await bench.net("--lab lab.yaml --set ims.minExpires=90");
  const remote = await mqttClient(bench, "mqtt://127.0.0.1");
  const flowsBecome = (wanted) =>
    until(`flows ${wanted}`, async () => String((await remote.command("alice", "status")).flows) === wanted);
  await flowsBecome("1,2");

  const desk = bench.phone(`sip:desk@${DOMAIN}`, "--user pat --password secret --expires 10 --derive user --reg-event");
  assert.equal((await desk.next("registered")).identity, `sip:work@${DOMAIN}`);
  const [binding] = (await remote.command("scscf", "bindings", { subscriber: "work" })).bindings;
  assert.ok(binding.derived.startsWith("pat-001@") && binding.expires > 60, "it has taken the 423's minimum");

  await bench.phone(`sip:door@${DOMAIN}`, "--user pat --password secret --derive user --reg-id").next("registered");
  const held = async (subscriber) =>
    (await remote.command("scscf", "bindings", { subscriber })).bindings.map(
      ({ derived, regId }) => `${/-(\d+)@/.exec(derived)[1]} ${regId ?? "none"}`,
    );
  assert.deepEqual(await held("door"), ["001 none", "001 1"]);
  assert.deepEqual(await held("alice"), ["001 1", "002 2"]);

  await bench.ctl("hss withdraw alice");
  await net.says(/ended it for good \(rejected\)/);
  await flowsBecome("");
  await remote.command("hss", "reinstate", { subscriber: "+15555501001" });
  await remote.command("alice", "refresh");
  await flowsBecome("1,2");
});

test.run();
