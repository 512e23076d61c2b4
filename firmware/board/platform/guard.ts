// An exception that escapes a callback restarts the chip, so every callback from the SDK ends in a `catch`.
import { printLine } from "../native/system.js";

export function reportFault(error: unknown): void {
  printLine(`fault: ${error instanceof Error ? (error.stack ?? error.message) : "not an Error"}`);
}

export function guard(action: () => void): void {
  try {
    action();
  } catch (error) {
    reportFault(error);
  }
}
