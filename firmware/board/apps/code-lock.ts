import { concat, equalBytes } from "../../bytes/bytes.js";
import { encodeText } from "../../bytes/text.js";
import type { Platform } from "../../platform.js";

/** The stored record is this version, then the count of wrong codes since the last right one. */
const KEY = "guesses";
const RECORD_VERSION = 1;
const FREE_GUESSES = 5;
const FIRST_WAIT_MS = 60_000;
const LAST_WAIT_MS = 3_600_000;
const LONGEST_ENTRY = 13;

export type Verdict = "right" | "wrong" | "locked";

/** Takes a code and `#`. After five wrong codes each further try must wait, and a restart forgives nothing. */
export class CodeLock {
  private entry = "";
  private wrongCodes: number;
  private lastWrongAt: number;

  constructor(
    private readonly platform: Pick<Platform, "now" | "load" | "store">,
    private readonly code: string,
  ) {
    this.wrongCodes = platform.load(KEY)?.[1] ?? 0;
    this.lastWrongAt = platform.now();
  }

  /** How long until a code is looked at again. */
  get waitMs(): number {
    if (this.wrongCodes < FREE_GUESSES) return 0;
    const waitMs = Math.min(FIRST_WAIT_MS * 2 ** (this.wrongCodes - FREE_GUESSES), LAST_WAIT_MS);
    return Math.max(0, this.lastWrongAt + waitMs - this.platform.now());
  }

  clear(): void {
    this.entry = "";
  }

  /** `*` starts again, and `#` brings the verdict. */
  press(key: string): Verdict | undefined {
    const { entry } = this;
    this.entry = key === "*" || key === "#" ? "" : (entry + key).slice(0, LONGEST_ENTRY);
    if (key !== "#" || entry === "") return undefined;
    if (this.waitMs > 0) return "locked";
    const isRight = equalBytes(encodeText(entry), encodeText(this.code));
    const count = isRight ? 0 : Math.min(this.wrongCodes + 1, 0xff);
    if (count !== this.wrongCodes) this.platform.store(KEY, concat([RECORD_VERSION, count]));
    this.wrongCodes = count;
    this.lastWrongAt = this.platform.now();
    return isRight ? "right" : "wrong";
  }
}
