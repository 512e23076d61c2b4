// Builds a program from the project's C with AddressSanitizer, once for each run.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { ROOT } from "./manifests.js";

const FLAGS = [
  "-g",
  "-Wall",
  "-Werror",
  "-fsanitize=address,undefined",
  "-fno-sanitize-recover",
  "-Ifirmware/board/native",
];
const built = new Set();

export function buildSanitized(name, args) {
  const program = join(ROOT, "dist", name);
  if (!built.has(name)) execFileSync("cc", [...FLAGS, ...args, "-o", program], { cwd: ROOT });
  built.add(name);
  return program;
}
