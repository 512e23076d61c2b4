// Takes a scenario's steps on a lab, and keeps the record of what was done and whether it came out as expected.
import type { Expectation, Story } from "../../trace/recording.js";
import type { Check } from "./checks/check.js";
import { commandOf, describeMove, type Move } from "./moves.js";
import { describeOperation, operate, type Operation } from "./operations.js";
import { isReady } from "../files/phone-spec.js";
import type { Action, PlayedStep } from "../files/scenario.js";
import type { VirtualLab } from "../backends/virtual-lab.js";

/** How long an expectation may take to come true. Under loss, a request may need all of its 32 s of repeats. */
const PATIENCE_MS = 10_000;
const PATIENCE_UNDER_LOSS_MS = 70_000;
const POLL_MS = 5;

const HANDOVER_WORDS: Record<string, string> = {
  cs: "loses LTE",
  cancel: "gets LTE back in time",
  fail: "loses LTE, and cannot reach the new cell",
  lte: "goes back to LTE",
};
const VERBS = {
  answer: "answers",
  reject: "rejects",
  hangup: "hangs up",
  hold: "holds",
  resume: "resumes",
  dial: "dials",
  dtmf: "presses",
};

function describeAction({ phone, command, argument = "" }: Action): string {
  if (command === "handover") return `${phone} ${HANDOVER_WORDS[argument] ?? argument}`;
  return `${phone} ${VERBS[command]}${command === "hangup" && argument ? " on" : ""} ${argument}`.trim();
}

export class Player {
  readonly actions: Story["actions"][number][] = [];
  readonly expectations: Expectation[] = [];
  private readonly patienceMs: number;

  constructor(private readonly lab: VirtualLab) {
    this.patienceMs = lab.options.settings["link.loss"] > 0 ? PATIENCE_UNDER_LOSS_MS : PATIENCE_MS;
  }

  /** Waits for every phone to register, as each scenario does before its first step. */
  begin(): boolean {
    const { lab } = this;
    const waiting = () => lab.options.phones.filter((phone) => !isReady(phone, lab.remote.stateOf(phone.name)));
    if (this.waitFor(() => waiting().length === 0)) return true;
    const reasons = waiting().map(
      ({ name }) =>
        `${name}: ${lab.remote.eventsOf(name).findLast((event) => event.reason)?.reason ?? "no answer yet"}`,
    );
    return this.record("every phone registers", reasons.join("; "));
  }

  /** Returns false if the step failed. */
  take(step: PlayedStep): boolean {
    if (step.kind === "expect") return this.expect(step.checks);
    if (step.kind === "wait") return !this.lab.run(step.ms);
    if (step.kind === "operation") return this.operate(step);
    if (step.kind === "move") return this.move(step);
    const refusal = this.act(step);
    return refusal === undefined || this.record(describeAction(step), refusal);
  }

  /** Returns the phone's reason if it refused. */
  act(action: Action): string | undefined {
    const { lab } = this;
    const { phone, command, argument } = action;
    const at = lab.now();
    let members: Record<string, unknown> = {};
    if (command === "dial" || command === "handover") members = { to: lab.numberOf(argument ?? "") ?? argument };
    else if (command === "dtmf") members = { digits: argument };
    else if (argument) members = { call: lab.callWith(phone, argument)?.id ?? 0 };
    const reply = lab.command(phone, { command, ...members });
    if (!reply.ok) return reply.error ?? "refused";
    this.actions.push({ at, node: phone, text: describeAction(action) });
    return undefined;
  }

  /** Waits until all of them hold at once. */
  expect(checks: readonly Check[], patienceMs = this.patienceMs): boolean {
    const watchers = checks.map((check) => check.watch(this.lab));
    this.waitFor(() => watchers.map((watcher) => watcher()).every((seen) => seen === undefined), patienceMs);
    const outcomes = checks.map((check, at) => this.record(check.text, watchers[at]?.()));
    for (const check of checks) check.conclude?.(this.lab);
    return outcomes.every(Boolean);
  }

  /** Notes an expectation, with what was seen instead if it failed. Returns whether it was met. */
  record(text: string, seen: string | undefined): boolean {
    const passed = seen === undefined;
    this.expectations.push({ text, passed, at: this.lab.now(), ...(!passed && { seen }) });
    return passed;
  }

  private move(move: Move): boolean {
    const { lab } = this;
    const [text, at] = [describeMove(move), lab.now()];
    const reply = lab.command(move.phone, commandOf(lab, move));
    if (!reply.ok) return this.record(text, reply.error ?? "refused");
    this.actions.push({ at, node: move.phone, text });
    return true;
  }

  private operate(operation: Operation): boolean {
    const text = describeOperation(operation);
    const at = this.lab.now();
    const refusal = operate(this.lab, operation);
    if (refusal !== undefined) return this.record(text, refusal);
    this.actions.push({ at, node: operation.actor, text });
    return true;
  }

  private waitFor(isDone: () => boolean, patienceMs = this.patienceMs): boolean {
    const { lab } = this;
    const deadline = lab.now() + patienceMs;
    for (lab.run(0); !isDone() && lab.now() < deadline;) lab.run(POLL_MS);
    return isDone();
  }
}
