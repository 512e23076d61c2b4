// A scenario as the sweep plays it, and the points in it at which a handover can fall.

import { decodeText } from "../../../firmware/bytes/text.js";
import type { Tap, TapEvent } from "../../platform/tap.js";
import { labOptionsOf, VirtualLab } from "../backends/virtual/virtual-lab.js";
import type { PhoneSpec } from "../files/phone-spec.js";
import type { Scenario } from "../files/scenario.js";
import { DEFAULT_SETTINGS, type Settings } from "../files/settings.js";
import { actionOf, type Step } from "../files/steps.js";
import { Player } from "../play/player.js";

export interface CallFlow {
  readonly scenario: Scenario;
  /**
   * Its expectations hold wherever a handover falls, but for those that depend on its timing. That is not so where
   * calls move or registrations change: once such a run is disturbed, only the referee's rules hold.
   */
  readonly keepsExpectations: boolean;
  /** Two for each action and each signalling message: before it, and after it. */
  readonly points: number;
}

/** RTP and RTCP begin with a higher byte, and a 100 Trying changes nothing. */
export function isSignalling(event: TapEvent): event is TapEvent & { kind: "datagram" | "segment" } {
  if (event.kind !== "datagram" && event.kind !== "segment") return false;
  return (event.bytes[0] ?? 0) < 0x80 && !decodeText(event.bytes.subarray(0, 11)).endsWith("/2.0 100");
}

function isAboutCallsAlone({ phones, steps }: Scenario): boolean {
  const isPlain = ({ subscriber, flows, regEvent, identity, isOff, isStranger }: PhoneSpec) =>
    !subscriber && !flows && !regEvent && !identity && !isOff && !isStranger;
  const isAboutCalls = (step: Step) =>
    step.kind !== "action" || (!step.isMove && step.command.concerns !== "registration");
  return phones.every(isPlain) && steps.every(isAboutCalls);
}

function withoutHandovers(steps: readonly Step[]): Step[] {
  return steps.flatMap((step): Step[] => {
    if (step.kind !== "expect") return step.kind === "action" && step.command.name === "handover" ? [] : [step];
    return [{ ...step, withinMs: undefined, checks: step.checks.filter((check) => !check.dependsOnTiming) }];
  });
}

/** The clean calls at the end of a run need a second subscriber to make them. It is switched on last. */
function withCaller(scenario: Scenario): Scenario {
  const { phones, steps } = scenario;
  const holders = phones.filter(({ subscriber, isStranger, isOff }) => !subscriber && !isStranger && !isOff);
  const name = ["caller", "second-caller"].find((each) => phones.every((phone) => phone.name !== each));
  if (holders.length > 1 || !name) return scenario;
  const switchOn = actionOf(name, "switch-on");
  return { ...scenario, phones: [...phones, { name, isOff: true }], steps: [...steps, switchOn] };
}

export function measureFlow(original: Scenario, given: Partial<Settings>): CallFlow {
  const keepsExpectations = isAboutCallsAlone(original);
  const played = original.steps
    .filter((step) => step.kind !== "lab" || step.command === "check")
    .map((step) =>
      step.kind === "expect" ? { ...step, checks: step.checks.filter((each) => !each.dependsOnDelays) } : step,
    );
  const scenario = withCaller({ ...original, steps: keepsExpectations ? withoutHandovers(played) : played });
  const settings = { ...DEFAULT_SETTINGS, ...scenario.settings, ...given, "link.loss": 0 };
  let messages = 0;
  const tap: Tap = (event) => (messages += Number(isSignalling(event)));
  const lab = new VirtualLab({ ...labOptionsOf(scenario), settings, seed: 1, engine: "node", tap });
  const player = new Player(lab);
  lab.drive(player.begin());
  messages = 0;
  for (const step of scenario.steps) if (step.kind !== "lab") lab.drive(player.take(step));
  lab.run(100);
  return { scenario, keepsExpectations, points: 2 * Math.max(1, messages + player.actions.length) };
}
