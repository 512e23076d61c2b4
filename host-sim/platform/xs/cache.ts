import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { mkdir, mkdtemp, rename, rm } from "node:fs/promises";
import { homedir } from "node:os";
import { join, resolve } from "node:path";

/** Changes whenever the layout of the cache, or of a file in it, does. */
const FORMAT = "xs-1";

export function cachePath(name: string): string {
  const { BATON_CACHE, XDG_CACHE_HOME } = process.env;
  if (BATON_CACHE) return resolve(BATON_CACHE, FORMAT, name);
  if (XDG_CACHE_HOME) return resolve(XDG_CACHE_HOME, "baton", FORMAT, name);
  return join(homedir(), ".cache", "baton", FORMAT, name);
}

export function fingerprint(...parts: (string | Uint8Array)[]): string {
  const hash = createHash("sha256");
  for (const part of parts) hash.update(`${part.length}:`).update(part);
  return hash.digest("hex").slice(0, 20);
}

/** A folder appears whole or not at all, so processes that make it at the same time do no harm. */
export async function cachedFolder(name: string, fill: (folder: string) => Promise<void>): Promise<string> {
  const folder = cachePath(name);
  if (existsSync(folder)) return folder;
  await mkdir(cachePath(""), { recursive: true });
  const draft = await mkdtemp(`${folder}.draft-`);
  try {
    await fill(draft);
    await rename(draft, folder);
  } catch (error) {
    if (!existsSync(folder)) throw error;
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
  return folder;
}
