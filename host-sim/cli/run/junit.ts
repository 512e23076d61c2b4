// Results as JUnit XML: a suite for each scenario, and a case for each expectation.
import { element, XML_DECLARATION } from "../../../firmware/xml/writer.js";
import type { RunResult } from "../../lab/play/run.js";

export interface Outcome {
  readonly result: RunResult;
  readonly replay: string;
}

function suiteOf({ result, replay }: Outcome): string {
  const { scenario, expectations } = result;
  const cases = expectations.map(({ text, passed, seen = "", at }, index) => {
    const failure = !passed && element("failure", `Replay: ${replay}`, { message: `Seen: ${seen}` });
    const time = (at - (expectations[index - 1]?.at ?? 0)) / 1000;
    return element("testcase", [failure], { classname: scenario, name: `${index + 1}. ${text}`, time });
  });
  const failures = expectations.filter(({ passed }) => !passed).length;
  return element("testsuite", cases, { name: scenario, tests: cases.length, failures, errors: 0 });
}

/** Times are the lab's: virtual, unless it ran on real sockets. */
export function toJunit(outcomes: readonly Outcome[]): string {
  return `${XML_DECLARATION}${element("testsuites", outcomes.map(suiteOf), { name: "baton" })}\n`;
}
