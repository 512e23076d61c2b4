// The phone's image with G.722 and SRTP, in a board's heap.
import { assert, test } from "../support/test.js";
import { toneFrames } from "../support/tones.js";
import { Stranger } from "./stranger.js";
import { BOB_NUMBER, DOOR_HERTZ, DOOR_NUMBER, IMS, LINK, testBoard } from "./support.js";

const VOICE = { codecs: "g722,pcma", srtp: "required" };
const phones = ["door", { name: "bob", ...VOICE }, { name: "carol", ...VOICE }];

testBoard(
  "a door at 16 kHz is heard under SRTP, and keeps two calls through a flood",
  { engine: "rv32", phones },
  (bench) => {
    bench.powerOn("phone", {
      ...LINK,
      ...IMS,
      ...VOICE,
      autoGain: false,
      radio: true,
      call: BOB_NUMBER,
      homeAssistant: true,
    });
    bench.untilLine(/registered/);
    bench.press();
    bench.run(1000);
    bench.command("bob", { command: "answer" });
    bench.run(1000);
    assert.match(bench.texts(/^i2s/)[0], / 320$/);
    assert.deepEqual(bench.texts(/^echo control/), ["echo control 320 false"]);
    const heard = bench.heard.flatMap(({ node, samples }) => (node === "bob" ? [...samples] : []));
    assert.ok(toneFrames(Int16Array.from(heard), DOOR_HERTZ) > 30);

    bench.command("carol", { command: "dial", to: DOOR_NUMBER });
    bench.untilLine(/incoming/);
    bench.command("door", { command: "answer" });
    bench.run(1000);
    new Stranger(bench).flood();
    const { calls } = bench.command("door", { command: "status" });
    assert.deepEqual(
      calls.map(({ state }) => state),
      ["connected", "connected"],
    );
  },
);

testBoard("with echoControl off the microphone is sent as it is", (bench) => {
  bench.powerOn("phone", { ...LINK, ...IMS, echoControl: false, call: BOB_NUMBER });
  bench.untilLine(/registered/);
  bench.press();
  bench.run(1000);
  assert.deepEqual([bench.texts(/^i2s/).length, bench.texts(/^echo control/)], [1, []]);
});

test.run();
