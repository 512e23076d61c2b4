import { fileURLToPath } from "node:url";

export { readManifest } from "#host-sim/cli/firmware/manifests.js";
export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
