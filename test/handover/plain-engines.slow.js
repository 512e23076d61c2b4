// Every handover among plain peers, on every engine.
import { builtInNames, loadScenario } from "#host-sim/lab/files/scenario.js";
import { toPcap } from "#host-sim/trace/capture/pcap.js";
import { failuresOf, recordScenario } from "../support/record.js";
import { assert, test } from "../support/test.js";
import { faultsOf, readCapture } from "../trace/tshark.js";

for (const name of builtInNames().filter((each) => each.startsWith("srvcc-"))) {
  test(`${name} with each plain side gives one clean capture on all engines`, ["xs", "rv32", "tshark"], async () => {
    for (const plain of ["phone", "msc", "anchor", "all"]) {
      const captures = [];
      for (const engine of ["node", "xs", "rv32"]) {
        const run = await recordScenario(loadScenario(name), { engine, settings: { "srvcc.plain": plain } });
        assert.deepEqual(failuresOf(run), [], `${plain} on ${engine}`);
        captures.push(Buffer.from(toPcap(run.recording)));
      }
      assert.ok(
        captures.every((capture) => capture.equals(captures[0])),
        plain,
      );
      assert.deepEqual(faultsOf(readCapture(captures[0])), [], plain);
    }
  });
}

test.run();
