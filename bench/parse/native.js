// Builds and runs the C peers that are installed.
import { execFileSync, spawnSync } from "node:child_process";
import { join } from "node:path";
import { FILES } from "./corpus.js";

const SOURCE = join(import.meta.dirname, "native.c");
const LIBRARIES = [
  ["sofia-sip", "libsofia-sip-ua-dev", "-DSOFIA", "-I/usr/include/sofia-sip-1.12", "-lsofia-sip-ua"],
  ["libosip2", "libosip2-dev", "-DOSIP", "-losipparser2"],
  ["libre", "libre-dev", "-DLIBRE", "-I/usr/include/re", "-lre"],
];

function run(program, rounds, environment) {
  const output = execFileSync(program, [String(rounds), ...FILES], {
    encoding: "utf8",
    env: { ...process.env, ...environment },
  });
  const [checksum, bytes, ms] = output.split(" ").map(Number);
  return { checksum, bytes, ms };
}

/** Compiles into `folder`. Returns the peers that built, and a note for each that did not. */
export function buildNativePeers(folder, isWanted) {
  const [peers, notes] = [[], []];
  for (const [name, debianPackage, ...flags] of LIBRARIES.filter(([name]) => isWanted(name))) {
    const program = join(folder, name);
    if (spawnSync("cc", ["-O2", SOURCE, ...flags, "-o", program]).status !== 0) {
      notes.push(`${name} is left out: it needs the packages build-essential and ${debianPackage}.`);
      continue;
    }
    // Blocks in glibc's per-thread cache would count as held.
    const { checksum, bytes } = run(program, 1, { GLIBC_TUNABLES: "glibc.malloc.tcache_count=0" });
    peers.push({ name, checksum, bytes, time: (rounds) => run(program, rounds).ms });
  }
  return { peers, notes };
}
