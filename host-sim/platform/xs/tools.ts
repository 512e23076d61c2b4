import { execFile } from "node:child_process";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { promisify } from "node:util";
import { EngineError } from "./engine-error.js";

const DEBIAN_PACKAGES = {
  cc: "build-essential",
  mkfifo: "coreutils",
  npm: "npm",
  "qemu-system-riscv32": "qemu-system-misc",
  "riscv64-unknown-elf-gcc": "gcc-riscv64-unknown-elf",
  tar: "tar",
};

export type Tool = keyof typeof DEBIAN_PACKAGES;

export function findProgram(name: string): string | undefined {
  const folders = (process.env.PATH ?? "").split(delimiter).filter((folder) => folder !== "");
  return folders.map((folder) => join(folder, name)).find((path) => existsSync(path));
}

export function missingTool(name: string, debianPackage: string): EngineError {
  return new EngineError(`This engine needs ${name}: install the Debian package ${debianPackage}.`);
}

export function requireTool(tool: Tool): string {
  const path = findProgram(tool);
  if (path === undefined) throw missingTool(tool, DEBIAN_PACKAGES[tool]);
  return path;
}

/** Returns what the tool printed. */
export async function runTool(tool: Tool, args: readonly string[], cwd?: string): Promise<string> {
  const path = requireTool(tool);
  try {
    return (await promisify(execFile)(path, args, { cwd })).stdout;
  } catch (cause) {
    throw new EngineError(`${tool} failed: ${cause instanceof Error ? cause.message : String(cause)}`, { cause });
  }
}
