import type { Platform, Timer } from "../../platform.js";
import type { Phone } from "../../ue/phone.js";
import type { Call, DialOptions } from "../../ue/types.js";
import { stepsOf } from "./call-list.js";

/** Between the calls of an alarm, so that a list of which none can be reached does not spin. */
const ALARM_PAUSE_MS = 3000;
const TOGETHER: DialOptions = Object.freeze({ together: true });

/** Goes down a call list until someone answers. An alarm's round goes on, and starts over, until it is closed. */
export class Round {
  private step = 0;
  private calls: readonly Call[] = [];
  private timer: Timer | undefined;

  constructor(
    private readonly platform: Platform,
    private readonly phone: Phone,
    private readonly list: string,
    readonly isAlarm: boolean,
    private readonly owner: { onRoundOver(): void },
  ) {}

  dialNext(): void {
    const { phone, isAlarm } = this;
    const steps = stepsOf(this.list);
    if (isAlarm) for (const call of phone.calls) if (call.state === "incoming") call.reject();
    // Someone who has called back during an alarm has their time to confirm it.
    if (isAlarm && phone.calls.length > 0) return this.pause();
    if (!isAlarm && this.step === steps.length) return this.close();
    this.calls = (steps[this.step++ % steps.length] ?? []).flatMap((target, at) => {
      const call = phone.dial(target, at > 0 ? TOGETHER : undefined);
      return typeof call === "string" || call.state === "ended" ? [] : call;
    });
    if (this.calls.length === 0) this.pause();
  }

  onConnected(answered: Call): void {
    if (!this.calls.includes(answered)) return;
    this.hangUpAllBut(answered);
    if (!this.isAlarm) this.close();
  }

  /** `isCancelled` means that a user has hung up on this side. */
  onEnded(ended: Call, isCancelled: boolean): void {
    if (!this.calls.includes(ended)) return;
    this.calls = this.calls.filter((call) => call !== ended);
    if (isCancelled && !this.isAlarm) this.cancel();
    else if (this.calls.length === 0) this.pause();
  }

  onTimer(): void {
    this.dialNext();
  }

  cancel(): void {
    this.hangUpAllBut(undefined);
    this.close();
  }

  /** Leaves its calls as they are. */
  close(): void {
    this.timer?.cancel();
    this.calls = [];
    this.owner.onRoundOver();
  }

  private pause(): void {
    this.timer = this.platform.startTimer(this, "next", this.isAlarm ? ALARM_PAUSE_MS : 0);
  }

  private hangUpAllBut(kept: Call | undefined): void {
    const { calls } = this;
    this.calls = kept ? [kept] : [];
    for (const call of calls) if (call !== kept) call.hangUp();
  }
}
