// Reads the manifests as mcconfig does, as far as they name Baton's own files.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { basename, dirname, extname, join, resolve } from "node:path";
import { PACKAGE_ROOT } from "../../platform/xs/build.js";

export const MANIFESTS = join(PACKAGE_ROOT, "manifests");

interface Part {
  readonly include?: readonly string[];
  readonly modules?: Readonly<Record<string, string | readonly string[]>>;
  readonly preload?: readonly string[];
  readonly creation?: object;
  readonly config?: object;
  readonly platforms?: Readonly<Partial<Record<string, Part>>>;
}

export interface Manifest {
  /** The file of each specifier. */
  readonly modules: Map<string, string>;
  readonly cFiles: string[];
  /** Paths that name no file. */
  readonly unmatched: string[];
  /** What it includes, and the modules that it takes from the SDK. */
  readonly sdk: string[];
  readonly creation: { readonly main?: string };
  readonly config: { readonly wiring?: Readonly<Record<string, unknown>> };
  readonly preload: string[];
}

const isInSdk = (path: string) => path.startsWith("$(");

/** A path has no extension, or ends in a wildcard that covers one folder. Gives each file with its name. */
function filesOf(path: string): [file: string, name: string][] {
  const [prefix = "", rest] = basename(path).split("*");
  return (existsSync(dirname(path)) ? readdirSync(dirname(path)) : []).flatMap((file): [string, string][] => {
    const name = basename(file, extname(file));
    const fits = rest === undefined ? name === prefix || file === prefix : name.startsWith(prefix);
    return fits && [".js", ".c", ".h"].includes(extname(file)) ? [[join(dirname(path), file), name]] : [];
  });
}

function partsOf(file: string, target: string, seen = new Set<string>()): Part[] {
  if (seen.has(file)) return [];
  seen.add(file);
  const manifest = JSON.parse(readFileSync(file, "utf8")) as Part;
  const own = (manifest.include ?? []).filter((path) => !isInSdk(path));
  const platform = manifest.platforms?.[target] ?? manifest.platforms?.[target.split("/")[0] ?? ""] ?? {};
  return [...own.flatMap((path) => partsOf(resolve(dirname(file), path), target, seen)), manifest, platform];
}

/** `target` is as mcconfig's `-p` takes it. */
export function readManifest(name: string, target: string): Manifest {
  const parts = partsOf(join(MANIFESTS, `${name}.json`), target);
  const entries = parts.flatMap((part) =>
    Object.entries(part.modules ?? {}).flatMap(([specifier, paths]) =>
      [paths].flat().map((path) => [specifier, path] as const),
    ),
  );
  const merged = (key: "creation" | "config") => parts.reduce<object>((all, part) => ({ ...all, ...part[key] }), {});
  const manifest: Manifest = {
    modules: new Map(),
    cFiles: [],
    unmatched: [],
    sdk: parts.flatMap((part) => part.include ?? []),
    creation: merged("creation"),
    config: merged("config"),
    preload: parts.flatMap((part) => part.preload ?? []),
  };
  // A file belongs to the first entry that names it, and "~" comes first.
  const taken = new Set<string>();
  for (const [specifier, path] of entries.sort(([a], [b]) => Number(b === "~") - Number(a === "~"))) {
    if (isInSdk(path)) {
      manifest.sdk.push(path);
      continue;
    }
    const files = filesOf(resolve(MANIFESTS, path));
    if (files.length === 0) manifest.unmatched.push(path);
    for (const [file, fileName] of files.filter(([file]) => !taken.has(file))) {
      taken.add(file);
      if (specifier === "~") continue;
      if (file.endsWith(".js")) manifest.modules.set(specifier.replace("*", fileName), file);
      else manifest.cFiles.push(file);
    }
  }
  return manifest;
}
