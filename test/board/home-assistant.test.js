import { decode } from "cbor-x";
import { assert, test } from "../support/test.js";
import { ENTITY_NAMES, HomeAssistant } from "./home-assistant.js";
import { PBX_ACCOUNT, startPbx } from "./pbx.js";
import { ACCESS_POINT, LINK, RELAY_OFF, RELAY_ON, testBoard } from "./support.js";

function startHome(bench, prefix) {
  const { bus } = bench.broker.host;
  const home = new HomeAssistant((topic, text, retain) => bus.publish(topic, Buffer.from(text), retain), prefix);
  for (const filter of home.filters) bus.subscribe(filter, home);
  bench.run(10);
  return home;
}

function untilSettled(bench, ms) {
  bench.untilLine(/connected to the broker/, ms);
  bench.run(3000);
}

function powerOn(bench, settings) {
  bench.powerOn("phone", { ...LINK, ...PBX_ACCOUNT, code: "0815", homeAssistant: true, ...settings });
  untilSettled(bench);
}

/** A door on a plain PBX. */
function start(bench, settings = {}) {
  const { desk } = startPbx(bench);
  const home = startHome(bench, settings.homeAssistantPrefix);
  powerOn(bench, settings);
  return { desk, home };
}

function configure(bench, settings, device = "door") {
  assert.equal(bench.command(device, { command: "configure", settings }).ok, true);
  untilSettled(bench);
}

const topicsSince = (bench, from = 0) => bench.sent.slice(from).map(({ topic }) => topic);

testBoard("without the setting, nothing is announced, stored or obeyed", (bench) => {
  const { home } = start(bench, { homeAssistant: "" });
  bench.press();
  assert.ok(!topicsSince(bench).some((topic) => topic.includes("homeassistant")));
  home.publish("homeassistant/status", "online");
  home.publish("baton/door/homeassistant/open", "PRESS");
  bench.run(1000);
  assert.deepEqual([home.names, bench.flash.size, bench.times(RELAY_ON)], [[], 0, []]);
});

testBoard("one device is announced, is kept for a later Home Assistant, and holds no secret", (bench) => {
  bench.broker.password = "broker-secret";
  start(bench, { brokerUser: "doors", brokerPassword: "broker-secret" });
  const home = startHome(bench);
  assert.deepEqual(home.names, ENTITY_NAMES);
  // Users' automations hang on these.
  assert.deepEqual([...home.configs].map(([topic, { unique_id }]) => `${topic} ${unique_id}`).sort(), [
    "homeassistant/binary_sensor/baton-door/ready/config baton-door-ready",
    "homeassistant/binary_sensor/baton-door/relay/config baton-door-relay",
    "homeassistant/button/baton-door/call/config baton-door-call",
    "homeassistant/button/baton-door/open/config baton-door-open",
    "homeassistant/event/baton-door/doorbell/config baton-door-doorbell",
    "homeassistant/sensor/baton-door/call_state/config baton-door-call_state",
  ]);
  for (const { device } of home.configs.values()) assert.deepEqual(device.identifiers, ["baton-door"]);
  const states = () => ["Call state", "Relay", "Phone line"].map((name) => home.state(name));
  assert.deepEqual(states(), ["idle", "OFF", "ON"]);
  assert.ok(!bench.sent.some(({ payload }) => /secret|0815/.test(Buffer.from(payload).toString())));

  bench.powerOff();
  bench.run(100);
  assert.deepEqual(states(), Array(3).fill("unavailable"));
});

testBoard("Call dials and answers as the door's button does, and only the door's rings the doorbell", (bench) => {
  const { desk, home } = start(bench);
  const after = (action) => (action(), bench.run(500));
  after(() => home.press("Call"));
  after(() => home.press("Call"));
  assert.equal(desk.calls.length, 1);
  after(() => desk.calls[0].answer());
  after(() => bench.command("door", { command: "hold" }));
  after(() => desk.calls[0].hangUp());
  after(() => desk.dial(`sip:door@${bench.host.address}`));
  after(() => home.press("Call"));
  after(() => desk.calls[0].hangUp());
  assert.deepEqual(
    home.history("Call state").join(" "),
    "idle dialing ringing connected held idle incoming connected idle",
  );
  assert.deepEqual(home.history("Doorbell"), []);
  bench.press();
  assert.deepEqual([home.history("Doorbell"), startHome(bench).history("Doorbell")], [["ring"], []]);
});

testBoard("Open door pulses the relay, which closes by itself even when the broker has gone", (bench) => {
  const { home } = start(bench, { relayMs: 1500 });
  home.press("Open door");
  bench.run(2000);
  const event = bench.sent.findLast(({ topic }) => topic === "baton/door/event");
  assert.deepEqual(decode(Buffer.from(event.payload)), { event: "relay", by: "home-assistant" });
  bench.command("door", { command: "relay" });
  bench.run(2000);
  assert.deepEqual(home.history("Relay"), ["OFF", "ON", "OFF", "ON", "OFF"]);

  home.press("Open door");
  bench.untilLine(RELAY_ON);
  bench.broker.stop();
  bench.run(2000);
  assert.deepEqual(
    bench.times(RELAY_OFF).slice(1),
    bench.times(RELAY_ON).map((at) => at + 1500),
  );
});

testBoard("a press that is repeated, retained, late or made up opens nothing and calls nobody", (bench) => {
  const { desk, home } = start(bench);
  const used = home.press("Open door");
  home.publish(...used);
  bench.run(4000);
  home.publish(...used, true);
  const [topic] = used;
  for (const text of ["PRESS", "ON", "online", "undefined", home.config("Call").payload_press])
    home.publish(topic, text);
  home.publish(home.config("Call").command_topic, "PRESS");
  bench.run(100);
  assert.equal(bench.texts(/ignored a press/).length, 8);

  // These were pressed while the board was away. One is retained, and a bridge brings the other late.
  for (const comeBack of [() => bench.again(), () => (bench.broker.stop(), bench.broker.start())]) {
    const unused = home.config("Open door").payload_press;
    comeBack();
    home.publish(topic, unused, true);
    untilSettled(bench);
    home.publish(topic, unused);
    bench.run(100);
  }
  assert.deepEqual([bench.times(RELAY_ON).length, desk.calls], [1, []]);
  home.press("Open door");
  bench.untilLine(RELAY_ON);
});

testBoard("it is announced again after the broker, the Wi-Fi or Home Assistant comes back", (bench) => {
  const { home } = start(bench, { homeAssistantPrefix: "flat/2.ha" });
  const writes = bench.steps;
  for (const [comeBack, announcements] of [
    [() => (bench.broker.stop(), bench.broker.start()), 6],
    [() => (bench.setAccessPoint(null), bench.setAccessPoint(ACCESS_POINT)), 6],
    [() => home.publish("homeassistant/status", "online"), 6],
    [() => home.publish("flat/2.ha/status", "online"), 6],
    [() => home.publish("homeassistant/status", "offline"), 0],
    [() => Array.from({ length: 200 }, () => home.publish("homeassistant/status", "online")), 6],
  ]) {
    home.announcements = 0;
    home.payloads.delete("baton/door/homeassistant/relay");
    comeBack();
    bench.run(3000);
    assert.deepEqual([home.announcements, home.history("Relay")], [announcements, announcements ? ["OFF"] : []]);
  }
  assert.equal(bench.steps, writes);
});

testBoard("the entities go when the setting is turned off, by configure or by flashing", (bench) => {
  const { home } = start(bench);
  configure(bench, { homeAssistant: false });
  const later = startHome(bench);
  assert.deepEqual([home.names, later.names], [[], []]);
  assert.ok(![...later.payloads].some(([topic, [kept]]) => topic.includes("homeassistant") && kept.length > 0));

  const from = bench.sent.length;
  bench.again();
  untilSettled(bench);
  assert.ok(!topicsSince(bench, from).some((topic) => topic.includes("homeassistant")));

  configure(bench, { homeAssistant: true });
  assert.deepEqual(home.names, ENTITY_NAMES);
  powerOn(bench, { homeAssistant: "" });
  assert.deepEqual(home.names, []);
});

testBoard("a new name or prefix leaves nothing behind, and two names never share a topic", (bench) => {
  const { home } = start(bench);
  const nodes = () => [
    ...new Set([...home.configs].map(([topic, { device }]) => `${topic.split("/")[2]} ${device.name}`)),
  ];
  configure(bench, { device: "front.door" });
  assert.deepEqual(nodes(), ["baton-front_2edoor front.door"]);
  configure(bench, { device: "front_2edoor" }, "front.door");
  assert.deepEqual(nodes(), ["baton-front_5f2edoor front_2edoor"]);
  configure(bench, { homeAssistantPrefix: "upstairs" }, "front_2edoor");
  assert.deepEqual([home.names, startHome(bench, "upstairs").names], [[], ENTITY_NAMES]);
});

testBoard("a broker that refuses the topics gets the setting rolled back, and never keeps the board off", (bench) => {
  bench.broker.forbidden = /homeassistant/;
  const { home } = start(bench, { homeAssistant: "" });
  configure(bench, { homeAssistant: true });
  assert.match(bench.texts(/refused/)[0], /refused this device its topics/);
  bench.untilLine(/^restart/, 130_000);
  untilSettled(bench);
  assert.equal(bench.command("door", { command: "status" }).rolledBack, true);

  bench.broker.forbidden = undefined;
  configure(bench, { homeAssistant: true });
  assert.deepEqual(home.names, ENTITY_NAMES);
  bench.broker.forbidden = /homeassistant/;
  configure(bench, { homeAssistant: false });
  bench.run(10_000);
  assert.equal(bench.texts(/withdrawing/).length, 3);
  assert.equal(bench.command("door", { command: "status" }).rolledBack, undefined);
});

test.run();
