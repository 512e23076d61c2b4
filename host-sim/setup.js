// Brings a checkout to the point where it runs: installs what is missing and compiles what has changed.
// It runs before anything is installed, so it is plain JavaScript with no dependencies.
import { spawnSync } from "node:child_process";
import { readdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const BUILT = "dist/.built";

const changedAt = (path) => statSync(join(root, path), { throwIfNoEntry: false })?.mtimeMs ?? 0;

/** Standard output belongs to the command that follows, so a step writes to standard error. */
function step(title, command, args, options) {
  console.error(title);
  const { status, error } = spawnSync(command, args, { cwd: root, stdio: ["ignore", 2, 2], ...options });
  if (error) console.error(`Could not run ${command}: ${error.message}`);
  if (status !== 0) process.exit(status ?? 1);
}

if (changedAt("node_modules/.package-lock.json") < changedAt("package-lock.json")) {
  const args = ["ci", "--include=dev", "--ignore-scripts", "--no-audit", "--no-fund"];
  step("Installing dependencies...", "npm", args, { shell: process.platform === "win32" });
}

const sources = ["firmware", "host-sim"].flatMap((folder) =>
  readdirSync(join(root, folder), { recursive: true })
    .filter((name) => /\.(ts|html|css)$/.test(name))
    .map((name) => join(folder, name)),
);
const builtAt = changedAt(BUILT);
if (["tsconfig.json", "package-lock.json", ...sources].some((path) => changedAt(path) > builtAt)) {
  step("Compiling...", process.execPath, ["node_modules/typescript/bin/tsc"]);
  step("Bundling the pages...", process.execPath, ["host-sim/bundle-pages.js"]);
  writeFileSync(join(root, BUILT), "");
}
