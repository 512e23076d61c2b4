// Joins an image's modules into one, so that it fits an app slot. In flash each module, each export, each name and each
// use of a constant takes slots of 16 bytes.
import { copyFileSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { buildSync, transformSync } from "esbuild";
import type { Manifest } from "./manifests.js";

export const PACKED_MODULE = "baton/image";
/** Nothing imports it: it does its work while it is preloaded. */
const PRELUDE = "baton/board/native/regexp";
const NUMBER_CONSTANT = /^const (\w+) = (-?\d+(?:e\d+)?);\n/gm;

/** The SDK's modules stay outside, and so do those in `external`. */
export function joinModules(entry: string, external: readonly string[] = []): string {
  const terms = { format: "esm", target: "es2022", logLevel: "warning" } as const;
  const { outputFiles } = buildSync({
    ...terms,
    entryPoints: [entry],
    bundle: true,
    packages: "external",
    external: [...external],
    write: false,
  });
  // esbuild makes every top-level name a variable, for each of which XS would keep room in RAM.
  const joined = (outputFiles[0]?.text ?? "").replace(/^var /gm, "const ");
  const define = Object.fromEntries(
    [...joined.matchAll(NUMBER_CONSTANT)].map(([, name = "", value = ""]) => [name, value]),
  );
  const shrinking = { define, treeShaking: true, minifyIdentifiers: true };
  return transformSync(joined.replace(NUMBER_CONSTANT, ""), { ...terms, ...shrinking }).code;
}

/** Gives the one module's text, and the files whose place it takes. It works in `folder`. */
export function packImage({ modules, creation }: Manifest, folder: string): { text: string; files: string[] } {
  // The SDK's modules know the others by their names.
  const own = [...modules].filter(([specifier]) => specifier.startsWith("baton/"));
  // XS resolves an import against the importer's specifier, and not against its file.
  for (const [specifier, file] of own) {
    mkdirSync(dirname(join(folder, specifier)), { recursive: true });
    copyFileSync(file, join(folder, `${specifier}.js`));
  }
  const entry = join(folder, "entry.js");
  writeFileSync(entry, `import "./${PRELUDE}.js";\nexport { default } from "./${creation.main ?? ""}.js";\n`);
  const text = joinModules(entry);
  rmSync(folder, { recursive: true });
  return { text, files: own.map(([, file]) => file) };
}
