// Damaged captures are read and drawn, or refused as no capture. Give a number of rounds to run longer.
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "#host-sim/lab/files/input-error.js";
import { loadScenario } from "#host-sim/lab/files/scenario.js";
import { readEspTable } from "#host-sim/show/reading/esp-table.js";
import { FrameReader } from "#host-sim/show/reading/frames.js";
import { toPcap } from "#host-sim/trace/capture/pcap.js";
import { renderLadder } from "#host-sim/trace/ladder/ladder-text.js";
import { renderReport } from "#host-sim/trace/report/report.js";
import { mutator } from "../fuzz/mutate.js";
import { recordScenario } from "../support/record.js";
import { scratchFolder } from "../support/scratch.js";
import { assert, test } from "../support/test.js";
import { ESP_ROWS, LINK_FRAMES, pcap, RAW_PACKETS } from "./packets.js";
import { surveyOf } from "./support.js";

const ROUNDS = Number(process.argv[2] ?? 1000);
const folder = scratchFolder();
writeFileSync(join(folder, "esp_sa"), ESP_ROWS.join("\n"));
const espKeys = readEspTable(join(folder, "esp_sa"));
const { mutate } = mutator(1);

/** Returns how many SIP messages it has. */
async function show(bytes) {
  const capture = await surveyOf(bytes, { espKeys, subscribers: [] }).catch((error) => {
    if (!(error instanceof InputError)) throw error;
  });
  if (!capture) return 0;
  const drawn = await capture.draw();
  JSON.stringify([...capture.calls()]);
  renderLadder(drawn, { width: 100, color: false });
  renderReport({ name: "", about: "", ...drawn });
  return capture.survey.sipMessages;
}

async function fuzz(rounds, make) {
  let messages = 0;
  for (let round = 0; round < rounds; round++) messages += await show(make(round));
  assert.ok(messages > rounds / 2, "the damage leaves something to read");
}

/** Every few frames are damaged. Half of the time one keeps its length, so that its headers still fit it. */
const damaged = (frames, round, every) =>
  frames.map((frame, at) => {
    if ((at + round) % every !== 0) return frame;
    const changed = mutate(frame, frames);
    return round % 2 === 0 ? changed : Buffer.concat([changed, Buffer.alloc(frame.length)], frame.length);
  });

test("damaged files", ["tshark"], async () => {
  writeFileSync(join(folder, "a.pcap"), pcap(1, LINK_FRAMES[1]));
  execFileSync("editcap", ["a.pcap", "a.pcapng"], { cwd: folder });
  const files = ["a.pcap", "a.pcapng"].map((name) => readFileSync(join(folder, name)));
  await fuzz(2 * ROUNDS, (round) => mutate(files[round % 2], files));
});

test("damaged headers, fragments, segments and tunnels", () =>
  fuzz(ROUNDS, (round) => pcap(101, damaged(RAW_PACKETS, round, 3))));

test("a damaged handover", async () => {
  const frames = [];
  const { recording } = await recordScenario(loadScenario("srvcc-two-calls"));
  new FrameReader(({ bytes }) => frames.push(bytes)).push(toPcap(recording));
  await fuzz(ROUNDS / 20, (round) => pcap(101, damaged(frames, round, 5)));
});

test.run();
