// An alarm that nobody has confirmed is kept in flash, so that a restart or a power cut does not end it. So is one
// that is raised before the board has a network.
import { concat } from "../../bytes/bytes.js";
import type { Platform } from "../../platform.js";

/** The stored record is this version, then 1 or 0. */
const KEY = "alarm";
const RECORD_VERSION = 1;

export function wasAlarmRaised(platform: Platform): boolean {
  const record = platform.load(KEY);
  return record?.[0] === RECORD_VERSION && record[1] === 1;
}

export function storeAlarm(platform: Platform, isRaised: boolean): void {
  if (wasAlarmRaised(platform) !== isRaised && !platform.store(KEY, concat([RECORD_VERSION, Number(isRaised)])))
    platform.log("warning", "the flash would not take the state of the alarm");
}
