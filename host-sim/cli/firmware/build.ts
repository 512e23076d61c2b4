// Drives mcconfig. The manifests take the JavaScript in dist/, because mcconfig would start tsc once for each file.
import { spawnSync } from "node:child_process";
import type { KeyObject } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { dirname, join, resolve } from "node:path";
import { InputError, suggest } from "../../lab/files/input-error.js";
import { MANIFESTS, readManifest } from "./manifests.js";
import { PACKED_MODULE, packImage } from "./pack.js";
import { writeRelease } from "./release.js";
import { findSdk, requireIdf, type Sdk } from "./sdk.js";
import { mergeSdkconfig } from "./sdkconfig.js";
import type { ImageName } from "./settings.js";

export class BuildError extends Error {}

export interface BuildOrder {
  readonly image: ImageName;
  readonly target: string;
  /** Read once the SDK has been found, so that a newcomer hears of that first. */
  readonly settings: () => Record<string, string>;
  readonly tls: boolean;
  /** With it the build is also written as a signed update. */
  readonly key: KeyObject | undefined;
  readonly version: string;
  readonly check: boolean;
  readonly debug: boolean;
  readonly flash: boolean;
  readonly port: string | undefined;
  readonly out: string;
}

/** The SDK's makefiles put paths into commands unquoted. */
const NOT_IN_PATH = /[^\p{L}\p{N}/._+@,~-]/u;

/** With `isQuiet`, returns what the command printed, and shows it only on failure. */
function run(sdk: Sdk, command: string, args: readonly string[], isQuiet = false): string {
  const stdio = isQuiet ? "pipe" : "inherit";
  const { status, error, stdout, stderr } = spawnSync(command, args, { env: sdk.env, stdio, encoding: "utf8" });
  if (error) throw new BuildError(`Could not run ${command}: ${error.message}`);
  const output = isQuiet ? (stdout + stderr).replace(/^# xs[cl] .*\n/gm, "") : "";
  if (status !== 0) throw new BuildError(`${output}${command} failed.`);
  return output;
}

function checkTarget(sdk: Sdk, target: string): void {
  const known = readdirSync(join(sdk.root, "build/devices/esp32/targets")).map((name) => `esp32/${name}`);
  if (!known.includes(target)) throw new InputError(`The SDK has no target ${target}. ${suggest(target, known)}`);
}

/** An untouched file spares a new link. */
function update(path: string, text: string): void {
  mkdirSync(dirname(path), { recursive: true });
  if (!existsSync(path) || readFileSync(path, "utf8") !== text) writeFileSync(path, text, { mode: 0o600 });
}

/** What a manifest in `folder` says, to have the image's modules in one. */
function writePacked(folder: string, image: string, target: string): object {
  const { text, files } = packImage(readManifest(image, target === "linux" ? "lin" : target), join(folder, "modules"));
  update(join(folder, "image.js"), text);
  return { modules: { "~": files, [PACKED_MODULE]: "./image" }, creation: { main: PACKED_MODULE } };
}

/** Settings go in a file, since a command line shows passwords to every user of the computer. Its folder names the build. */
function writeManifest(sdk: Sdk, order: BuildOrder, image: string, settings: Record<string, string>): string {
  const { out, target, debug, version } = order;
  const folder = resolve(out, "manifests", target, `baton-${image}`);
  const include = [join(MANIFESTS, `${image}.json`)];
  // The bare chips' targets have nothing to set up, so their images do without the SDK's drivers.
  if (readManifest("wiring", target).config.wiring) include.push(join(MANIFESTS, "lean.json"));
  if (target !== "linux") {
    update(join(folder, "sdkconfig/sdkconfig.defaults"), mergeSdkconfig(sdk, target, debug));
    // The last manifest to name a folder wins, and this copy names the one beside it.
    update(join(folder, "sdkconfig.json"), readFileSync(join(MANIFESTS, "sdkconfig.json"), "utf8"));
    include.push("./sdkconfig.json");
  }
  const path = join(folder, "manifest.json");
  // The debugger shows the modules as they were written.
  const packed = debug ? {} : writePacked(folder, image, target);
  update(path, JSON.stringify({ include, ...packed, config: { baton: settings, version } }, undefined, 2));
  return path;
}

/** Makes the link of the SDK's own makefile, and skips the steps around it that need ESP-IDF. */
function linkScripts(sdk: Sdk, work: string, isEsp32: boolean): string {
  const linked = join(work, "mc.xs.c");
  rmSync(linked, { force: true });
  const withoutIdf = isEsp32 ? [`IDF_PATH=${work}`, "IDF_VERSION=none", "SDKCONFIG_H="] : [];
  const jobs = `MAKEFLAGS_JOBS=--jobs=${availableParallelism()}`;
  const output = run(sdk, "make", ["-f", join(work, "makefile"), jobs, ...withoutIdf, linked], true);
  // The compiler has a remark or two on the SDK's own sources.
  const warnings = output.split("\n").filter((line) => /warning|error/i.test(line) && !line.startsWith(sdk.root));
  if (warnings.length > 0) throw new BuildError(`${warnings.join("\n")}\nThe link has ${warnings.length} warnings.`);
  const modules = readdirSync(join(work, "modules"), { recursive: true, encoding: "utf8" });
  const sizes = modules.filter((name) => name.endsWith(".xsb")).map((name) => statSync(join(work, "modules", name)));
  const bytes = sizes.reduce((sum, { size }) => sum + size, 0);
  return `${sizes.length} modules, ${bytes} bytes of bytecode and names, no warnings`;
}

/** Returns a line that says what was made. */
export function buildImage(order: BuildOrder): string {
  const { target, check, debug, port } = order;
  const isEsp32 = target !== "linux";
  const found = findSdk();
  const sdk = port === undefined ? found : { ...found, env: { ...found.env, UPLOAD_PORT: port } };
  if (isEsp32) checkTarget(sdk, target);
  if (isEsp32 && !check) requireIdf();
  if (!isEsp32 && (debug || process.platform !== "linux"))
    throw new InputError("--target linux builds only on Linux, and prints its log without --debug.");
  if (port !== undefined && NOT_IN_PATH.test(port)) throw new InputError("--port must be a path such as /dev/ttyUSB0.");
  const out = resolve(order.out);
  const oddPath = [out, MANIFESTS].find((path) => NOT_IN_PATH.test(path));
  if (oddPath) throw new InputError(`The SDK cannot build in ${oddPath}: the path has a space or a sign in it.`);
  const settings = order.settings();
  // TLS takes flash and memory, so only an image that asks for it has it.
  const image = settings.ca || order.tls ? `${order.image}-tls` : order.image;
  // Keys and passwords end up in what is built.
  mkdirSync(out, { recursive: true, mode: 0o700 });

  const platform = isEsp32 ? target : "lin";
  const mcconfig = ["-p", platform, "-o", out, writeManifest(sdk, order, image, settings)];
  const place = join(isEsp32 ? target : "lin/mc", debug ? "debug" : "release", `baton-${image}`);
  const mode = debug ? ["-dl"] : [];
  if (check) {
    // What an earlier build has left would be counted too.
    rmSync(join(out, "tmp", place, "modules"), { recursive: true, force: true });
    const notes = run(sdk, "mcconfig", [...mode, "-t", "build", ...mcconfig], true);
    if (/warning|error/i.test(notes)) throw new BuildError(`${notes}mcconfig has complaints.`);
    return `${image} links for ${target}: ${linkScripts(sdk, join(out, "tmp", place), isEsp32)}.`;
  }

  const bin = join(out, "bin", place);
  const product = join(bin, isEsp32 ? "xs_esp32.bin" : "mc.so");
  rmSync(product, { force: true });
  run(sdk, "mcconfig", [...mode, "-m", "-t", "build", ...mcconfig]);
  // The SDK's makefile carries on when ESP-IDF fails.
  if (!existsSync(product)) throw new BuildError(`The build did not make ${product}.`);
  if (!isEsp32) {
    const program = join(out, `baton-${image}`);
    run(sdk, "cc", [product, "-o", program]);
    return `Built ${program}. It keeps what it stores in the folder that it is run in.`;
  }
  const folder = join(out, `baton-${image}-${target.slice("esp32/".length)}`);
  const release = writeRelease(join(out, "tmp", place), folder, order.version, order.key);
  if (!order.flash) return `Built ${product}, of ${statSync(product).size} bytes.\n${release}`;
  run(sdk, "mcconfig", [...mode, "-m", "-t", "deploy", ...mcconfig]);
  if (debug) run(sdk, "mcconfig", [...mode, "-m", "-t", "xsbug", ...mcconfig]);
  return `${release}\nFlashed ${image} to ${target}.`;
}
