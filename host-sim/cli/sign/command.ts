import { writeFileSync } from "node:fs";
import type { Command } from "commander";
import { makeSigningKey, publicKeyOf, readSigningKey, signImage } from "../../board/signing.js";
import { fileFailure, readBytes } from "../../platform/real/files.js";
import { examples } from "../shared/options.js";

interface SignOptions {
  key: string;
  newKey?: true;
  out?: string;
}

function runSign(path: string | undefined, options: SignOptions): void {
  const image = path === undefined ? undefined : readBytes(path);
  const key = options.newKey ? makeSigningKey(options.key) : readSigningKey(options.key);
  console.log(`updateKey: ${publicKeyOf(key)}`);
  if (path === undefined || !image) return;
  const out = options.out ?? `${path.replace(/\.bin$/, "")}.update`;
  const update = signImage(image, key, path);
  try {
    writeFileSync(out, update, { mode: 0o600 });
  } catch (error) {
    throw fileFailure("write", out, error);
  }
  console.error(`Wrote ${out}.`);
}

export function addSignCommand(program: Command): void {
  program
    .command("sign")
    .description("sign a board's image as an update, and print the key's public half")
    .argument("[IMAGE]", "the app.bin of a build")
    .requiredOption("--key <FILE>", "the owner's private key")
    .option("--new-key", "make that key first")
    .option("--out <FILE>", "where to write the update (default: beside the image, as .update)")
    .addHelpText("after", examples("baton sign --key owner.pem --new-key", "baton sign app.bin --key owner.pem"))
    .action(runSign);
}
