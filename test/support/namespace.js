import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { findProgram, firstMissing } from "./needs.js";

/** Not loopback, yet on `lo`: for what behaves differently off loopback. */
export const SECOND_ADDRESS = "192.0.2.1";

/**
 * Runs this test file again in a network namespace that has only `lo`, and returns only there.
 * Where none can be made it returns at once, and the tests that need "namespace" are skipped.
 */
export async function enterNamespace() {
  if (process.env.BATON_TEST_NAMESPACE) {
    execFileSync(findProgram("ip"), ["link", "set", "lo", "up"]);
    execFileSync(findProgram("ip"), ["address", "add", `${SECOND_ADDRESS}/32`, "dev", "lo"]);
    process.channel?.unref();
    return;
  }
  if (firstMissing(["namespace"])) return;
  const inner = spawn("unshare", ["-rn", process.execPath, ...process.argv.slice(1)], {
    stdio: ["ignore", "inherit", "inherit", "ipc"],
    env: { ...process.env, BATON_TEST_NAMESPACE: "1" },
  });
  inner.on("message", (message) => process.send?.(message));
  process.on("SIGTERM", () => inner.kill());
  const [status] = await once(inner, "close");
  process.exit(status ?? 1);
}
