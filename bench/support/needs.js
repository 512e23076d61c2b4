import { firstMissing } from "../../test/support/needs.js";

export { firstMissing };

export class MissingTool extends Error {}

/** Stops the benchmark, naming the package to install, unless these keys of test/support/needs.js are all met. */
export function need(...needs) {
  const missing = firstMissing(needs);
  if (missing) throw new MissingTool(missing);
}
