// One run of the sweep: a scenario's call flow, with a handover at a point that the seed picks.
import { decodeText } from "../../../firmware/bytes/text.js";
import type { TapEvent } from "../../platform/tap.js";
import { SeededRandom } from "../../platform/virtual/random.js";
import type { Engine } from "../engines.js";
import { Player } from "../player.js";
import { conclude, type Run } from "../run.js";
import type { DeviceEvent } from "../remote.js";
import { movesCalls, type Scenario, type Step } from "../scenario.js";
import { DEFAULT_SETTINGS, type Settings } from "../settings.js";
import { VirtualLab } from "../virtual-lab.js";
import { agreement, Endings, holdings, leftOver, voiceWhereDue } from "./invariants.js";

/** Longer than any chain of timers that a call can leave behind. */
const DRAIN_MS = 240_000;
const LASTING = ["open", "switch-on"];
/** A prime larger than any count of points, so that successive seeds visit every point, far apart. */
const STRIDE = 7919;

/** A scenario without its own handovers, unless it moves calls, and what a run of it with none has shown. */
export interface CallFlow {
  readonly scenario: Scenario;
  /** Two for each action and each signalling message: before it, and after it. */
  readonly points: number;
  readonly atRest: ReadonlyMap<string, number>;
}

export interface TrialOptions {
  readonly seed: number;
  readonly loss: number;
  readonly engine: Engine;
  /** These are kept as they are. The rest vary with the seed. */
  readonly settings: Partial<Settings>;
  readonly replay: string;
  readonly keepsEvents: boolean;
}

export interface Trial {
  readonly violations: readonly string[];
  readonly timeouts: number;
  readonly run: Run;
}

function isSignalling(event: TapEvent): event is TapEvent & { kind: "datagram" | "segment" } {
  if (event.kind !== "datagram" && event.kind !== "segment") return false;
  return (event.bytes[0] ?? 0) < 0x80 && !decodeText(event.bytes.subarray(0, 11)).endsWith("/2.0 100");
}

function withoutHandovers(scenario: Scenario): Scenario {
  const steps = scenario.steps.flatMap((step): Step[] => {
    if (step.kind !== "expect") return step.kind === "action" && step.command === "handover" ? [] : [step];
    return [{ ...step, checks: step.checks.filter((check) => !check.dependsOnTiming) }];
  });
  return { ...scenario, steps };
}

export function measureFlow(original: Scenario, given: Partial<Settings>): CallFlow {
  const scenario = movesCalls(original) ? original : withoutHandovers(original);
  const settings = { ...DEFAULT_SETTINGS, ...scenario.settings, ...given, "link.loss": 0 };
  let messages = 0;
  const lab = new VirtualLab({
    settings,
    seed: 1,
    engine: "node",
    phones: scenario.phones,
    tap: (event) => (messages += Number(isSignalling(event))),
  });
  const player = new Player(lab);
  player.begin();
  // A flow that the scenario opens, or a device that it switches on, stays to the end.
  const lasting = scenario.steps.filter((step) => step.kind === "operation" && LASTING.includes(step.command));
  for (const step of lasting) player.take(step);
  // Halfway between two Diameter watchdogs, when no request is open.
  lab.run(DRAIN_MS + 15_000);
  const atRest = holdings(lab);
  messages = 0;
  for (const step of scenario.steps) if (!lasting.includes(step)) player.take(step);
  lab.run(100);
  return { scenario, points: 2 * Math.max(1, messages + player.actions.length), atRest };
}

export class Trialist {
  protected readonly random: SeededRandom;
  private readonly events: TapEvent[] = [];
  protected readonly lab: VirtualLab;
  protected readonly player: Player;
  protected readonly endings: Endings;
  /** Actions and messages still to pass before the handover. It runs from when the phones have registered. */
  private countdown = -1;
  private readonly isAfter: boolean;
  /** Handovers and their follow-ups that are due. */
  protected scheduled = 0;

  constructor(
    private readonly flow: CallFlow,
    protected readonly options: TrialOptions,
  ) {
    const { seed, loss, engine } = options;
    const random = (this.random = new SeededRandom(seed, `sweep ${flow.scenario.name}`));
    const settings: Settings = {
      ...DEFAULT_SETTINGS,
      "link.loss": loss,
      "link.duplication": loss,
      "link.reordering": loss,
      "link.stallMs": this.pick([0, 0, 20, 150]),
      "radio.retuneMs": this.pick([100, 100, 0, 400]),
      "srvcc.profile": random.chance(0.5) ? "ts24237" : "state-in-200",
      ...flow.scenario.settings,
      ...options.settings,
    };
    this.isAfter = this.point % 2 === 1;
    this.lab = new VirtualLab({
      settings,
      seed,
      engine,
      phones: flow.scenario.phones,
      tap: (event) => this.onTap(event),
    });
    this.player = new Player(this.lab);
    this.endings = new Endings(this.lab);
    this.lab.remote.onEvent = (device, event) => this.onEvent(device, event);
  }

  private get point(): number {
    return ((this.options.seed % this.flow.points) * STRIDE) % this.flow.points;
  }

  run(): Trial {
    const { lab, player, endings, flow, options } = this;
    const violations: string[] = [];
    try {
      this.playFlow();
      // What follows a timeout cannot be foreseen, but everything must still clear.
      if (endings.timeouts > 0) player.expectations.length = 0;
      violations.push(...this.clear());
    } catch (error) {
      violations.push(`an exception: ${(error as Error).stack ?? ""}`);
    }
    const failed = player.expectations.flatMap(({ text, seen }) =>
      seen === undefined ? [] : `expected that ${text}, but ${seen}`,
    );
    const timeouts = options.loss === 0 && endings.timeouts > 0 ? ["a call ended by a timeout, with no loss"] : [];
    violations.unshift(...endings.unexplained, ...timeouts, ...failed);
    for (const seen of violations)
      player.expectations.push({ text: "no violation", passed: false, at: lab.now(), seen });
    const run = conclude(flow.scenario, lab, player, this.events, options.replay);
    lab.close();
    return { violations, timeouts: endings.timeouts, run };
  }

  protected onEvent(device: string, event: DeviceEvent): void {
    this.endings.add(device, event);
  }

  protected take(step: Step): boolean {
    return this.player.take(step);
  }

  private playFlow(): void {
    const { lab, player, random } = this;
    if (!player.begin()) return;
    this.countdown = this.point >> 1;
    for (const step of this.flow.scenario.steps) {
      const isChosen = (step.kind === "action" || step.kind === "move") && this.countdown-- === 0;
      // The action then falls into the preparation, the retune, or just after.
      if (isChosen && !this.isAfter) lab.run(this.fire(0) + random.upTo(lab.options.settings["radio.retuneMs"] + 80));
      if (!this.take(step)) return;
      if (isChosen && this.isAfter) this.fire(0);
      // A flow that always waited for everything to settle would have no races.
      if (step.kind === "expect" && this.countdown < 0 && random.chance(0.4) && !this.settle()) return;
    }
    lab.run(100);
    if (this.countdown >= 0) this.fire(0);
    this.countdown = -1;
    this.settle();
  }

  protected settle(): boolean {
    const { lab, player } = this;
    lab.run(10_000, () => this.scheduled === 0);
    return player.expect(agreement(lab)) && player.expect(voiceWhereDue(lab));
  }

  /** Everyone hangs up and goes back to LTE, and then nothing may be left. */
  private clear(): string[] {
    const { lab, player } = this;
    for (const { name: phone } of lab.options.phones)
      while (!player.act({ phone, command: "hangup", argument: undefined }));
    lab.run(DRAIN_MS / 2);
    for (const { name: phone } of lab.options.phones) player.act({ phone, command: "handover", argument: "lte" });
    lab.run(DRAIN_MS);
    // A Diameter watchdog may be under way just now.
    if (leftOver(lab, this.flow.atRest).length > 0) lab.run(5000);
    const left = leftOver(lab, this.flow.atRest);
    return left.length > 0 ? [`after all have hung up, these are left: ${left.join(", ")}`] : [];
  }

  private onTap(event: TapEvent): void {
    if (this.options.keepsEvents) this.events.push(event);
    if (this.countdown < 0 || !isSignalling(event) || this.countdown-- > 0) return;
    const { coreDelayMs, accessDelayMs, jitterMs, roamingDelayMs = 0 } = this.lab.network.links.settings;
    const [from, to] = [event.from, event.to].map((node) => this.lab.hosts.get(node));
    const crossingMs = from?.operator === to?.operator ? 0 : roamingDelayMs;
    this.fire(
      this.isAfter ? 1 + crossingMs + (from?.isPhone || to?.isPhone ? accessDelayMs + jitterMs : coreDelayMs) : 0,
    );
  }

  /** Mostly one phone goes to the circuit. Sometimes that is cancelled or fails, and sometimes another handover follows. */
  protected fire(delayMs: number): number {
    const { random } = this;
    const phones = this.lab.options.phones.flatMap(({ name, subscriber }) => (subscriber ? [] : name));
    const phone = this.pick(phones);
    const kind = this.pick(["cs", "cs", "cs", "cs", "cs", "cs", "cancel", "fail"]);
    this.handOver(delayMs, phone, kind === "cancel" ? "cs" : kind);
    if (kind === "cancel") this.handOver(delayMs + random.upTo(4), phone, kind);
    if (random.chance(0.3)) this.handOver(delayMs + random.upTo(1500), this.pick(phones), "cs");
    return delayMs;
  }

  private handOver(delayMs: number, phone: string, argument: string): void {
    this.later(delayMs, () => this.player.act({ phone, command: "handover", argument }));
  }

  protected later(delayMs: number, act: () => void): void {
    const { lab } = this;
    this.scheduled++;
    lab.network.scheduler.at(lab.now() + delayMs, () => {
      this.scheduled--;
      act();
    });
  }

  protected pick<Choice>(choices: readonly Choice[]): Choice {
    return choices[this.random.upTo(choices.length - 1)] as Choice;
  }
}
