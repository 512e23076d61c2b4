import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import sip from "sip";
import * as baton from "./parse/baton.js";
import { checksumOf, CORPUS } from "./parse/corpus.js";
import { buildNativePeers } from "./parse/native.js";
import { allocatedBy, race } from "./parse/on-node.js";
import { countBaton, countKeptBytes, countSip, countWorstCases } from "./parse/on-rv32.js";
import { countAkaAnswer, countInviteAnswer } from "./parse/phone.js";
import { floor, PEERS, sipEveryHeader } from "./parse/peers.js";
import { asText } from "./parse/sip.js";
import { firstMissing, need } from "./support/needs.js";

export const about = "The SIP parser beside its peers on Node, and its cost on RV32";

const CHECKSUM = checksumOf(CORPUS.map(baton.job));
/** A shared CI machine moves a ratio of timings by this much. */
const SLACK = 0.3;

function agree(name, checksum, expected = CHECKSUM) {
  if (checksum !== expected) throw new Error(`${name} has the checksum ${checksum}, but Baton has ${expected}.`);
}

function measureOnNode(folder, guard) {
  const isWanted = (name) => !guard || ["baton", "sip", "sofia-sip"].includes(name);
  const scripts = Object.entries({ baton: baton.job, ...PEERS }).flatMap(([name, job]) =>
    isWanted(name) ? { name, job } : [],
  );
  const { peers: natives, notes } = buildNativePeers(folder, isWanted);
  for (const { name, job, checksum } of [...scripts, ...natives]) agree(name, checksum ?? checksumOf(CORPUS.map(job)));
  const sipFindings = CORPUS.map((bytes) => sipEveryHeader(bytes).map((value) => asText(sip, value)));
  agree("sip, every header,", checksumOf(sipFindings), checksumOf(CORPUS.map(baton.everyHeader)));

  const contenders = [
    ...scripts,
    ...natives,
    { name: "baton, every header", job: baton.everyHeader },
    { name: "sip, every header", job: sipEveryHeader },
    ...(guard ? [] : [{ name: "floor", job: floor }]),
  ];
  const rates = race(contenders);
  const ratio = (name, other) => rates[name] / rates[other];
  const rows = contenders.map(({ name, job, bytes }) => {
    const rate = rates[name];
    return [name, rate, ratio(name, "sip"), bytes ?? allocatedBy(job, Math.ceil(rate / 100))];
  });
  const figures = [
    ["against sip", "baton", "sip", 6],
    ["against sofia-sip", "baton", "sofia-sip", 2],
    ["every header, against sip", "baton, every header", "sip, every header", 1.5],
  ].flatMap(([name, ours, theirs, atLeast]) =>
    rates[theirs] ? { name: `Node, ${name}`, value: ratio(ours, theirs), unit: "times", atLeast, slack: SLACK } : [],
  );
  const column = (at) => Object.fromEntries(rows.map((row) => [row[0], row[at]]));
  const table = [["Parser", "Messages/s", "Against sip", "Bytes allocated"], ...rows.sort((a, b) => b[1] - a[1])];
  return { figures, tables: [table], notes, json: { node: column(1), allocatedBytes: column(3) } };
}

async function measureOnRv32(folder, guard) {
  const counts = { baton: await countBaton(), ...(guard ? {} : { sip: await countSip(folder) }) };
  for (const [name, { checksum }] of Object.entries(counts)) agree(`${name} on rv32`, checksum);
  const rv32 = Object.fromEntries(Object.entries(counts).map(([name, { instructions }]) => [name, instructions]));
  const worst = await countWorstCases();
  const most = (key) => Math.max(...worst.map((result) => result[key]));
  return {
    json: { rv32 },
    figures: [
      { name: "RV32, a message", value: rv32.baton, unit: "instructions", atMost: 150_000, exact: true },
      {
        name: "RV32, INVITE to its answer",
        value: await countInviteAnswer(true),
        unit: "instructions",
        atMost: 3_000_000,
        exact: true,
      },
      {
        name: "RV32, the same with the extensions, as shipped",
        value: await countInviteAnswer(false),
        unit: "instructions",
        exact: true,
      },
      {
        name: "RV32, AKA challenge to its answer",
        value: await countAkaAnswer(),
        unit: "instructions",
        atMost: 1_500_000,
        exact: true,
      },
      { name: "RV32, kept beside a message's bytes", value: await countKeptBytes(), unit: "bytes", exact: true },
      { name: "RV32, the worst message", value: most("instructions"), unit: "instructions", exact: true },
      // Quadratic time would give 4.
      { name: "RV32, cost of a byte at 4 times the size", value: most("growth"), unit: "times", atMost: 1.3 },
    ],
    tables: [
      [["Parser on RV32", "Instructions"], ...Object.entries(rv32)],
      [
        ["Worst case on RV32", "Verdict", "Instructions", "For a byte", "Against a quarter of the size"],
        ...worst.map(({ name, status, instructions, perByte, growth }) => [
          name,
          String(status || "taken"),
          instructions,
          perByte,
          growth,
        ]),
      ],
    ],
  };
}

export async function measure({ guard }) {
  if (guard) need("rv32");
  const folder = mkdtempSync(join(tmpdir(), "baton-bench-"));
  try {
    const node = measureOnNode(folder, guard);
    const missing = firstMissing(["rv32"]);
    if (missing) return { ...node, notes: [...node.notes, `RV32 is left out: it ${missing}.`] };
    const rv32 = await measureOnRv32(folder, guard);
    return {
      figures: [...node.figures, ...rv32.figures],
      tables: [...node.tables, ...rv32.tables],
      notes: node.notes,
      json: { ...node.json, ...rv32.json, checksum: CHECKSUM },
    };
  } finally {
    rmSync(folder, { recursive: true });
  }
}
