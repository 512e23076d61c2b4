// A capture's bytes, which can be read more than once: first to survey it, and then to draw a part of it.
import { once } from "node:events";
import { createReadStream } from "node:fs";
import { mkdtemp, open, rm, stat, type FileHandle } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createGunzip } from "node:zlib";
import { describeFileError } from "../../platform/real/files.js";
import { InputError } from "../../lab/files/input-error.js";

const CHUNK_BYTES = 256 * 1024;

/** The copy has no name, so it goes when this process does, however that ends. */
async function copyOf(input: AsyncIterable<Uint8Array>): Promise<FileHandle> {
  const folder = await mkdtemp(join(tmpdir(), "baton-"));
  const copy = await open(join(folder, "capture"), "w+", 0o600);
  await rm(folder, { recursive: true });
  for await (const chunk of input) await copy.appendFile(chunk);
  return copy;
}

export class CaptureFile {
  private constructor(
    private readonly handle: FileHandle,
    /** When it was opened. What a running capture adds later is left out. */
    readonly size: number,
  ) {}

  /** `-` is standard input. What is not a plain file is first copied to one. */
  static async open(path: string): Promise<CaptureFile> {
    try {
      const isPlain = path !== "-" && (await stat(path)).isFile();
      const handle = await (isPlain ? open(path) : copyOf(path === "-" ? process.stdin : createReadStream(path)));
      return new CaptureFile(handle, (await handle.stat()).size);
    } catch (error) {
      throw new InputError(
        `Cannot read ${path === "-" ? "standard input" : path}: ${describeFileError("read", error)}.`,
      );
    }
  }

  /** Gives it piece by piece, unpacked. Returns what is wrong with its packing, if anything. */
  async read(take: (bytes: Uint8Array) => void, onProgress?: (bytes: number) => void): Promise<string | undefined> {
    const start = await this.chunkAt(0, 2);
    if (start[0] === 0x1f && start[1] === 0x8b) return this.unpack(take, onProgress);
    for await (const chunk of this.chunks(onProgress)) take(chunk);
    return undefined;
  }

  close(): Promise<void> {
    return this.handle.close();
  }

  private async chunkAt(position: number, most: number): Promise<Uint8Array> {
    const { buffer, bytesRead } = await this.handle.read(new Uint8Array(most), 0, most, position);
    return buffer.subarray(0, bytesRead);
  }

  private async *chunks(onProgress?: (bytes: number) => void): AsyncGenerator<Uint8Array> {
    for (let position = 0; position < this.size;) {
      const chunk = await this.chunkAt(position, Math.min(CHUNK_BYTES, this.size - position));
      if (chunk.length === 0) return;
      yield chunk;
      position += chunk.length;
      onProgress?.(position);
    }
  }

  /** By events, since an iterator drops what it has unpacked when the file turns out to be cut short. */
  private async unpack(take: (bytes: Uint8Array) => void, onProgress?: (bytes: number) => void) {
    const gunzip = createGunzip({ chunkSize: CHUNK_BYTES });
    gunzip.on("data", ({ buffer, byteOffset, length }: Buffer) => {
      try {
        take(new Uint8Array(buffer, byteOffset, length));
      } catch (error) {
        gunzip.destroy(error as Error);
      }
    });
    const outcome = once(gunzip, "end").then(
      () => undefined,
      (error: unknown) => error as NodeJS.ErrnoException,
    );
    for await (const chunk of this.chunks(onProgress)) {
      if (gunzip.destroyed) break;
      await Promise.race([new Promise((resolve) => gunzip.write(chunk, resolve)), outcome]);
    }
    gunzip.end();
    const error = await outcome;
    if (error && !error.code?.startsWith("Z_")) throw error;
    return error && (error.code === "Z_BUF_ERROR" ? "its gzip data is cut short" : "its gzip data is damaged");
  }
}
