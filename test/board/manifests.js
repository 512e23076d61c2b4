// Reads the manifests as mcconfig does, as far as they name Baton's own files.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { basename, dirname, extname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const isInSdk = (path) => path.startsWith("$(");

/** A path has no extension, or ends in a wildcard that covers one folder. Yields each file with its name. */
function* filesOf(path) {
  const [prefix, rest] = basename(path).split("*");
  for (const file of existsSync(dirname(path)) ? readdirSync(dirname(path)) : []) {
    const name = basename(file, extname(file));
    const fits = rest === undefined ? name === prefix || file === prefix : name.startsWith(prefix);
    if (fits && [".js", ".c", ".h"].includes(extname(file))) yield [join(dirname(path), file), name];
  }
}

function partsOf(file, target, seen = new Set()) {
  if (seen.has(file)) return [];
  seen.add(file);
  const manifest = JSON.parse(readFileSync(file, "utf8"));
  const own = (manifest.include ?? []).filter((path) => !isInSdk(path));
  const platform = manifest.platforms?.[target] ?? manifest.platforms?.[target.split("/")[0]] ?? {};
  return [...own.flatMap((path) => partsOf(resolve(dirname(file), path), target, seen)), manifest, platform];
}

export function readManifest(name, target) {
  const parts = partsOf(join(ROOT, `manifests/${name}.json`), target);
  const entries = parts.flatMap((part) =>
    Object.entries(part.modules ?? {}).flatMap(([specifier, paths]) => [paths].flat().map((path) => [specifier, path])),
  );
  const image = { modules: new Map(), cFiles: [], unmatched: [], sdk: parts.flatMap((part) => part.include ?? []) };
  // A file belongs to the first entry that names it, and "~" comes first.
  const taken = new Set();
  for (const [specifier, path] of entries.sort(([a], [b]) => (b === "~") - (a === "~"))) {
    if (isInSdk(path)) {
      image.sdk.push(path);
      continue;
    }
    const files = [...filesOf(resolve(ROOT, "manifests", path))];
    if (files.length === 0) image.unmatched.push(path);
    for (const [file, fileName] of files.filter(([file]) => !taken.has(file))) {
      taken.add(file);
      if (specifier === "~") continue;
      if (file.endsWith(".js")) image.modules.set(specifier.replace("*", fileName), file);
      else image.cFiles.push(file);
    }
  }
  const merged = (key) => Object.assign({}, ...parts.map((part) => part[key]));
  return {
    ...image,
    creation: merged("creation"),
    config: merged("config"),
    preload: parts.flatMap((part) => part.preload ?? []),
  };
}
