import { MSC_CALLS } from "#firmware/limits.js";
import { assert, test } from "../support/test.js";
import { fillMsc, pairs } from "./full-msc.js";
import { testBoard } from "./support.js";

testBoard(
  "on rv32, inside its manifest's heap and stack, the MSC's image takes over as many calls as it may",
  { engine: "rv32", replaces: "msc", phones: pairs.flat() },
  (bench) => {
    fillMsc(bench);
    for (const [caller] of pairs)
      assert.deepEqual(bench.lab.remote.circuits.get(caller), [{ id: 0, circuit: "N10", hold: "idle" }]);
    const { calls, memory } = bench.command("msc", { command: "status" });
    assert.deepEqual([calls, memory], [MSC_CALLS, { liveBytes: 2000, keys: 3, freeBytes: 90_000 }]);
  },
);

test.run();
