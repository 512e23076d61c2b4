// Finds the guest's modules, and keeps the bytecode that it compiles: parsing is most of a cold start.
import { randomUUID } from "node:crypto";
import { mkdirSync, readFileSync, realpathSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, isAbsolute, join, resolve } from "node:path";
import { GUEST_FOLDER, PACKAGE_ROOT } from "./build.js";
import { cachePath, fingerprint } from "./cache.js";
import { EngineError } from "./engine-error.js";

/** The modules that have twins in C, and what stands in their place. */
const TWINS = new Map([
  [join(PACKAGE_ROOT, "dist/firmware/kernels/kernels.js"), join(GUEST_FOLDER, "kernels.js")],
  [join(PACKAGE_ROOT, "dist/firmware/media/g722/kernel.js"), join(GUEST_FOLDER, "g722.js")],
  [join(PACKAGE_ROOT, "dist/firmware/board/voice/echo-kernel.js"), join(GUEST_FOLDER, "echo.js")],
]);
const STAMP_BYTES = fingerprint().length;

export class ModuleStore {
  private readonly sources = new Map<string, Buffer>();

  constructor(private readonly engineKey: string) {}

  /** `importer` is empty for the program's own module. */
  find(specifier: string, importer: string): string {
    const from = importer === "" ? "" : `, imported by ${importer}`;
    let path: string;
    if (specifier.startsWith("#firmware/")) path = join(PACKAGE_ROOT, "dist", specifier.slice(1));
    else if (isAbsolute(specifier) || /^\.\.?\//.test(specifier)) path = resolve(dirname(importer), specifier);
    else throw new EngineError(`XS cannot load "${specifier}"${from}: only files can be imported.`);

    try {
      if (!this.sources.has(path)) path = realpathSync.native(path);
      path = TWINS.get(path) ?? path;
      if (!this.sources.has(path)) this.sources.set(path, readFileSync(path));
    } catch (cause) {
      throw new EngineError(`XS cannot read the module ${path}${from}.`, { cause });
    }
    return path;
  }

  load(path: string): { compiled: boolean; bytes: Uint8Array } {
    try {
      const file = readFileSync(this.fileFor(path));
      const bytes = file.subarray(STAMP_BYTES);
      if (file.toString("latin1", 0, STAMP_BYTES) === this.stamp(path, bytes)) return { compiled: true, bytes };
    } catch {
      // Not compiled yet.
    }
    return { compiled: false, bytes: this.sourceOf(path) };
  }

  keep(path: string, bytecode: Uint8Array): void {
    const file = this.fileFor(path);
    const draft = `${file}.draft-${randomUUID()}`;
    try {
      mkdirSync(dirname(file), { recursive: true });
      writeFileSync(draft, Buffer.concat([Buffer.from(this.stamp(path, bytecode)), bytecode]));
      renameSync(draft, file);
    } catch {
      // A cache that cannot be written costs only time.
      rmSync(draft, { force: true });
    }
  }

  private sourceOf(path: string): Buffer {
    const source = this.sources.get(path);
    if (!source) throw new EngineError(`XS asked for ${path}, which nothing imports.`);
    return source;
  }

  private fileFor(path: string): string {
    return cachePath(join(`bytecode-${this.engineKey}`, fingerprint(path)));
  }

  /** Covers the bytecode too, because XS runs it unchecked. */
  private stamp(path: string, bytecode: Uint8Array): string {
    return fingerprint(this.sourceOf(path), bytecode);
  }
}
