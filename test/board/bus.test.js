import { decode, encode } from "cbor-x";
import { assert, test } from "../support/test.js";
import { ACCESS_POINT, BOB_NUMBER, IMS, LINK, RELAY_ON, testBoard } from "./support.js";

const published = (bench, channel) =>
  bench.sent
    .filter(({ topic }) => topic === `baton/door/${channel}`)
    .map(({ payload }) => decode(Buffer.from(payload)));
const publish = (bench, payload, retain) =>
  bench.broker.host.bus.publish("baton/door/command", Uint8Array.from(payload), retain);

function start(bench, settings) {
  bench.powerOn("phone", { ...LINK, ...IMS, ...settings });
  bench.until("the broker", () => published(bench, "online").includes(true));
  bench.run(1000);
}

testBoard("the board logs in under its name, and its will says that it has gone", (bench) => {
  bench.broker.password = "broker-secret";
  start(bench, { brokerUser: "doors", brokerPassword: "broker-secret" });
  const [{ clientId, username, keepalive, will }] = bench.broker.logins;
  assert.deepEqual([clientId, username, keepalive, will.retain], ["door", "doors", 30, true]);
  assert.equal(bench.lab.remote.stateOf("door").registered, true);
  bench.powerOff();
  bench.run(100);
  assert.deepEqual(published(bench, "online"), [true, false]);
});

testBoard("a refused password is named, and tried again ever more slowly", (bench) => {
  bench.broker.password = "another";
  bench.powerOn("phone", { ...LINK, ...IMS, brokerUser: "doors", brokerPassword: "broker-secret" });
  bench.run(40_000);
  assert.deepEqual(
    bench.texts(/broker/).map((text) => /refused the user name or password; next try in (.*) s/.exec(text)[1]),
    ["0.5", "1", "2", "4", "8", "16", "16"],
  );
});

testBoard("a retained command is never obeyed, and a repeated one only once", (bench) => {
  const dial = (id) => encode({ id, command: "dial", to: BOB_NUMBER });
  publish(bench, encode({ id: "old", command: "relay" }), true);
  start(bench);
  publish(bench, dial("new"));
  publish(bench, dial("new"));
  bench.run(1000);
  assert.deepEqual(bench.texts(/dialing|relay/), ["state: dialing"]);
  assert.deepEqual(published(bench, "reply"), Array(2).fill({ id: "new", ok: true, call: 1 }));
});

testBoard("reading the settings keeps nothing in memory, and does not let a repeat open the door", (bench) => {
  start(bench);
  const open = () => (publish(bench, encode({ id: "once", command: "relay" })), bench.run(40_000));
  open();
  const { liveBytes } = bench.device.memory();
  for (let count = 0; count < 8; count++) bench.command("door", { command: "configure", settings: {} });
  open();
  assert.equal(bench.times(RELAY_ON).length, 1);
  const growth = bench.device.memory().liveBytes - liveBytes;
  assert.ok(growth < 200, `${growth} bytes`);
});

testBoard("an empty message and one of 50 KB pass by, and the next command is obeyed", (bench) => {
  start(bench);
  publish(bench, []);
  publish(bench, new Uint8Array(50_000));
  const reply = bench.command("door", { command: "relay", padding: "x".repeat(1900) });
  assert.deepEqual([reply.ok, reply.relayMs], [true, 3000]);
  assert.deepEqual(bench.texts(/MQTT/), ["warning: skipped an MQTT message of 50020 bytes"]);
  assert.equal(bench.broker.logins.length, 1);
  assert.deepEqual(published(bench, "event").at(-1), { event: "relay", by: "command" });
});

testBoard("replies wait while the send buffer is full", (bench) => {
  start(bench);
  bench.device.call("change", { sendBufferBytes: 100 });
  bench.command("door", { command: "status" });
  bench.run(100);
  bench.device.call("change", { isStalled: true });
  for (const id of ["a", "b", "c"]) publish(bench, encode({ id, command: "status" }));
  bench.run(1000);
  assert.equal(published(bench, "reply").length, 1);
  bench.device.call("change", { isStalled: false });
  bench.run(1000);
  assert.deepEqual(
    published(bench, "reply")
      .slice(1)
      .map(({ id }) => id),
    ["a", "b", "c"],
  );
});

testBoard("a call outlives the broker and the Wi-Fi, and the state is published again after each", (bench) => {
  start(bench);
  bench.command("door", { command: "dial", to: BOB_NUMBER });
  bench.untilLine(/ringing/);
  bench.command("bob", { command: "answer" });
  bench.run(1000);
  for (const [drop, restore] of [
    [() => bench.broker.stop(), () => bench.broker.start()],
    [() => bench.setAccessPoint(null), () => bench.setAccessPoint(ACCESS_POINT)],
  ]) {
    drop();
    bench.run(3000);
    bench.sent = [];
    restore();
    bench.untilLine(/connected to the broker/);
    bench.run(500);
    assert.equal(published(bench, "online").at(-1), true);
    assert.equal(published(bench, "state")[0].calls[0].state, "connected");
    assert.equal(bench.command("door", { command: "status" }).calls[0].state, "connected");
  }
});

test.run();
