import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

/** The path of a file of the first release. */
export const released = (name) => fileURLToPath(new URL(`0.1.0/${name}`, import.meta.url));
export const releasedJson = (name) => JSON.parse(readFileSync(released(name), "utf8"));
