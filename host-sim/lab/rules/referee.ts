// Holds a run to the rules that the sweep and the walk share. A scenario asks for them with `lab: check` and
// `lab: wind-down`.

import type { VirtualLab } from "../backends/virtual/virtual-lab.js";
import type { Step } from "../files/steps.js";
import type { Check } from "../play/checks/check.js";
import type { Player } from "../play/player.js";
import { disagreements, mediaWhereDue } from "./agreement.js";
import { AFTER_TIMEOUT_MS, Endings } from "./endings.js";
import { Ledger } from "./ledger.js";
import { WindDown } from "./wind-down.js";

/** How long word of a hang-up may take: behind a handover and two crossed offers, or under loss with all its repeats. */
const TRANSIT_MS = 12_000;
const TRANSIT_UNDER_LOSS_MS = 40_000;

/** A phone that has left LTE answers nothing there, so even without loss a request may take its whole timeout. */
const AGREEMENT_MS = 45_000;

/** Without loss, for the voice once both ends agree. Two offers that cross can take 4 s. */
const MEDIA_MS = 10_000;

export const NO_LOST_CALL = "no call is lost";

export class Referee {
  readonly ledger: Ledger;
  readonly endings: Endings;
  private readonly isLossy: boolean;

  constructor(
    private readonly lab: VirtualLab,
    private readonly player: Player,
    private readonly steps: readonly Step[],
  ) {
    this.isLossy = lab.options.settings["link.loss"] > 0;
    this.ledger = new Ledger(lab);
    this.endings = new Endings(this.ledger, lab, this.isLossy ? TRANSIT_UNDER_LOSS_MS : TRANSIT_MS);
  }

  /** Takes any step of a scenario. Returns false if it failed. */
  take(step: Step): boolean {
    if (step.kind !== "lab") return this.lab.drive(this.player.take(step));
    return step.command === "check" ? this.check() : this.windDown();
  }

  /** Waits until the calls have settled. */
  check(): boolean {
    const { player } = this;
    const isSettled = this.lab.drive(
      player.expect([this.consistency()], this.isLossy ? AFTER_TIMEOUT_MS : AGREEMENT_MS),
    );
    return this.checkEndings() && isSettled;
  }

  windDown(): boolean {
    return this.check() && new WindDown(this.lab, this.player, this.steps).run() && this.checkEndings();
  }

  checkEndings(): boolean {
    const { lost, timedOutByFault } = this.endings;
    const timeouts = this.isLossy
      ? []
      : timedOutByFault.map(({ phone }) => `a call of ${phone} timed out, with no loss`);
    return this.player.record(NO_LOST_CALL, [...lost, ...timeouts].join("; ") || undefined);
  }

  /** What is due is worked out anew whenever a call changes, since a move or a repeated message may still be under way. */
  private consistency(): Check {
    const { lab } = this;
    let changes = -1;
    let media: (() => string | undefined)[] | undefined;
    let agreedAt = 0;
    let verdict: string | undefined;
    const look = () => {
      if (verdict) return verdict;
      if (changes !== lab.remote.changes) media = undefined;
      if (!media) agreedAt = lab.now();
      changes = lab.remote.changes;
      const faults = media ? [] : disagreements(lab);
      if (faults.length > 0) return faults.join("; ");
      media ??= mediaWhereDue(lab).map((check) => {
        const watcher = check.watch(lab);
        return () => (watcher() === undefined ? undefined : `it is not so that ${check.text}`);
      });
      const missing = media.flatMap((watcher) => watcher() ?? []).join("; ") || undefined;
      if (!this.isLossy && lab.now() - agreedAt > MEDIA_MS) verdict = missing;
      return missing;
    };
    return {
      text: "both ends agree on each call, and voice flows where it is due",
      dependsOnTiming: false,
      watch: () => look,
    };
  }
}
