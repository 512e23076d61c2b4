import { closeSync, fsyncSync, mkdirSync, openSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";

export interface Storage {
  load(key: string): Uint8Array | undefined;
  /** Throws if the value is not safely kept. */
  store(key: string, value: Uint8Array): void;
}

export class MemoryStorage implements Storage {
  private readonly values = new Map<string, Uint8Array>();

  load(key: string): Uint8Array | undefined {
    return this.values.get(key)?.slice();
  }

  store(key: string, value: Uint8Array): void {
    this.values.set(key, value.slice());
  }
}

/** A file for each key, which holds the value as it is. Each value carries its own version. */
export class FileStorage implements Storage {
  constructor(private readonly folder: string) {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
  }

  load(key: string): Uint8Array | undefined {
    try {
      return new Uint8Array(readFileSync(this.pathOf(key)));
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === "ENOENT") return undefined;
      throw error;
    }
  }

  store(key: string, value: Uint8Array): void {
    const draft = `${this.pathOf(key)}.${process.pid}`;
    try {
      writeFileSync(draft, value, { mode: 0o600, flush: true });
      renameSync(draft, this.pathOf(key));
    } finally {
      rmSync(draft, { force: true });
    }
    // The new name is safe only once its folder is on the disk. Windows cannot open a folder.
    if (process.platform === "win32") return;
    const folder = openSync(this.folder, "r");
    try {
      fsyncSync(folder);
    } finally {
      closeSync(folder);
    }
  }

  private pathOf(key: string): string {
    return join(this.folder, `${encodeURIComponent(key)}.bin`);
  }
}
