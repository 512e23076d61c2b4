// The worst case for a door's heap: in one call it lets a long INVITE ring, loses what room it can spare, and then answers.
import { assert, test } from "../support/test.js";
import { Stranger, STRANGER } from "./stranger.js";
import { BOB_NUMBER, IMS, LINK, testBoard } from "./support.js";

const DOOR = { ...LINK, ...IMS, radio: true, homeAssistant: true, call: BOB_NUMBER, allow: STRANGER };
const UNFINISHED = [
  [5000, 3000, 2000, 1000],
  [4000, 1500, 1500, 1500],
];

for (const padding of ["via", "route", "offer"]) {
  for (let length = 1500; length <= 6144; length += length < 4000 ? 300 : 1000) {
    for (const unfinished of UNFINISHED) {
      testBoard(
        `${length} bytes of ${padding}, then ${unfinished.join(", ")} unfinished`,
        { engine: "rv32" },
        (bench) => {
          bench.powerOn("phone", DOOR);
          bench.untilLine(/registered/);
          bench.press();
          bench.run(1000);
          bench.command("bob", { command: "answer" });
          const stranger = new Stranger(bench);
          stranger.send(length, padding);
          stranger.leaveUnfinished(unfinished);
          const { ok } = bench.command("door", { command: "answer" });
          bench.run(1000);
          assert.deepEqual([...new Set(stranger.statuses)], ok ? [180, 200] : []);
          assert.ok(ok || length > 1800, "a usual INVITE was dropped");
        },
      );
    }
  }
}

test.run();
