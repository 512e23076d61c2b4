// One run of the sweep for a scenario that moves calls: a handover or a hang-up falls at a point that the seed picks.
import { Cause } from "../../../firmware/cs/causes.js";
import type { DeviceEvent } from "../remote.js";
import type { Step } from "../scenario.js";
import { circuitAgreement } from "./invariants.js";
import { speakingPairs, streamsWhereDue, wholeness } from "./move-invariants.js";
import { Trialist } from "./trial.js";

/** What a step is given to take effect, once the run has left the scenario's path. */
const STEP_MS = 1500;

export class MoveTrialist extends Trialist {
  private isDisturbed = false;
  /** The calls that must last, until someone hangs up. */
  private speaking: string[] = [];
  private mayHaveEnded = false;

  protected override onEvent(_phone: string, { event, by, cause }: DeviceEvent): void {
    this.endings.timeouts += Number(event === "ended" && by === "remote" && cause === Cause.timerExpired);
  }

  /** Once disturbed, a phone may refuse a step, and what was expected may not come. The invariants still hold. */
  protected override take(step: Step): boolean {
    const { lab, player, options } = this;
    const ends = step.kind === "action" ? ["hangup", "reject"] : step.kind === "move" ? ["transfer", "drop"] : [];
    if ("command" in step && ends.includes(step.command)) this.mayHaveEnded = true;
    const count = player.expectations.length;
    const isStrict = !this.isDisturbed && options.loss === 0;
    const hasPassed = step.kind === "expect" && !isStrict ? player.expect(step.checks, STEP_MS) : player.take(step);
    if (step.kind === "expect" && hasPassed) this.speaking = [...new Set([...this.speaking, ...speakingPairs(lab)])];
    if (!this.isDisturbed && options.loss === 0) return hasPassed;
    player.expectations.length = count;
    return true;
  }

  protected override settle(): boolean {
    const { lab, player } = this;
    lab.run(10_000, () => this.scheduled === 0);
    // A move that is still under way may change what is due, so a failure counts only when it stays.
    for (let tries = 2; ; tries--) {
      const count = player.expectations.length;
      const kept = {
        text: "no call ends unless someone hangs up",
        dependsOnTiming: false,
        watch: () => () => this.lostCall(),
      };
      if (player.expect([wholeness(lab), circuitAgreement(lab), kept]) && player.expect(streamsWhereDue(lab), 3000))
        return true;
      if (tries === 0) return false;
      player.expectations.length = count;
      lab.run(15_000);
    }
  }

  /** Half of the runs have a hang-up. Without an anchor a handover must fail, so there all do. */
  protected override fire(delayMs: number): number {
    const { lab, random } = this;
    this.isDisturbed = true;
    if (lab.options.settings["ims.anchoring"] === "on" && random.chance(0.5)) return super.fire(delayMs);
    this.later(delayMs, () => {
      const busy = lab.options.phones.filter(({ name }) => lab.remote.stateOf(name).calls.length > 0);
      if (busy.length === 0) return;
      this.mayHaveEnded = true;
      this.player.act({ phone: this.pick(busy).name, command: "hangup", argument: undefined });
    });
    return delayMs;
  }

  private lostCall(): string | undefined {
    const now = speakingPairs(this.lab);
    const lost = this.mayHaveEnded ? undefined : this.speaking.find((pair) => !now.includes(pair));
    return lost && `the call between ${lost} is gone`;
  }
}
