import { assert, test } from "../support/test.js";
import { DESK_HERTZ, PBX_ACCOUNT, phoneOn, startPbx } from "./pbx.js";
import { ACCESS_POINT, ADDRESSES, BOB_NUMBER, DOOR_HERTZ, DOOR_NUMBER, IMS, LINK } from "./support.js";
import { RELAY_OFF, RELAY_ON, testBoard } from "./support.js";

/** A door with a plain PBX and no broker. */
function startDoor(bench, settings) {
  const pbx = startPbx(bench);
  bench.powerOn("phone", { ...LINK, broker: "", ...PBX_ACCOUNT, code: "0815", ...settings });
  bench.untilLine(/registered/);
  return pbx;
}

function callDoor(bench, phone) {
  const call = phone.dial(`sip:door@${bench.host.address}`);
  bench.run(500);
  return call;
}

function enter(bench, call, keys) {
  assert.equal(call.sendDtmf(keys), undefined);
  bench.run(250 * keys.length);
}

/** The pitch of the last frame that a node played, by its crossings of zero. */
function pitchAt(bench, node) {
  const { samples } = bench.heard.findLast((event) => event.node === node);
  const rises = samples.filter((sample, at) => sample > 500 && samples.at(at - 1) <= 500);
  return rises.length * 50;
}

testBoard("the button calls the desk once, both hear each other, and the code pulses the relay", (bench) => {
  const { desk } = startDoor(bench, { relayMs: 1500, volume: 80 });
  bench.press();
  bench.press();
  assert.deepEqual(bench.texts(/dialing/), ["state: dialing"]);
  const [call] = desk.calls;
  call.answer();
  bench.run(500);
  assert.deepEqual(bench.texts(/^i2s/), ["i2s 5 6 7 4 80 16 160"]);
  assert.deepEqual(bench.texts(/^echo control/), ["echo control 160 true"]);
  assert.deepEqual([pitchAt(bench, "desk"), pitchAt(bench, "board")], [DOOR_HERTZ, DESK_HERTZ]);

  enter(bench, call, "0815");
  assert.deepEqual(bench.times(RELAY_ON), []);
  enter(bench, call, "*0815#");
  call.hangUp();
  bench.run(3000);
  const [onAt, ...more] = bench.times(RELAY_ON);
  assert.deepEqual([more, bench.times(RELAY_OFF).at(-1)], [[], onAt + 1500]);
  assert.ok(!bench.texts().some((text) => /0815|secret/.test(text)));
});

testBoard("a call rings until the button answers it", (bench) => {
  const { desk } = startDoor(bench);
  const call = callDoor(bench, desk);
  assert.deepEqual([call.state, pitchAt(bench, "board")], ["ringing", 2000]);
  bench.press();
  assert.equal(call.state, "connected");
});

testBoard("nobody has to hang up at the door", (bench) => {
  const { desk } = startDoor(bench, { ringSeconds: 5, callSeconds: 10 });
  bench.press();
  bench.run(4500);
  assert.equal(desk.calls.length, 1);
  bench.run(1000);
  assert.equal(desk.calls.length, 0);

  bench.press();
  desk.calls[0].answer();
  bench.run(9500);
  assert.equal(desk.calls.length, 1);
  bench.run(1000);
  assert.equal(desk.calls.length, 0);
});

testBoard("only the registrar and the addresses in `allow` are answered", (bench) => {
  const [friend, stranger] = ["203.0.113.70", "203.0.113.71"].map((address) =>
    phoneOn(bench.lab.network.addHost({ name: address, address })),
  );
  const { desk } = startDoor(bench, { autoAnswer: true, allow: "203.0.113.70" });
  const states = [desk, friend, stranger].map((phone) => {
    const call = callDoor(bench, phone);
    const { state } = call;
    call.hangUp();
    bench.run(500);
    return state;
  });
  assert.deepEqual(states, ["connected", "connected", "ended"]);
});

testBoard("three wrong codes end a call, five rest the lock, and a restart does not help", (bench) => {
  const { desk } = startDoor(bench, { autoAnswer: true });
  let call = callDoor(bench, desk);
  enter(bench, call, "1111#081#08155#");
  assert.equal(call.state, "ended");
  call = callDoor(bench, desk);
  enter(bench, call, "2222#3333#0815#");
  assert.equal(call.state, "ended");

  bench.again();
  bench.untilLine(/registered/);
  const tryAfter = (ms, keys) => {
    bench.run(ms);
    call = callDoor(bench, desk);
    enter(bench, call, keys);
    call.hangUp();
  };
  tryAfter(55_000, "0815#");
  tryAfter(5000, "4444#");
  tryAfter(115_000, "0815#");
  assert.deepEqual(bench.times(RELAY_ON), []);
  tryAfter(5000, "0815#");
  assert.equal(bench.times(RELAY_ON).length, 1);
  tryAfter(4000, "5555#0815#");
  assert.equal(bench.times(RELAY_ON).length, 2);
});

testBoard("with no code set, no keys open the door", (bench) => {
  const { desk } = startDoor(bench, { autoAnswer: true, code: "" });
  enter(bench, callDoor(bench, desk), "#0815#");
  assert.deepEqual(bench.times(RELAY_ON), []);
});

testBoard("the door registers again after Wi-Fi returns, and after its address changes", (bench) => {
  const { contacts } = startDoor(bench);
  bench.setAccessPoint(null);
  bench.run(5000);
  bench.setAccessPoint(ACCESS_POINT);
  bench.untilLine(/registered/);
  bench.host = bench.hosts[1];
  bench.untilLine(/registered/);
  assert.deepEqual(contacts, [ADDRESSES[0], ADDRESSES[0], ADDRESSES[1]]);
});

testBoard("a call survives 10 s without Wi-Fi, and comes back at another address", (bench) => {
  const { desk } = startDoor(bench);
  bench.press();
  const [call] = desk.calls;
  call.answer();
  bench.run(500);
  bench.setAccessPoint(null);
  bench.run(10_000);
  assert.equal(pitchAt(bench, "board"), 0);
  bench.host = bench.hosts[1];
  bench.setAccessPoint(ACCESS_POINT);
  bench.untilLine(/on the network/);
  bench.run(300);
  assert.deepEqual([pitchAt(bench, "desk"), pitchAt(bench, "board")], [DOOR_HERTZ, DESK_HERTZ]);
  call.hangUp();
  bench.untilLine(/ended by peer/);
});

testBoard("the LED is steady when ready, and blinks briefly with no network", (bench) => {
  startDoor(bench);
  const changesIn = (ms) => {
    bench.run(2000);
    bench.lines = [];
    bench.run(ms);
    return bench.texts(/^pin 16/);
  };
  assert.deepEqual(changesIn(4000), []);
  bench.setAccessPoint(null);
  assert.equal(changesIn(4000).length, 4);
});

testBoard(
  "on rv32, inside its manifest's heap and stack, the door takes two IMS calls over TCP to the circuit",
  { engine: "rv32" },
  (bench) => {
    const settings = { ...LINK, ...IMS, transport: "tcp", radio: true, call: BOB_NUMBER, code: "0815" };
    bench.powerOn("phone", { ...settings, homeAssistant: true }, { firstTick: 2 ** 31 - 4000 });
    bench.untilLine(/registered/);
    bench.press();
    bench.until("ringing", () => bench.texts(/state: ringing/).length > 0);
    bench.command("bob", { command: "answer" });
    bench.command("carol", { command: "dial", to: DOOR_NUMBER });
    bench.untilLine(/incoming/);
    assert.equal(bench.command("door", { command: "answer" }).ok, true);
    bench.broker.host.bus.publish("homeassistant/status", Buffer.from("online"));
    bench.run(1000);
    assert.equal(bench.command("door", { command: "configure", settings: { volume: 70 } }).restart, "after the call");
    assert.equal(bench.command("door", { command: "handover" }).ok, true);
    bench.run(2000);
    const { access, calls } = bench.command("door", { command: "status" });
    assert.deepEqual([access, ...calls.map(({ circuit }) => circuit)], ["circuit", "U10", "U10"]);
    assert.equal(pitchAt(bench, "carol"), DOOR_HERTZ);

    bench.command("carol", { command: "dtmf", digits: "0815#" });
    bench.untilLine(RELAY_ON);
    assert.deepEqual(bench.texts(/^restart/), []);
  },
);

test.run();
