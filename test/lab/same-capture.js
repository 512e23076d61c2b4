import { recordScenario } from "../support/record.js";
import { builtInNames, loadScenario } from "#host-sim/lab/files/scenario.js";
import { toPcap } from "#host-sim/trace/capture/pcap.js";
import { PROFILES } from "../support/lab.js";
import { assert, test } from "../support/test.js";

async function play(name, engine, settings) {
  const { result, recording } = await recordScenario(loadScenario(name), { engine, settings, seed: 7 });
  assert.deepEqual(
    result.expectations.filter(({ passed }) => !passed),
    [],
  );
  return { result, capture: Buffer.from(toPcap(recording)) };
}

/** Declares, for every scenario and profile, that the engine passes it with the capture that Node gives. */
export function testSameCaptures(engine, check) {
  const cases = builtInNames().flatMap((name) =>
    (name.startsWith("srvcc-") ? PROFILES : PROFILES.slice(0, 1)).map((profile) => [
      name,
      { "srvcc.profile": profile },
    ]),
  );
  cases.push(["srvcc-two-calls", { "link.loss": 0.05, "link.duplication": 0.05, "link.reordering": 0.05 }]);
  for (const [name, settings] of cases) {
    test(`${name} on ${engine} gives Node's capture, with ${JSON.stringify(settings)}`, [engine], async () => {
      const [ours, nodes] = [await play(name, engine, settings), await play(name, "node", settings)];
      assert.ok(ours.capture.equals(nodes.capture));
      check?.(ours.result);
    });
  }
}
