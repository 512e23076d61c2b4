// The radio link and remote control between separate processes, over a broker that we did not write.
import { benchTest, DOMAIN } from "../support/bench.js";
import { enterNamespace } from "../support/namespace.js";
import { mqttClient, startMosquitto } from "../support/peers.js";
import { assert, test } from "../support/test.js";
import { hears, toneWav } from "../support/tones.js";

await enterNamespace();

const URL = "mqtt://127.0.0.1:1884";
const [K, OPC] = ["465b5ce8b199b49faa5f0a2ee238a6bc", "cd63cb71954a9f4e48a5994e37a02baf"];
const LIFT = [`sip:lift@${DOMAIN}`, `--imsi 001010000000042 --k ${K} --opc ${OPC} --broker ${URL} --device lift`];
const LAB = `version: 1
broker: { url: "${URL}" }
subscribers:
  - { user: lift, msisdn: 15555500042, imsi: 001010000000042, k: ${K}, opc: ${OPC} }
phones:
  desk: { tone: 1100, autoAnswer: true, record: desk.wav }
`;

async function watchLift(bench) {
  const remote = await mqttClient(bench, URL);
  await remote.client.subscribeAsync(["baton/+/online", "baton/lift/state", "baton/msc/event"]);
  return remote;
}

benchTest(
  "a call outlives a broker restart, and is then handed to an MSC in another process",
  ["mosquitto"],
  async (bench) => {
    const broker = await startMosquitto(bench, 1884);
    bench.write("lab.yaml", LAB);
    bench.write("tone.wav", toneWav(500, 1));
    const [, msc] = await Promise.all([
      bench.net("--lab lab.yaml --without msc"),
      bench.net("--lab lab.yaml --only msc"),
    ]);
    const lift = bench.phone(...LIFT, "--call desk --play tone.wav --record lift.wav");
    const talk = () => Promise.all([hears(bench.path("desk.wav"), 500), hears(bench.path("lift.wav"), 1100)]);
    await lift.next("connected");

    await broker.stop("SIGKILL");
    await lift.says(/lost the broker/);
    await talk();
    await startMosquitto(bench, 1884);
    // The new broker has kept nothing, so all of this was published again.
    for (const device of ["lift", "mme", "msc", "mgw"])
      await (await watchLift(bench)).next(`${device}/online`, { value: true });
    const remote = await watchLift(bench);
    assert.equal((await remote.next("lift/state")).calls[0].state, "connected");

    await bench.ctl("lift handover --broker", URL);
    await lift.next("access", { access: "circuit" });
    assert.equal((await remote.next("msc/event", { phone: "lift" })).calls[0].circuit, "N10");
    await talk();
    await remote.command("desk", "hangup");
    assert.equal((await lift.ended()).status, 0);

    await msc.stop("SIGKILL");
    await remote.next("msc/online", { value: false });
  },
);

benchTest("a retained or repeated command never dials twice", ["mosquitto"], async (bench) => {
  await startMosquitto(bench, 1884);
  bench.write("lab.yaml", LAB);
  await bench.net("--lab lab.yaml");
  const remote = await mqttClient(bench, URL);
  await remote.client.subscribeAsync("baton/lift/reply");
  const lift = bench.phone(...LIFT);
  await lift.next("registered");

  const dial = { id: "once", command: "dial", to: "desk" };
  remote.publish("lift/command", dial, { retain: true });
  await lift.next("connected");
  remote.publish("lift/command", dial);
  for (let replies = 0; replies < 2; replies++) await remote.next("lift/reply", { id: "once", ok: true, call: 1 });
  assert.equal((await remote.command("lift", "status")).calls.length, 1);

  // A phone that starts again remembers no id. With no radio, it could dial the moment that it subscribes.
  await lift.stop();
  const again = bench.phone("sip:lift@127.0.0.1:5099", `--broker ${URL} --device lift`);
  await again.says(/listening/);
  assert.deepEqual((await remote.command("lift", "status")).calls, []);
  assert.equal(remote.seen.filter(({ id }) => id === "once").length, 2);
});

test.run();
