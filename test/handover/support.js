import { openLab } from "../support/lab.js";
import { failuresOf, recordScenario, scenarioOf } from "../support/record.js";
import { assert } from "../support/test.js";

export const call = (caller, callee, device = callee) => [
  `${caller}: { dial: ${callee} }`,
  `expect: { ${device}: ringing }`,
  `${device}: answer`,
  `expect: { voice: [${caller}, ${device}] }`,
];
export const range = (from, to, step) => Array.from({ length: (to - from) / step + 1 }, (_, at) => from + at * step);
export const WITH_TABLET =
  "phones: { alice: { transfer: on, imei: '352099001761481' }, tablet: { subscriber: alice, transfer: on, imei: '352099001761499' }, bob:, carol: }";
export const withTablet = () => openLab(scenarioOf(["wait: 0"], WITH_TABLET).phones);

/** For that long, what the node sends vanishes if it fits. Returns what has vanished. */
export function holdBack(lab, ms, ...rules) {
  const until = lab.now() + ms;
  const lost = [];
  lab.network.isBlocked = (node, bytes) => {
    const text = Buffer.from(bytes).toString();
    const fits = lab.now() < until && rules.some(([from, pattern]) => from === node && pattern.test(text));
    if (fits) lost.push(text);
    return fits;
  };
  return lost;
}

export async function assertPasses(steps, head) {
  assert.deepEqual(failuresOf(await recordScenario(scenarioOf(steps, head))), [], steps.join("; "));
}
