import type { Account } from "./account.js";
import type { LineOptions, SipLine } from "./sip-line.js";
import type { Switchboard } from "./switchboard.js";

/** The lines of a phone that has several flows. The phone starts the first, and the rest follow. */
export interface Lines {
  readonly first: SipLine;
  /** Flow 1 first. */
  readonly all: readonly SipLine[];
  /** Returns the reason if it cannot be done. */
  setOpen(flow: number, isOpen: boolean): string | undefined;
}

export interface LinesPlugin {
  start(switchboard: Switchboard, account: Account, options: LineOptions): Lines;
}
