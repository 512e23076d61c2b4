// Fetches the sources of XS and compiles the guest process, each step once for each content.
import { createHash } from "node:crypto";
import { mkdir, readdir, readFile, rm, writeFile } from "node:fs/promises";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { cachedFolder, fingerprint } from "./cache.js";
import { EngineError } from "./engine-error.js";
import { protocolHeader } from "./protocol.js";
import { missingTool, requireTool, runTool, type Tool } from "./tools.js";

export type XsEngine = "xs" | "rv32";

export interface BuiltEngine {
  readonly command: readonly string[];
  /** Differs between builds that might not run each other's bytecode. */
  readonly key: string;
}

/** This file runs from dist/, but C files are not copied there. */
export const PACKAGE_ROOT = fileURLToPath(new URL("../../../../", import.meta.url));
export const GUEST_FOLDER = join(PACKAGE_ROOT, "host-sim/platform/xs/guest");
const KERNEL_FOLDER = join(PACKAGE_ROOT, "firmware/kernels");
/** The firmware's further C that needs no chip. */
const VOICE_FOLDERS = ["firmware/media/g722", "firmware/media/echo", "firmware/board/voice"].map((folder) =>
  join(PACKAGE_ROOT, folder),
);
const CIPHERS = join(PACKAGE_ROOT, "firmware/board/native/baton-ciphers.c");
const CONFIGURATION = "configuration.h";

const XSNAP = "@agoric/xsnap@0.15.0";
const INTEGRITY = "sha512-ZBm4DZxbtfacxMHVVdJjZi0Y8zOxN77vpu1WwI5RWfPkaRh0aHkz/dVdTGKXalDNzWfz183lljKxlxl3/h0n+A==";
/** The last two are compiled as parts of the guest's own files. */
const LEFT_OUT = ["xsLockdown.c", "xsProfile.c", "xsSnapshot.c", "xsDefaults.c", "xsMemory.c"];

const COMMON_FLAGS = ["-std=gnu11", "-fno-strict-aliasing", "-DINCLUDE_XSPLATFORM", `-DXSPLATFORM="${CONFIGURATION}"`];
const RV32_LAYOUT = {
  __flash: 0x8000_0000,
  __flash_size: 0x40_0000,
  __ram: 0x8040_0000,
  __ram_size: 0x3c0_0000,
  __stack_size: 0x10_0000,
};

interface Toolchain {
  readonly compiler: Tool;
  readonly flags: readonly string[];
  readonly linkFlags: readonly string[];
}

const TOOLCHAINS: Record<XsEngine, Toolchain> = {
  // A debug build, for file names and line numbers in stack traces.
  xs: { compiler: "cc", flags: [...COMMON_FLAGS, "-O1", "-DmxDebug=1"], linkFlags: ["-lm"] },
  rv32: {
    compiler: "riscv64-unknown-elf-gcc",
    flags: [...COMMON_FLAGS, "-Os", "-march=rv32imac", "-mabi=ilp32", "--specs=picolibc.specs"],
    linkFlags: [
      ...["--oslib=semihost", "--crt0=semihost", "-lm"],
      ...Object.entries(RV32_LAYOUT).map(([name, value]) => `-Wl,--defsym=${name}=${value}`),
    ],
  },
};

const QEMU_ARGUMENTS = [
  ...["-M", "virt", "-m", "64M", "-bios", "none", "-nodefaults", "-nic", "none", "-display", "none"],
  ...["-icount", "shift=0,sleep=off", "-semihosting-config", "enable=on,target=native"],
];

const progress = (text: string) => process.stderr.write(`${text}\n`);

async function fetchSources(folder: string): Promise<void> {
  progress(`Fetching the XS engine (${XSNAP}, once)...`);
  await runTool("npm", ["pack", XSNAP, "--ignore-scripts", "--loglevel=error", "--pack-destination", folder], folder);
  const tarball = join(folder, "agoric-xsnap-0.15.0.tgz");
  const digest = createHash("sha512").update(await readFile(tarball));
  const found = `sha512-${digest.digest("base64")}`;
  if (found !== INTEGRITY) throw new EngineError(`${XSNAP} has the integrity hash ${found}, not ${INTEGRITY}.`);
  await runTool("tar", ["-xzf", tarball, "--strip-components=3", "package/moddable/xs"], folder);
  await rm(tarball);
}

async function filesIn(folder: string, ...endings: string[]): Promise<string[]> {
  const names = (await readdir(folder)).filter((name) => endings.some((ending) => name.endsWith(ending)));
  return names.sort().map((name) => join(folder, name));
}

async function compile(compiler: Tool, flags: string[], files: string[], folder: string): Promise<void> {
  const queue = files.values();
  const workers = Array.from({ length: availableParallelism() }, async () => {
    for (const file of queue) await runTool(compiler, [...flags, "-c", file], folder);
  });
  // The folder is removed after a failure, so no compiler may still be writing to it.
  await Promise.allSettled(workers);
  await Promise.all(workers);
}

async function requirePicolibc(compiler: Tool): Promise<void> {
  await runTool(compiler, ["--specs=picolibc.specs", "-E", "-xc", "/dev/null"]).catch(() => {
    throw missingTool("picolibc", "picolibc-riscv64-unknown-elf");
  });
}

export async function buildEngine(engine: XsEngine): Promise<BuiltEngine> {
  const { compiler, flags, linkFlags } = TOOLCHAINS[engine];
  const version = await runTool(compiler, ["--version"]);
  const emulator = engine === "rv32" ? [requireTool("qemu-system-riscv32"), ...QEMU_ARGUMENTS, "-kernel"] : [];
  if (engine === "rv32") await requirePicolibc(compiler);

  const sources = await cachedFolder(`sources-${fingerprint(INTEGRITY)}`, fetchSources);
  const includes = [
    GUEST_FOLDER,
    KERNEL_FOLDER,
    ...VOICE_FOLDERS,
    ...["includes", "platforms", "sources"].map((name) => join(sources, name)),
  ];
  const compileFlags = [...flags, ...includes.map((folder) => `-I${folder}`)];

  const configuration = await readFile(join(GUEST_FOLDER, CONFIGURATION));
  const key = fingerprint(INTEGRITY, process.arch, version, configuration, ...flags, ...LEFT_OUT);
  const objects = await cachedFolder(`${engine}-engine-${key}`, async (folder) => {
    progress(`Compiling XS for the ${engine} engine (once, up to a minute)...`);
    const files = await filesIn(join(sources, "sources"), ".c");
    const wanted = files.filter((file) => !LEFT_OUT.some((name) => file.endsWith(name)));
    await compile(compiler, [...compileFlags, "-w"], wanted, folder);
  });

  const folders = [GUEST_FOLDER, KERNEL_FOLDER, ...VOICE_FOLDERS];
  const own = [...(await Promise.all(folders.map((folder) => filesIn(folder, ".c", ".h")))).flat(), CIPHERS];
  const contents = await Promise.all(own.map((file) => readFile(file)));
  const guestKey = fingerprint(key, protocolHeader(), ...linkFlags, ...contents);
  const guest = await cachedFolder(`${engine}-guest-${guestKey}`, async (folder) => {
    progress(`Compiling Baton's part of the ${engine} engine...`);
    const work = join(folder, "work");
    await mkdir(work);
    await writeFile(join(work, "protocol.h"), protocolHeader());
    const files = own.filter((file) => file.endsWith(".c"));
    await compile(compiler, [...compileFlags, `-I${work}`, "-Werror=implicit-function-declaration"], files, work);
    const inputs = [...(await filesIn(work, ".o")), ...(await filesIn(objects, ".o"))];
    await runTool(compiler, [...flags, ...inputs, ...linkFlags, "-o", "guest"], folder);
    await rm(work, { recursive: true });
  });
  return { command: [...emulator, join(guest, "guest")], key: guestKey };
}
