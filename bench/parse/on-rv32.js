// Counts instructions and bytes on XS for 32-bit RISC-V.
import { readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { PHONE_SIP_LIMITS } from "#firmware/limits.js";
import { onRv32 } from "../support/rv32.js";
import { checksumOf, CORPUS } from "./corpus.js";
import { worstCases } from "./worst-cases.js";

const GUEST = new URL("guest.js", import.meta.url);
/** Enough for the collections that parsing causes to be counted at their usual rate. */
const ROUNDS = 25;

function give({ device, platform }, bytes) {
  platform.stored.set("message", bytes);
  device.call("take");
}

function countCorpus(run, rounds) {
  const results = [];
  let total = 0;
  for (let round = 0; round < rounds; round++) {
    CORPUS.forEach((bytes, at) => {
      give(run, bytes);
      total += run.count(() => (results[at] = run.device.call("parse")));
    });
  }
  return { instructions: Math.round(total / rounds / CORPUS.length), checksum: checksumOf(results) };
}

export const countBaton = () => onRv32(GUEST, {}, (run) => countCorpus(run, ROUNDS));

/** `sip` is a CommonJS module that loads Node's own, so it is wrapped. It needs more memory than a board has. */
export function countSip(folder) {
  const module = join(folder, "sip-guest.js");
  writeFileSync(
    module,
    `import { jobWith } from ${JSON.stringify(join(import.meta.dirname, "sip.js"))};
    const exports = {}, require = () => ({});
    (() => { ${readFileSync(createRequire(import.meta.url).resolve("sip"), "utf8")} })();
    const job = jobWith(exports);
    let bytes;
    export function take(_, platform) { bytes = platform.load("message"); }
    export const parse = () => job({ toString: () => String.fromArrayBuffer(bytes.buffer) });`,
  );
  return onRv32(pathToFileURL(module), { capBytes: undefined }, (run) => countCorpus(run, 1));
}

/** What a parsed message keeps alive beyond the bytes that came in. */
export function countKeptBytes() {
  return onRv32(GUEST, {}, (run) => {
    for (const bytes of CORPUS) {
      give(run, bytes);
      run.device.call("keep");
    }
    const received = CORPUS.reduce((sum, bytes) => sum + bytes.length, 0);
    return Math.round((run.device.memory().liveBytes - received) / CORPUS.length);
  });
}

/** Each worst case at the size limit, and how its cost for a byte there compares with that at a quarter of the size. */
export function countWorstCases() {
  const { messageBytes } = PHONE_SIP_LIMITS;
  return onRv32(GUEST, {}, (run) => {
    const [small, large] = [messageBytes / 4, messageBytes].map((size) =>
      worstCases(size, true).map(({ name, bytes }) => {
        give(run, bytes);
        let status;
        const instructions = run.count(() => (status = run.device.call("judge")));
        return { name, status, instructions, perByte: instructions / bytes.length };
      }),
    );
    return large.map((result, at) => ({ ...result, growth: result.perByte / small[at].perByte }));
  });
}
