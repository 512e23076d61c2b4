// Makes a failed walk as short and plain as it can be while it still breaks the same rule.

import type { Engine } from "../../backends/engines.js";
import { isFair, type WrittenStep } from "./actions.js";
import { walkAgain, type Route, type Walked } from "./route.js";

/** Replays for one failure. */
const BUDGET = 400;
/** With loss, any change shifts which datagrams are lost, so a shorter walk gets several seeds to fail with. */
const SEEDS_UNDER_LOSS = 2;

/** The rule that was broken, without the names of the phones that broke it. */
const ruleOf = ({ violations: [first = ""] }: Walked) =>
  first.replace(/, but [^]*/, "").replace(/\b(alice|bob|carol|dave|erin|tablet)\b/g, "");

const without = <Value>(record: Readonly<Record<string, Value>>, ...keys: string[]) =>
  Object.fromEntries(Object.entries(record).filter(([key]) => !keys.includes(key)));

/** Runs of steps, from half of them down to single ones. The last step is the one that judges. */
function* withFewerSteps(current: () => Route): Generator<Route> {
  for (let size = current().steps.length >> 1; size >= 1; size = size === 3 ? 2 : size >> 1) {
    for (let end = current().steps.length - 1; end > 0; end -= size) {
      const route = current();
      const start = Math.max(0, end - size);
      if (end < route.steps.length) yield { ...route, steps: route.steps.toSpliced(start, end - start) };
    }
  }
}

function* withPlainerLab(current: () => Route): Generator<Route> {
  const { steps } = current();
  if (steps.at(-1)?.lab === "wind-down") yield { ...current(), steps: steps.with(-1, { lab: "check" }) };
  const losses = ["link.loss", "link.duplication", "link.reordering"];
  for (const keys of [losses, ...Object.keys(current().settings).map((key) => [key])]) {
    const route = current();
    if (keys.some((key) => key in route.settings)) yield { ...route, settings: without(route.settings, ...keys) };
  }
  for (const name of Object.keys(current().phones).reverse()) {
    const { phones, steps } = current();
    const isNamed = JSON.stringify([steps, Object.values(phones)]).includes(`"${name}"`);
    if (!isNamed && Object.keys(phones).length > 2) yield { ...current(), phones: without(phones, name) };
    // A second device and its subscriber's phone need their IMEIs, and a move needs `transfer`.
    for (const option of ["network", "flows"]) {
      const route = current();
      const options = route.phones[name];
      const isNeeded =
        option === "flows" &&
        route.steps.some((step) =>
          /"(open|close|lose|regain|disconnect|reconnect)"/.test(JSON.stringify(step[name] ?? "")),
        );
      if (options && option in options && !isNeeded)
        yield { ...route, phones: { ...route.phones, [name]: without(options, option) } };
    }
  }
}

/** Waits that follow each other become one. */
function joinWaits(steps: readonly WrittenStep[]): WrittenStep[] {
  const joined: WrittenStep[] = [];
  const msOf = (step: WrittenStep | undefined) => (typeof step?.wait === "string" ? parseInt(step.wait) : NaN);
  for (const step of steps) {
    const sum = msOf(joined.at(-1)) + msOf(step);
    if (Number.isNaN(sum)) joined.push(step);
    else joined.splice(-1, 1, { wait: `${sum}ms` });
  }
  return joined;
}

export function shrink(failed: Walked, engine: Engine): Walked {
  let best = failed;
  let budget = BUDGET;
  const attempt = (route: Route) => {
    if (!isFair(route.steps)) return;
    const seeds = route.settings["link.loss"] ? SEEDS_UNDER_LOSS : 1;
    for (let more = 0; more < seeds && budget-- > 0; more++) {
      const walked = walkAgain({ ...route, seed: route.seed + more, steps: joinWaits(route.steps) }, engine);
      if (walked.violations.length > 0 && ruleOf(walked) === ruleOf(failed)) return void (best = walked);
    }
  };
  for (let before; before !== best && budget > 0;) {
    before = best;
    for (const simplify of [withPlainerLab, withFewerSteps])
      for (const route of simplify(() => best.route)) attempt(route);
  }
  return best;
}
