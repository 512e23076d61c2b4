import { suite } from "uvu";
import { firstMissing } from "./needs.js";

export { default as assert } from "node:assert/strict";

const tests = suite();
const report = (outcome, test, reason) => process.send?.({ outcome, test, reason });

/**
 * Declares a uvu test that reports to test/run.js: `test(name, body)` or `test(name, needs, body)`.
 * `needs` lists keys of needs.js. When one is missing the test is skipped, or with CI=true fails.
 */
export function test(name, ...rest) {
  const body = rest.pop();
  const missing = firstMissing(rest[0] ?? []);
  report("declared", name);
  if (missing && process.env.CI !== "true") {
    tests.skip(name);
    report("skipped", name, missing);
    return;
  }
  tests(name, async () => {
    try {
      if (missing) throw new Error(missing);
      await body();
      report("passed", name);
    } catch (error) {
      report("failed", name);
      throw error;
    }
  });
}

test.after = (hook) => tests.after(hook);
test.run = () => tests.run();
