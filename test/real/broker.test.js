// The embedded broker: who gets in, and what each may touch.
import { once } from "node:events";
import { benchTest, DOMAIN, until } from "../support/bench.js";
import { enterNamespace, SECOND_ADDRESS } from "../support/namespace.js";
import { mqttClient } from "../support/peers.js";
import { assert, test } from "../support/test.js";

await enterNamespace();

const URL = `mqtt://${SECOND_ADDRESS}`;
const LAB = `version: 1
listen: ${SECOND_ADDRESS}
phones:
  alice: { autoAnswer: true }
broker:
  users:
    door: { password: door-secret }
    gate: { password: gate-secret }
    msc: { password: msc-secret }
    operator: { password: operator-secret }
`;
const as = (name) => `mqtt://${name}:${name}-secret@${SECOND_ADDRESS}`;

benchTest("off loopback, a broker with no users lets nobody in", [], async (bench) => {
  const net = await bench.net("--listen", SECOND_ADDRESS);
  assert.match(net.output, /lets nobody in/);
  for (const url of [URL, as("door")]) await assert.rejects(mqttClient(bench, url), /Not authorized/);
});

benchTest("each user is kept to the topics of its role, which are enough for a handover", [], async (bench) => {
  bench.write("lab.yaml", LAB);
  const [net] = await Promise.all([bench.net("--lab lab.yaml --without msc"), bench.net("--lab lab.yaml --only msc")]);
  const card = /--imsi 001010000000002 .*/.exec(net.output)[0];
  const place = `--proxy ${SECOND_ADDRESS} --listen ${SECOND_ADDRESS} --broker ${as("door")} --device door`;
  const door = bench.phone(`sip:bob@${DOMAIN}`, card, place, "--call alice");
  await door.next("connected");

  for (const url of [URL, `mqtt://door:gate-secret@${SECOND_ADDRESS}`])
    await assert.rejects(mqttClient(bench, url), /Not authorized/);
  const grants = async ({ client }, filter) => client.subscribeAsync(filter).then(Boolean, () => false);
  // The door's client id, which must not cost the door its connection.
  const gate = await mqttClient(bench, as("gate"), { clientId: "baton-door" });
  const operator = await mqttClient(bench, as("operator"));
  for (const filter of ["baton/gate/command", "baton/gate/radio/down"]) assert.ok(await grants(gate, filter), filter);
  for (const filter of ["#", "$SYS/#", "baton/gate/#", "baton/+/command", "baton/door/radio/down", "baton/door/state"])
    assert.ok(!(await grants(gate, filter)), filter);
  for (const filter of ["baton/door/command", "baton/+/+", "baton/door/radio/up"])
    assert.ok(!(await grants(operator, filter)), filter);
  for (const filter of ["baton/+/event", "baton/+/online"]) assert.ok(await grants(operator, filter), filter);

  for (const topic of ["door/command", "door/radio/up", "gate/radio/down", "mgw/gateway/request", "door/event"]) {
    const will = { topic: "baton/door/online", payload: Buffer.of(0xf4) };
    const { client, publish } = await mqttClient(bench, as("gate"), { will });
    publish(topic, { id: "1", command: "hangup" });
    await once(client, "close");
    await net.says(new RegExp(`gate may not publish to "baton/${topic}"`));
  }
  gate.publish("gate/event", { event: "opened" });
  await operator.next("gate/event", { event: "opened" });
  assert.ok(!operator.seen.some(({ value }) => value === false || value.command));

  await bench.ctl("door handover --broker", as("operator"));
  assert.equal((await operator.next("msc/event", { phone: "door" })).calls[0].circuit, "N10");
  assert.doesNotMatch(door.output, /lost the broker/);
  assert.doesNotMatch(bench.programs.map(({ output }) => output).join(), /-secret/);
});

benchTest("the broker keeps no command, and loses no state that an event follows", [], async (bench) => {
  await bench.net();
  const [device, watcher] = await Promise.all([1, 2].map(() => mqttClient(bench, "mqtt://127.0.0.1")));
  await watcher.client.subscribeAsync("baton/door/+");
  for (let step = 1; step <= 20; step++) {
    device.publish("door/state", { step }, { retain: true });
    device.publish("door/event", { step });
  }
  device.publish("door/command", { id: "1", command: "configure" }, { retain: true });
  await until("all 41 messages", () => watcher.seen.length === 41);

  await device.client.subscribeAsync(["baton/door/command", "baton/door/state"]);
  await device.command("msc", "status");
  const kept = device.seen.filter(({ topic }) => topic.startsWith("baton/door/"));
  assert.deepEqual(
    kept.map(({ value }) => value),
    [{ step: 20 }],
  );
});

test.run();
