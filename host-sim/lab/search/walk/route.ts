// One walk: its phones, its settings and its steps, as a scenario file has them; and playing it.
import { Document, visit } from "yaml";
import { SeededRandom } from "../../../platform/virtual/random.js";
import type { Engine } from "../../backends/engines.js";
import { VirtualLab } from "../../backends/virtual/virtual-lab.js";
import { parseScenario, readSteps } from "../../files/scenario.js";
import { DEFAULT_SETTINGS, type Settings } from "../../files/settings.js";
import type { Step } from "../../files/steps.js";
import { Player } from "../../play/player.js";
import { Referee } from "../../rules/referee.js";
import { testImei } from "../../topology/people.js";
import { judge, variedSettings, type SearchOptions, type Verdict } from "../search.js";
import { chooseAction, chooseWaitMs, type WrittenStep } from "./actions.js";

const NAMES = ["alice", "bob", "carol", "dave", "erin"];
/** How often a walk stops until the calls have settled. The rest of the time its actions race. */
const CHECK_CHANCE = 0.08;
const WIND_DOWN: WrittenStep = { lab: "wind-down" };

export interface Route {
  readonly seed: number;
  readonly settings: Partial<Settings>;
  readonly phones: Readonly<Record<string, Readonly<Record<string, unknown>>>>;
  readonly steps: readonly WrittenStep[];
}

export interface Walked extends Verdict {
  /** Without the steps that a phone refused, and those after a violation. */
  readonly route: Route;
}

export const nameOf = ({ seed }: Pick<Route, "seed">) => `walk-${seed}`;

/** Three to five phones. Some roam, one may be another's second device, and some have a second flow. */
function choosePhones(random: SeededRandom): Route["phones"] {
  const count = 3 + random.upTo(2);
  const hasTablet = random.chance(0.5);
  const movesCalls = random.chance(hasTablet ? 0.85 : 0.4);
  const roams = random.chance(0.35);
  const names = [...NAMES.slice(0, count - Number(hasTablet)), ...(hasTablet ? ["tablet"] : [])];
  const phones = names.map((name, at) => {
    const hasFlows = name !== "tablet" && random.chance(0.2);
    const isShared = hasTablet && (name === "alice" || name === "tablet");
    const options = {
      ...(name === "tablet" ? { subscriber: "alice" } : roams && random.chance(0.5) && { network: "visited" }),
      ...((isShared || hasFlows) && { imei: testImei(at) }),
      ...(hasFlows && { flows: 2 }),
      ...(movesCalls && { transfer: "on" }),
    };
    return [name, options] as const;
  });
  return Object.fromEntries(phones);
}

/** Plays the steps that `next` gives, until it gives none or a rule is broken. */
function play(
  plan: Omit<Route, "steps">,
  engine: Engine,
  next: (lab: VirtualLab, taken: number) => WrittenStep | undefined,
): Walked {
  const { seed } = plan;
  const { phones } = parseScenario(JSON.stringify({ phones: plan.phones, steps: [WIND_DOWN] }), nameOf(plan));
  const lab = new VirtualLab({ settings: { ...DEFAULT_SETTINGS, ...plan.settings }, seed, engine, phones });
  const player = new Player(lab);
  const read: Step[] = [];
  const referee = new Referee(lab, player, read);
  const steps: WrittenStep[] = [];
  const verdict = judge(player, referee, () => {
    if (!lab.drive(player.begin())) return;
    for (let written; (written = next(lab, steps.length));) {
      const [step] = readSteps([written], phones) as [Step];
      steps.push(written);
      read.push(step);
      if (referee.take(step)) continue;
      if (step.kind === "lab") return;
      // The phone has refused, and so nothing has happened.
      for (const list of [steps, read, player.expectations]) list.pop();
    }
  });
  lab.close();
  return { ...verdict, route: { ...plan, steps } };
}

export function walkOnce({ seed, loss, engine, settings }: SearchOptions, actions: number): Walked {
  const random = new SeededRandom(seed, "walk");
  const plan = { seed, phones: choosePhones(random), settings: { ...variedSettings(random, loss), ...settings } };
  let done = 0;
  let due: WrittenStep[] = [];
  let before = -1;
  let isSettled = false;
  return play(plan, engine, (lab, taken) => {
    // A step that was refused does not count, and has no wait after it.
    if (taken === before && done <= actions) [done, due] = [done - 1, []];
    before = taken;
    if (due.length > 0) {
      isSettled = due[0]?.lab !== undefined;
      return due.shift();
    }
    if (done++ >= actions) return done === actions + 1 ? WIND_DOWN : undefined;
    const waitMs = chooseWaitMs(random);
    const [action, ...sequel] = chooseAction(lab, random, isSettled);
    due = [
      ...sequel,
      ...(waitMs > 0 ? [{ wait: `${waitMs}ms` }] : []),
      ...(random.chance(CHECK_CHANCE) ? [{ lab: "check" }] : []),
    ];
    isSettled = false;
    return action;
  });
}

export function walkAgain({ steps, ...plan }: Route, engine: Engine): Walked {
  let at = 0;
  return play(plan, engine, () => steps[at++]);
}

export function writeRoute({ seed, settings, phones, steps }: Route, name: string, about: string): string {
  const document = new Document({ version: 1, name, about, seed, settings, phones, steps });
  // Each phone and each step on a line of its own.
  visit(document, { Map: (_, map, path) => void (map.flow = path.length > 4) });
  return document.toString({ lineWidth: 0 });
}
