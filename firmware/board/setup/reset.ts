// Makes a board new again. A mark is stored first and the rest is done at the next boot, so a power cut cannot leave
// half of it done. The card's sequence number stays, since forgetting it would let an old challenge in.
import { concat } from "../../bytes/bytes.js";
import { encodeCbor } from "../../link/cbor.js";
import { CODE_GUESSES } from "../apps/code-lock.js";
import { SETTINGS_KEYS } from "../apps/settings-store.js";
import { printLine } from "../native/system.js";
import { PASSWORD_KEYS } from "../page/password.js";
import { load, store } from "../platform/storage.js";

/** The stored record is this version, then 1 while the reset is still to be done. */
const KEY = "reset";
const RECORD_VERSION = 1;

export function beginReset(): boolean {
  return store(KEY, concat([RECORD_VERSION, 1]));
}

export function finishReset(): void {
  const mark = load(KEY);
  if (mark?.[0] !== RECORD_VERSION || mark[1] !== 1) return;
  const nothing = encodeCbor(null);
  // Twice, since each value has two places.
  const forget = (key: string) => store(key, nothing) && store(key, nothing);
  const isDone = [...SETTINGS_KEYS, ...PASSWORD_KEYS, CODE_GUESSES].every(forget);
  if (isDone && store(KEY, concat([RECORD_VERSION, 0]))) printLine("state: the board has been reset");
  else printLine("warning: the flash would not take the reset");
}
