import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

const FOLDER = join(import.meta.dirname, "../corpus");

export const FILES = readdirSync(FOLDER)
  .sort()
  .map((name) => join(FOLDER, name));
export const CORPUS = FILES.map((file) => readFileSync(file));

/** Over the results of a job for each message. native.c computes the same. */
export function checksumOf(results) {
  let sum = 0;
  for (const octet of Buffer.from(results.map((fields) => `${fields.join("\n")}\n`).join("")))
    sum = (sum * 31 + octet) >>> 0;
  return sum;
}
