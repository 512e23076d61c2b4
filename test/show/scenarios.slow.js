// Holds what `baton show` finds in a run's capture against what the run itself found.
import { builtInNames, loadScenario } from "#host-sim/lab/files/scenario.js";
import { longestGapMs } from "#host-sim/show/summary.js";
import { toPcap } from "#host-sim/trace/capture/pcap.js";
import { recordScenario } from "../support/record.js";
import { assert, test } from "../support/test.js";
import { surveyOf } from "./support.js";

/** A run's capture has each packet when it was sent, and its meter when it arrived. Without delay the two are one. */
const NO_DELAY = { "link.accessDelayMs": 0, "link.coreDelayMs": 0, "link.jitterMs": 0, "roaming.delayMs": 0 };
/** With the default delays, the paths before and after a handover differ by up to this. */
const PATH_DIFFERENCE_MS = 50;

async function compare(name, settings, toleranceMs) {
  const { recording, result } = await recordScenario(loadScenario(name), { settings });
  const capture = await surveyOf(toPcap(recording));
  const { ladder } = recording;
  // The run's ladder knows the nodes, and has the bus as well.
  const invites = ladder.rows.filter(({ label }) => label === "INVITE");
  const roots = new Set(invites.map(({ dialog }) => ladder.calls.legOf(dialog).root));
  const calls = [...roots]
    .filter(({ target }) => target !== undefined)
    .map((root) => invites.find(({ dialog }) => ladder.calls.legOf(dialog).root === root).dialog);
  assert.deepEqual(
    Array.from(capture.calls(), ({ callId }) => callId),
    calls,
  );
  // A capture has the packets that a dead link then loses, so it cannot show that they went unheard.
  if (name === "flow-lost") return;
  const gapMs = longestGapMs(capture.gapsIn());
  assert.equal(gapMs === undefined, result.voiceGapMs === undefined);
  assert.ok(
    Math.abs((gapMs ?? 0) - (result.voiceGapMs ?? 0)) <= toleranceMs,
    `${gapMs} ms, and the run had ${result.voiceGapMs}`,
  );
}

for (const name of builtInNames()) {
  test(`the capture of ${name} has the calls and the gap of its run`, async () => {
    await compare(name, NO_DELAY, 0);
    await compare(name, {}, PATH_DIFFERENCE_MS);
  });
}

test.run();
