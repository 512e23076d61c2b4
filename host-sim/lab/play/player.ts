// Takes a scenario's steps on a lab, and keeps the record of what was done and whether it came out as expected.
// It is the same in virtual time and on real sockets.
import type { Expectation, Story } from "../../trace/recording.js";
import type { Lab } from "../backends/lab.js";
import { describeCommand } from "../control/commands.js";
import type { Action, PlayedStep } from "../files/steps.js";
import { perform } from "./actions.js";
import { wordCheck } from "./checks/calls.js";
import type { Check } from "./checks/check.js";
import type { Play } from "./play.js";

/** How long an expectation may take to come true. Under loss, a request may need all of its 32 s of repeats. */
const PATIENCE_MS = 10_000;
const PATIENCE_UNDER_LOSS_MS = 70_000;
/** For a person at a plain number. */
const ANSWER_MS = 60_000;
const POLL_MS = 5;

export const describeAction = ({ actor, command, members }: Action) => describeCommand(actor, command, members);

export class Player {
  readonly actions: Story["actions"][number][] = [];
  readonly expectations: Expectation[] = [];
  private readonly patienceMs: number;
  /** With how many events it had reported before it acted. */
  private lastActor = { name: "", events: 0 };

  constructor(private readonly lab: Lab) {
    this.patienceMs = lab.settings["link.loss"] > 0 ? PATIENCE_UNDER_LOSS_MS : PATIENCE_MS;
  }

  /** Waits for every phone to register, as each scenario does before its first step. */
  *begin(): Play<boolean> {
    const { lab } = this;
    const waiting = () => lab.phones.filter((phone) => !lab.isReady(phone));
    yield* this.waitFor(() => waiting().length === 0 || lab.obstacle() !== undefined);
    const reasons = waiting().map((phone) => {
      const reason = lab.remote.eventsOf(phone).findLast((event) => event.reason)?.reason;
      return `${phone}: ${reason ?? "no answer yet"}`;
    });
    return reasons.length === 0 || this.record("every phone registers", lab.obstacle() ?? reasons.join("; "));
  }

  /** Returns false if the step failed. */
  *take(step: PlayedStep): Play<boolean> {
    if (step.kind === "expect") return yield* this.expect(step.checks, step.withinMs, step.withinMs);
    if (step.kind === "wait") {
      yield { ms: step.ms };
      return true;
    }
    if (this.lab.isPlainNumber(step.actor)) return yield* this.awaitAnswer(step.actor);
    const refusal = yield* this.act(step);
    return refusal === undefined || this.record(describeAction(step), refusal);
  }

  /** Returns the reason if it was refused. */
  *act(action: Action): Play<string | undefined> {
    const at = this.lab.now();
    this.lab.messages.onAction();
    this.lastActor = { name: action.actor, events: this.lab.remote.eventsOf(action.actor).length };
    const refusal = yield* perform(this.lab, action);
    if (refusal === undefined) this.actions.push({ at, node: action.actor, text: describeAction(action) });
    return refusal;
  }

  /** Waits until all of them hold at once. */
  *expect(all: readonly Check[], patienceMs = this.patienceMs, withinMs?: number): Play<boolean> {
    const { lab } = this;
    const checks = all.filter(({ listener }) => listener === undefined || lab.hearsAt(listener));
    const watchers = checks.map((check) => check.watch(lab, withinMs));
    yield* this.waitFor(() => watchers.map((watcher) => watcher()).every((seen) => seen === undefined), patienceMs);
    const limit = withinMs === undefined ? "" : ` within ${withinMs} ms`;
    const outcomes = checks.map(({ text }, at) => {
      const seen = watchers[at]?.();
      return this.record(text + limit, seen && [seen, ...this.causesBeside(seen)].join("; "));
    });
    for (const check of checks) check.conclude?.(lab);
    return outcomes.every(Boolean);
  }

  /** Notes an expectation, with what was seen instead if it failed. Returns whether it was met. */
  record(text: string, seen: string | undefined): boolean {
    const passed = seen === undefined;
    this.expectations.push({ text, passed, at: this.lab.now(), ...(!passed && { seen }) });
    return passed;
  }

  /** A callee that does not ring says nothing of why. The caller's failure does, or a core that is silent. */
  private causesBeside(seen: string): string[] {
    const { name, events } = this.lastActor;
    const reason = this.lab.remote
      .eventsOf(name)
      .slice(events)
      .findLast(({ event }) => event === "failed")?.reason;
    return [reason && !seen.includes(reason) ? `${name}: ${reason}` : [], this.lab.obstacle() ?? []].flat();
  }

  /** The one action of a plain number, which is someone else's to take. */
  private awaitAnswer(party: string): Play<boolean> {
    return this.expect([{ ...wordCheck(party, "connected"), text: `${party} answers` }], ANSWER_MS);
  }

  private *waitFor(isDone: () => boolean, patienceMs = this.patienceMs): Play<void> {
    const { lab } = this;
    const deadline = lab.now() + patienceMs;
    yield { ms: 0 };
    while (!isDone() && lab.now() < deadline) yield { ms: Math.min(POLL_MS, deadline - lab.now()) };
  }
}
