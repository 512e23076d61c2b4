import { MSC_CALLS } from "#firmware/limits.js";
import { assert, test } from "../support/test.js";
import { LINK, testBoard } from "./support.js";

const pairs = Array.from({ length: MSC_CALLS }, (_, at) => [`caller${at}`, `callee${at}`]);

testBoard(
  "on rv32, inside its manifest's heap and stack, the MSC's image takes over as many calls as it may",
  { engine: "rv32", replaces: "msc", phones: pairs.flat() },
  (bench) => {
    bench.powerOn("msc", { ...LINK, icscf: "192.0.2.2" });
    bench.run(2000);
    for (const [caller, callee] of pairs) {
      bench.command(caller, { command: "dial", to: callee });
      bench.run(1000);
      bench.command(callee, { command: "answer" });
    }
    bench.run(1000);
    for (const [caller] of pairs) bench.command(caller, { command: "handover" });
    bench.run(3000);
    for (const [caller] of pairs)
      assert.deepEqual(bench.lab.remote.circuits.get(caller), [{ id: 0, circuit: "N10", hold: "idle" }]);
    const { calls, memory } = bench.command("msc", { command: "status" });
    assert.deepEqual([calls, memory], [MSC_CALLS, { liveBytes: 2000, keys: 3, freeBytes: 90_000 }]);
  },
);

test.run();
