// Long messages against the images' heaps, which have a board's sizes on rv32.
import { MSC_CALLS } from "#firmware/limits.js";
import { assert, test } from "../support/test.js";
import { fillMsc, pairs } from "./full-msc.js";
import { PBX_ACCOUNT, startPbx } from "./pbx.js";
import { Stranger, STRANGER } from "./stranger.js";
import { connectTwoCalls, BOB_NUMBER, IMS, LINK, testBoard } from "./support.js";

const RV32 = { engine: "rv32" };

function startDoorInCall(bench) {
  const { desk } = startPbx(bench);
  bench.powerOn("phone", { ...LINK, ...PBX_ACCOUNT, autoAnswer: true, allow: STRANGER });
  bench.untilLine(/registered/);
  const call = desk.dial(`sip:door@${bench.host.address}`);
  bench.run(500);
  return call;
}

testBoard("a door in a call takes the longest INVITE by UDP, and refuses longer ones", RV32, (bench) => {
  const call = startDoorInCall(bench);
  const stranger = new Stranger(bench);
  stranger.send(14_000);
  stranger.send(14_000, "offer");
  stranger.send(6145);
  stranger.send(6144);
  assert.deepEqual([stranger.statuses, call.state], [[513, 513, 513, 180], "connected"]);
});

testBoard(
  "a door in a call outlives long messages from a caller that it allows, and then takes one again",
  RV32,
  (bench) => {
    const call = startDoorInCall(bench);
    const stranger = new Stranger(bench);
    stranger.flood([6144, 5000, 4000, 3000, 2000, 1400]);
    bench.run(100_000);
    stranger.statuses = [];
    stranger.send(3000);
    assert.deepEqual(stranger.statuses, [180]);
    assert.equal(call.state, "connected");
  },
);

testBoard("a door at full load drops the long messages that would fill its heap", RV32, (bench) => {
  bench.powerOn("phone", { ...LINK, ...IMS, radio: true, call: BOB_NUMBER, homeAssistant: true });
  bench.untilLine(/registered/);
  connectTwoCalls(bench);
  new Stranger(bench).flood();
  assert.ok(bench.texts(/dropped a message that needs \d+ bytes of the heap/).length > 0);
  const { calls } = bench.command("door", { command: "status" });
  assert.deepEqual(
    calls.map(({ state }) => state),
    ["connected", "connected"],
  );
});

testBoard("so does the MSC", { ...RV32, replaces: "msc", phones: pairs.flat() }, (bench) => {
  fillMsc(bench);
  new Stranger(bench).flood();
  assert.equal(bench.command("msc", { command: "status" }).calls, MSC_CALLS);
});

test.run();
