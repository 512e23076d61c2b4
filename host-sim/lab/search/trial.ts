// One run of the sweep: a scenario's call flow, with a handover or a hang-up at a point that the seed picks.

import type { TapEvent } from "../../platform/tap.js";
import { SeededRandom } from "../../platform/virtual/random.js";
import type { Recorder } from "../../trace/recorder.js";
import { labOptionsOf, VirtualLab } from "../backends/virtual/virtual-lab.js";
import { DEFAULT_SETTINGS } from "../files/settings.js";
import { actionOf, type Step } from "../files/steps.js";
import { Player } from "../play/player.js";
import { NO_LOST_CALL, Referee } from "../rules/referee.js";
import { isSignalling, type CallFlow } from "./call-flow.js";
import { judge, variedSettings, variedVoice, type SearchOptions, type Verdict } from "./search.js";

/** A prime larger than any count of points, so that successive seeds visit every point, far apart. */
const STRIDE = 7919;
/** What a step is given to take effect, once the run has left the scenario's path. */
const STEP_MS = 1500;
/** Longer than a handover takes to succeed or fail, with all of its repeats. */
const HANDOVER_MS = 15_000;

export class Trial {
  readonly lab: VirtualLab;
  readonly player: Player;
  private readonly referee: Referee;
  private readonly random: SeededRandom;
  private readonly point: number;
  /** Actions and messages still to pass before the handover. It runs from when the phones have registered. */
  private countdown = -1;
  /** Handovers and their follow-ups that are due. */
  private scheduled = 0;
  /** The scenario's own expectations may no longer come true. */
  private hasLeftPath: boolean;
  /** Loss has made a visited network give up on its anchor, so a roamer has no visited transfer number. */
  private hasLostProbe = false;

  constructor(
    private readonly flow: CallFlow,
    { seed, loss, engine, settings: given }: SearchOptions,
    recorder?: Recorder,
  ) {
    const { name, steps } = flow.scenario;
    this.random = new SeededRandom(seed, `sweep ${name}`);
    this.point = ((seed % flow.points) * STRIDE) % flow.points;
    const settings = {
      ...DEFAULT_SETTINGS,
      ...variedSettings(this.random, loss),
      ...variedVoice(seed),
      ...flow.scenario.settings,
      ...given,
    };
    this.hasLeftPath = !flow.keepsExpectations && settings["link.loss"] > 0;
    this.lab = new VirtualLab({
      ...labOptionsOf(flow.scenario),
      settings,
      seed,
      engine,
      recorder,
      tap: (event) => this.onTap(event),
    });
    this.player = new Player(this.lab);
    this.referee = new Referee(this.lab, this.player, steps);
  }

  private get isAfter(): boolean {
    return this.point % 2 === 1;
  }

  run(): Verdict {
    const { player, referee } = this;
    return judge(player, referee, () => {
      if (!this.lab.drive(player.begin())) return;
      if (this.playFlow() && this.ensureHandover()) referee.windDown();
      else if (player.expectations.at(-1)?.text !== NO_LOST_CALL) referee.checkEndings();
    });
  }

  private playFlow(): boolean {
    const { lab, random } = this;
    this.countdown = this.point >> 1;
    for (const step of this.flow.scenario.steps) {
      const isChosen = step.kind === "action" && this.countdown-- === 0;
      // The action then falls into the preparation, the retune, or just after.
      if (isChosen && !this.isAfter) lab.run(this.fire(0) + random.upTo(lab.options.settings["radio.retuneMs"] + 80));
      if (!this.take(step)) return false;
      if (isChosen && this.isAfter) this.fire(0);
      // A flow that always waited for everything to settle would have no races.
      if (step.kind === "expect" && this.countdown < 0 && random.chance(0.4) && !this.settle()) return false;
    }
    lab.run(100);
    if (this.countdown >= 0) this.fire(0);
    this.countdown = -1;
    return this.settle();
  }

  /** Off the scenario's path a phone may refuse a step, and what was expected may not come. */
  private take(step: Step): boolean {
    const { player, referee } = this;
    if (step.kind === "lab") return this.settle();
    const before = player.expectations.length;
    if (step.kind === "expect" && this.hasLeftPath) this.lab.drive(player.expect(step.checks, STEP_MS));
    else if (this.lab.drive(player.take(step))) return true;

    // A timeout excuses only what was expected of the two phones whose call it ended.
    const timedOut = referee.endings.timedOut.map(({ phone, peer }) => [phone, ...this.lab.phonesAt(peer)]);
    const isExcused = (named: readonly string[]) =>
      timedOut.some((pair) => named.every((phone) => pair.includes(phone)));
    const failed = player.expectations.slice(before).map(({ passed }) => !passed);
    const named =
      step.kind === "expect"
        ? step.checks.filter((_, at) => failed[at]).map(({ phones = [] }) => phones)
        : [[step.kind === "action" ? step.actor : ""]];
    if (!this.hasLeftPath && !this.hasLostProbe && !named.every(isExcused)) return false;
    player.expectations.length = before;
    return true;
  }

  private settle(): boolean {
    this.lab.run(10_000, () => this.scheduled === 0);
    return this.referee.check();
  }

  /** A run whose handover was called off, or that had a hang-up in its place, gets one that should succeed. */
  private ensureHandover(): boolean {
    const { lab, referee } = this;
    // Without an anchor a call cannot follow its phone.
    if (lab.options.settings["ims.anchoring"] === "off")
      for (const phone of lab.phones) while (!this.act(phone, "hangup"));
    for (let tries = 0; tries < 3 && referee.ledger.handovers === 0; tries++) {
      const phone = this.random.pick(this.phonesWithRadio);
      if (this.act(phone, "handover", { to: "cs" })) continue;
      lab.run(HANDOVER_MS, () => !["preparing", "retuning"].includes(lab.remote.stateOf(phone).access));
      if (!referee.check()) return false;
    }
    return true;
  }

  private get phonesWithRadio(): string[] {
    return this.lab.options.phones.flatMap(({ name, subscriber, isOff }) => (subscriber || isOff ? [] : name));
  }

  private onTap(event: TapEvent): void {
    if (event.kind === "log" && event.text === "no visited anchor: it does not answer")
      this.hasLostProbe = this.lab.options.settings["link.loss"] > 0;
    if (this.countdown < 0 || !isSignalling(event) || this.countdown-- > 0) return;
    const { coreDelayMs, accessDelayMs, jitterMs, roamingDelayMs = 0 } = this.lab.network.links.settings;
    const [from, to] = [event.from, event.to].map((node) => this.lab.hosts.get(node));
    const crossingMs = from?.operator === to?.operator ? 0 : roamingDelayMs;
    this.fire(
      this.isAfter ? 1 + crossingMs + (from?.isPhone || to?.isPhone ? accessDelayMs + jitterMs : coreDelayMs) : 0,
    );
  }

  /**
   * Mostly one phone goes to the circuit. Sometimes that is cancelled or fails, and sometimes another handover follows.
   * Where calls move, half of the runs have a hang-up instead, and without an anchor all do.
   */
  private fire(delayMs: number): number {
    const { lab, random, flow } = this;
    const movesCalls = flow.scenario.steps.some((step) => step.kind === "action" && step.isMove);
    this.hasLeftPath = !flow.keepsExpectations;
    if (lab.options.settings["ims.anchoring"] === "off" || (movesCalls && random.chance(0.5))) {
      this.hasLeftPath = true;
      this.later(delayMs, () => {
        const busy = lab.phones.filter((phone) => lab.remote.stateOf(phone).calls.length > 0);
        if (busy.length > 0) this.act(random.pick(busy), "hangup");
      });
      return delayMs;
    }
    const phone = random.pick(this.phonesWithRadio);
    const kind = random.pick(["cs", "cs", "cs", "cs", "cs", "cs", "cancel", "fail"]);
    this.handOver(delayMs, phone, kind === "cancel" ? "cs" : kind);
    if (kind === "cancel") this.handOver(delayMs + random.upTo(4), phone, kind);
    if (random.chance(0.3)) this.handOver(delayMs + random.upTo(1500), random.pick(this.phonesWithRadio), "cs");
    return delayMs;
  }

  private handOver(delayMs: number, phone: string, to: string): void {
    this.later(delayMs, () => this.act(phone, "handover", { to }));
  }

  /** Returns the reason if it was refused. */
  private act(...action: Parameters<typeof actionOf>): string | undefined {
    return this.lab.drive(this.player.act(actionOf(...action)));
  }

  private later(delayMs: number, act: () => void): void {
    const { lab } = this;
    this.scheduled++;
    lab.network.scheduler.at(lab.now() + delayMs, () => {
      this.scheduled--;
      act();
    });
  }
}
