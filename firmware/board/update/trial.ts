// The bootloader starts a new image once. Any restart goes back to the old one, unless the phone has registered by then.
import type { Appliance } from "../apps/appliance.js";
import type { PHONE_SCHEMA } from "../apps/phone-settings.js";
import { keepRunningSlot, ON_TRIAL, ROLLED_BACK, slotState } from "../native/slots.js";
import { printLine, restart } from "../native/system.js";
import { BoardTimer } from "../platform/clock.js";
import { TRIAL_FAILED } from "./update-file.js";

const TRIAL_SECONDS = 120;

class Trial {
  /** Nothing if the image has failed to start. */
  appliance: Appliance<typeof PHONE_SCHEMA.rules> | undefined;
  private seconds = 0;

  constructor() {
    this.wait();
  }

  onTimer(): void {
    const { appliance } = this;
    if (appliance?.app?.isReady && keepRunningSlot()) return printLine("state: the update has registered, and is kept");
    if (++this.seconds < TRIAL_SECONDS) return this.wait();
    printLine(`warning: ${TRIAL_FAILED}`);
    if (appliance) appliance.restartWhenIdle();
    else restart();
  }

  private wait(): void {
    new BoardTimer(this, "look", 1000);
  }
}

/** Nothing unless the running image is on trial. */
export function startTrial(): Trial | undefined {
  const state = slotState();
  if (state === ROLLED_BACK) printLine("warning: the last update was rolled back");
  return state === ON_TRIAL ? new Trial() : undefined;
}
