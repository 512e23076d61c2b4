// CI's seeded share of the long runs.
import { spawnSync } from "node:child_process";
import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";

import { sweep } from "#host-sim/lab/search/sweep.js";
import { walk } from "#host-sim/lab/search/walk/walk.js";
import { caseFile, loadCase } from "../support/record.js";
import { BATON, scratchFolder } from "../support/scratch.js";
import { assert, test } from "../support/test.js";

/** Peers that cannot name a call to each other still lose a few: see the limits in docs/handover.md. */
const settings = { "srvcc.plain": "none", "ims.callIds": "keep" };
const SHARES = [
  { runs: 150, loss: 0, mostTimeouts: 0 },
  { runs: 150, loss: 0.05, mostTimeouts: 2, settings },
  { runs: 50, loss: 0.2, mostTimeouts: 8, settings },
  { runs: 4, loss: 0.05, mostTimeouts: 0, engine: "rv32" },
];

for (const { mostTimeouts, ...options } of SHARES) {
  test(`walks show no violation, with ${JSON.stringify(options)}`, options.engine ? [options.engine] : [], async () => {
    const { failures, timeouts, handovers } = await walk({ ...options, seed: 101 });
    assert.deepEqual(failures, []);
    assert.ok(timeouts <= mostTimeouts && handovers > 2 * options.runs, `${timeouts} timeouts, ${handovers} handovers`);
  });
}

test("no call ends by a timeout when a handover meets an attended transfer", async () => {
  const { failures, timeouts } = await sweep([loadCase("attended-then-handover")], { runs: 150, settings });
  assert.deepEqual([failures, timeouts], [[], 0]);
});

test("an hour's call is written whole within 400 MB", () => {
  const out = scratchFolder();

  const report = "data:text/javascript,process.on('exit', () => console.error(process.resourceUsage().maxRSS))";
  const { status, stderr } = spawnSync(process.execPath, [
    "--import",
    report,
    BATON,
    "run",
    caseFile("one-hour-call"),
    "--out",
    out,
    "--json",
  ]);
  assert.equal(status, 0);
  assert.ok(Number(stderr) > 50_000 && Number(stderr) < 400_000, `${stderr} KB`);
  // Four streams of 50 packets a second, each with a record of 216 bytes.
  assert.ok(statSync(join(out, "trace.pcap")).size > 4 * 50 * 3599 * 216);
  assert.doesNotMatch(readFileSync(join(out, "report.html"), "utf8"), /the ladder is full/);
});

test.run();
