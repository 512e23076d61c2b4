// The card's sequence number, with the power cut at every step of writing it.
import { Milenage } from "#firmware/aka/milenage.js";
import { uintBytes } from "#firmware/bytes/bytes.js";
import { nodeCrypto } from "#host-sim/platform/crypto.js";
import { assert, test } from "../support/test.js";
import { BOB_NUMBER, IMS, LINK, testBoard } from "./support.js";

const [k, opc, rand] = [1, 2, 3].map((octet) => new Uint8Array(16).fill(octet));
/** To erase, to write half, and to write all. */
const STEPS = 3;

/** Returns the outcome that the network saw, which is none if the power failed first. */
function challenge(bench, sqn, stepsLeft, isPlain) {
  const autn = new Milenage(nodeCrypto, k, opc, rand).autn(uintBytes(sqn, 6), Uint8Array.of(0x80, 0));
  bench.stepsLeft = stepsLeft;
  const outcome = bench.device.call("authenticate", {
    k: [...k],
    opc: [...opc],
    rand: [...rand],
    autn: [...autn],
    isPlain,
  });
  return bench.stepsLeft < 0 ? undefined : outcome;
}

/** Cuts three authentications in a row at every mix of steps, and after each replays all that has been sent. */
function numbersAcceptedTwice(bench, firstSqn, isPlain) {
  const before = new Map(bench.flash);
  const twice = new Set();
  for (let mix = 0; mix < (STEPS + 1) ** 3; mix++) {
    bench.flash = new Map(before);
    const accepted = new Set([firstSqn - 1]);
    const offer = (sqn, stepsLeft) => {
      const outcome = challenge(bench, sqn, stepsLeft, isPlain);
      if (outcome !== "accepted") return outcome;
      if (accepted.has(sqn)) twice.add(sqn);
      accepted.add(sqn);
      return outcome;
    };
    for (let turn = 0; turn < 3; turn++) {
      offer(firstSqn + turn, Math.floor(mix / (STEPS + 1) ** turn) % (STEPS + 1));
      for (const sqn of [...accepted]) offer(sqn, Infinity);
    }
    if (!isPlain) assert.equal(offer(firstSqn + 3, Infinity), "accepted");
  }
  return [...twice];
}

testBoard("no sequence number is accepted twice, wherever the power is cut", (bench) => {
  bench.powerOn("platform");
  assert.equal(challenge(bench, 1, STEPS), "accepted");
  assert.equal(bench.steps, STEPS);
  assert.deepEqual(numbersAcceptedTwice(bench, 2), []);

  // The records count their generations in one octet, which now turns over.
  bench.flash.clear();
  for (let sqn = 1; sqn <= 255; sqn++) assert.equal(challenge(bench, sqn, Infinity), "accepted");
  assert.deepEqual(numbersAcceptedTwice(bench, 256), []);
});

testBoard("the same cuts do defeat a card that writes straight to the SDK's preferences", (bench) => {
  bench.powerOn("platform");
  assert.equal(challenge(bench, 1, Infinity, true), "accepted");
  assert.ok(numbersAcceptedTwice(bench, 2, true).includes(1));
});

testBoard("a card that cannot store a number does not answer to it", (bench) => {
  bench.powerOn("platform");
  bench.isFlashFull = true;
  assert.equal(challenge(bench, 1, Infinity), "storage-failed");
});

testBoard("registering writes to flash once, and calls do not write at all", (bench) => {
  bench.powerOn("phone", { ...LINK, ...IMS });
  bench.untilLine(/registered/);
  bench.run(1000);
  for (let count = 0; count < 3; count++) {
    bench.command("door", { command: "dial", to: BOB_NUMBER });
    bench.untilLine(/ringing/);
    bench.command("bob", { command: "answer" });
    bench.untilLine(/state: connected$/);
    bench.command("door", { command: "hangup" });
    bench.run(1000);
  }
  assert.equal(bench.steps, STEPS);
});

test.run();
