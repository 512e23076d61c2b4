// The emergency numbers that a network sends at attach (TS 24.008 10.5.3.13).
import { concat, concatAll } from "../bytes/bytes.js";
import { packDigits, unpackDigits } from "../bytes/digits.js";
import { Reader } from "../bytes/reader.js";
import { EMERGENCY_NUMBERS } from "../limits.js";

export const EMERGENCY_LIST = 0x34;

export interface EmergencyNumber {
  readonly number: string;
  /** The bits of TS 24.008 10.5.4.33. */
  readonly category: number;
}

/** The whole element, or nothing for an empty list. */
export function emergencyList(numbers: readonly EmergencyNumber[] = []): Uint8Array {
  const entries = concatAll(
    numbers.map(({ number, category }) => concat([1 + Math.ceil(number.length / 2), category], packDigits(number))),
  );
  return entries.length === 0 ? entries : concat([EMERGENCY_LIST, entries.length], entries);
}

export function readEmergencyList(list: Uint8Array): EmergencyNumber[] {
  const numbers: EmergencyNumber[] = [];
  for (const reader = new Reader(list); reader.remaining > 0 && numbers.length < EMERGENCY_NUMBERS;) {
    const entry = reader.takeCounted();
    const number = unpackDigits(entry.subarray(1, 9));
    if (number !== "" && !reader.overrun) numbers.push({ number, category: (entry[0] ?? 0) & 0x1f });
  }
  return numbers;
}
