// A folder that lasts as long as a test file, and the `baton` command run in it.
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const BATON = fileURLToPath(import.meta.resolve("#host-sim/cli/main.js"));

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "baton-"));
  process.on("exit", () => rmSync(folder, { recursive: true }));
  return folder;
}

/** For commands that open no socket. The others need a bench. */
export function batonIn(cwd) {
  return (...args) => spawnSync(process.execPath, [BATON, ...args], { cwd, encoding: "utf8" });
}
