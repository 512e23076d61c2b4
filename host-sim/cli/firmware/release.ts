// What a board is flashed or updated with where there is no SDK.
import type { KeyObject } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { z } from "zod";
import { chipOf } from "../../../firmware/board/hardware/chips.js";
import { FIRMWARE_NAME } from "../../../firmware/board/setup/improv-packets.js";
import { chipIdOf, signImage } from "../../board/signing.js";

const ERASED = 0xff;
/** ESP-IDF's list of what goes where. */
const LAYOUT_FILE = "flasher_args.json";
const LAYOUT = z.object({ flash_files: z.record(z.string(), z.string()), app: z.object({ file: z.string() }) });

/** `work` is the SDK's folder for this build. Returns a line that says what was written. */
export function writeRelease(work: string, folder: string, version: string, key: KeyObject | undefined): string {
  rmSync(folder, { recursive: true, force: true });
  const built = (existsSync(work) ? readdirSync(work) : [])
    .map((name) => join(work, name, "build"))
    .find((each) => existsSync(join(each, LAYOUT_FILE)));
  if (built === undefined) return `ESP-IDF has left no ${LAYOUT_FILE}, so there is no merged binary and no update.`;
  const layout = LAYOUT.parse(JSON.parse(readFileSync(join(built, LAYOUT_FILE), "utf8")));
  const parts = Object.entries(layout.flash_files)
    .map(([offset, file]) => ({
      path: file === layout.app.file ? "app.bin" : basename(file),
      offset: Number(offset),
      bytes: readFileSync(join(built, file)),
    }))
    .sort((a, b) => a.offset - b.offset);
  const merged = Buffer.alloc(Math.max(...parts.map(({ offset, bytes }) => offset + bytes.length)), ERASED);
  for (const { offset, bytes } of parts) merged.set(bytes, offset);
  const app = readFileSync(join(built, layout.app.file));
  // It names the parts, since the merged binary would blank the settings that lie between them.
  const build = { chipFamily: chipOf(chipIdOf(app)).name, parts: parts.map(({ path, offset }) => ({ path, offset })) };
  const manifest = { name: FIRMWARE_NAME, version, new_install_prompt_erase: true, builds: [build] };

  mkdirSync(folder);
  for (const { path, bytes } of parts) writeFileSync(join(folder, path), bytes);
  writeFileSync(join(folder, "merged.bin"), merged);
  writeFileSync(join(folder, "manifest.json"), `${JSON.stringify(manifest, undefined, 2)}\n`);
  if (key) writeFileSync(join(folder, "app.update"), signImage(app, key, "The build"));
  return `${folder} has merged.bin, manifest.json for ESP Web Tools, and ${key ? "app.update" : "app.bin to sign"}.`;
}
