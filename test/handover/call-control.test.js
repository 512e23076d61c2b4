// Each side of TS 24.008 call control, given bytes and left to its timers.
import { dispatch } from "#firmware/cs/call-control.js";
import { decodeCc } from "#firmware/cs/codec.js";
import { MobileCall } from "#firmware/cs/mobile-call.js";
import { NetworkCall } from "#firmware/cs/network-call.js";
import { newNetwork } from "../sip/bench-phone.js";
import { assert, test } from "../support/test.js";

function side(Call, transaction) {
  const network = newNetwork();
  const sent = [];
  const causes = [];
  const link = {
    platform: network.addHost({ name: "side", address: "192.0.2.1" }),
    transactions: [],
    sendCallControl: (bytes) => sent.push(`${network.scheduler.now / 1000} ${Buffer.from(bytes).toString("hex")}`),
    onReleased() {},
  };
  const call = new Call(link, transaction, {
    onCircuitChange() {},
    onCircuitCleared: (cause) => causes.push(cause),
    onKey: () => true,
  });
  const receive = (hex) => dispatch(link, decodeCc(Buffer.from(hex, "hex")));
  return { call, link, sent, causes, receive, wait: (seconds) => network.scheduler.runUntil(1000 * seconds) };
}

test("a phone that hears nothing goes through T303, T305 and T308 twice, and frees the identifier", () => {
  const { call, link, sent, causes, wait } = side(MobileCall, 0);
  call.setUp("+15555501002");
  wait(200);
  assert.deepEqual(sent, ["0 03050401a05e07915155551000f2", "30 032502e0e6", "60 032d0802e0e6", "90 032d0802e0e6"]);
  assert.deepEqual([causes, link.transactions, link.platform.timers], [[102], [], 0]);
});

for (const [timer, Call, start, replies] of [
  ["T310 of the phone", MobileCall, (call) => call.setUp("1"), ["8302"]],
  ["T313 of the phone", MobileCall, (call) => (call.ring(false), call.answer()), []],
  ["T303 of the network", NetworkCall, (call) => call.setUp("1"), []],
  ["T310 of the network", NetworkCall, (call) => call.setUp("1"), ["8308"]],
  ["T313 of the network", NetworkCall, (call) => (call.proceed(), call.connect()), []],
  ["T322 of the network", NetworkCall, (call) => call.adopt(10, false, true), []],
]) {
  test(`${timer} clears the call after 30 s`, () => {
    const { call, causes, receive, wait } = side(Call, 0);
    start(call);
    replies.forEach(receive);
    wait(29);
    assert.deepEqual(causes, []);
    wait(30);
    assert.deepEqual(causes, [102]);
  });
}

test("an enquiry, a message out of place, an unknown type and an unknown identifier each get their answer", () => {
  const { call, sent, receive } = side(MobileCall, 8);
  call.adopt(10, true, false);
  ["0334", "0301", "033f", "2334", "232a"].forEach(receive);
  assert.deepEqual(sent, ["0 833d02e09eca240188", "0 833d02e0e2ca240188", "0 833d02e0e1ca240188", "0 a32a0802e0d1"]);
  assert.equal(call.state, 10);
});

test("when both sides clear at once, each sends one RELEASE and no more", () => {
  const { call, link, sent, receive } = side(MobileCall, 8);
  call.adopt(10, false, false);
  call.disconnect(16);
  ["032502e290", "032d0802e290"].forEach(receive);
  assert.deepEqual(sent, ["0 832502e090", "0 832d0802e090"]);
  assert.deepEqual(link.transactions, []);
});

test("keys go one at a time, and one that is not taken does not hold up the next", () => {
  const { call, sent, receive, wait } = side(MobileCall, 0);
  call.setUp("1");
  receive("8307");
  call.sendDigits("567");
  ["83362c35", "8332"].forEach(receive);
  wait(10);
  assert.deepEqual(sent.slice(2), ["0 03352c35", "0 0331", "0 03352c36", "10 03352c37"]);
});

test("a refused HOLD leaves the call as it was", () => {
  const { call, receive } = side(MobileCall, 0);
  call.setUp("1");
  receive("8307");
  call.setHold(true);
  receive("831a02e29d");
  assert.deepEqual([call.state, call.hold, call.holding], [10, "idle", false]);
});

test.run();
