import { assert, test } from "../support/test.js";
import * as tour from "./guests/tour.js";
import { ENGINES, recordingPlatform, testOn } from "./support.js";

const SETTINGS = { name: "Zoë \0 📞", list: [1.5, null] };
const from = (port) => ({ address: "192.0.2.9", port });

/** Makes every kind of callback, and returns the platform calls that followed. */
function playTour(start, withBus) {
  const { platform, calls, target, stream } = recordingPlatform({ withBus });
  start(platform);
  target("timer A")();
  const large = Uint8Array.from({ length: 70_000 }, (_, at) => at % 251);
  for (const bytes of [Uint8Array.of(1, 0, 255), large, new Uint8Array(0)])
    target("udp 5060").onDatagram(bytes, from(7));
  target("resolve gone.example")(undefined);
  target("resolve here.example")("192.0.2.3");

  const outgoing = target("tcp 192.0.2.200:5060");
  outgoing.onConnected();
  outgoing.onData(Uint8Array.of(4));
  outgoing.onClosed();
  assert.equal(target("listener 5061").onStream(stream("refused"), from(13)), undefined);
  const incoming = target("listener 5061").onStream(stream("accepted"), from(14));
  incoming.onData(Uint8Array.of(5));
  incoming.onClosed();

  target("subscription radio/+")?.onMessage("radio/é", Uint8Array.of(6), true);
  target("subscription radio/+")?.onMessage("radio/b", new Uint8Array(0), false);
  return calls;
}

for (const withBus of [true, false]) {
  testOn(ENGINES, `the platform sees the calls that Node makes, ${withBus ? "with" : "without"} a bus`, (start) => {
    const onNode = playTour((platform) => tour.start(platform, SETTINGS), withBus);
    const onXs = playTour((platform) => start("tour", { platform, settings: SETTINGS }), withBus);
    assert.deepEqual(onXs, onNode);
    const made = (name) => onXs.filter((call) => call[0] === name);
    assert.deepEqual(made("audio.play"), [["audio.play", ["Int16Array", 1, 0, -300, -600, -900, 1]]]);
    assert.equal(made("publish").length, withBus ? 4 : 0);
    for (const socket of ["udp 5062", "listener 5062", "tcp 192.0.2.200:5062"])
      assert.deepEqual([made(socket).length, made(`${socket} on 198.51.100.2`).length], [1, 1], socket);
  });
}

testOn(ENGINES, "a closed device ignores callbacks and refuses calls", (start) => {
  const { platform, calls, target } = recordingPlatform();
  const device = start("tour", { platform, settings: SETTINGS });
  device.close();
  const before = calls.length;
  target("timer A")();
  assert.equal(calls.length, before);
  assert.throws(() => device.memory(), { name: "EngineError", message: /no longer running: it was closed/ });
});

testOn(ENGINES, "an exception in a callback reaches the host with its stack, after the calls before it", (start) => {
  const { platform, calls, target } = recordingPlatform();
  const device = start("faults", { platform });
  device.call("throwLater");
  assert.throws(target("timer fuse"), {
    name: "EngineError",
    message: /faults\.js on \w+ threw RangeError: .*fuse blew\n at blow .*\n at onTimer/,
  });
  assert.deepEqual(calls.at(-1), ["log", "warning", "about to blow"]);
  assert.deepEqual(device.call("echo", { still: ["alive"] }), { still: ["alive"] });
  assert.equal(device.call("echo"), undefined);
});

testOn(ENGINES, "mistakes in a call are named", (start) => {
  const device = start("faults");
  assert.throws(() => device.call("absent"), /exports no function absent/);
  assert.throws(() => device.call("hashText"), /TypeError: .*needs a typed array/);
  assert.throws(() => device.call("throwBare"), /threw a value that has no text/);
  assert.throws(() => start("faults", { settings: { fail: true } }), /threw Error: .*bad settings/);
  assert.throws(() => start("faults", { capBytes: 100 }), /capBytes must be a whole number/);
});

testOn(ENGINES, "promises settle before the call returns, and a lost rejection stops the device", (start) => {
  const { platform, calls } = recordingPlatform();
  const device = start("faults", { platform });
  device.call("logSoon");
  assert.deepEqual(calls, [["log", "state", "soon"]]);
  assert.throws(() => device.call("reject"), /stopped: unhandled rejection of Error: .*nobody listens/);
});

testOn(ENGINES, "a platform that calls back from inside a call is refused", (start) => {
  const platform = { ...recordingPlatform().platform, startTimer: (owner, name) => owner.onTimer(name) };
  assert.throws(() => start("faults", { platform }).call("throwLater"), /"timer" from inside one of its own/);
});

test.run();
