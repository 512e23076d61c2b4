import { concat } from "../../bytes/bytes.js";
import type { Platform } from "../../platform.js";

/** The stored record is this version, then the count of wrong guesses since the last right one. */
const RECORD_VERSION = 1;
const FREE_GUESSES = 5;
const FIRST_WAIT_MS = 60_000;
const LAST_WAIT_MS = 3_600_000;

/** Guards a secret. After five wrong guesses each further one must wait, and a restart forgives nothing. */
export class Guesses {
  private wrong: number;
  private lastWrongAt: number;

  constructor(
    protected readonly platform: Pick<Platform, "now" | "load" | "store">,
    private readonly key: string,
  ) {
    this.wrong = platform.load(key)?.[1] ?? 0;
    this.lastWrongAt = platform.now();
  }

  /** How long until a guess is looked at again. */
  get waitMs(): number {
    if (this.wrong < FREE_GUESSES) return 0;
    const waitMs = Math.min(FIRST_WAIT_MS * 2 ** (this.wrong - FREE_GUESSES), LAST_WAIT_MS);
    return Math.max(0, this.lastWrongAt + waitMs - this.platform.now());
  }

  protected count(isRight: boolean): "right" | "wrong" {
    const wrong = isRight ? 0 : Math.min(this.wrong + 1, 0xff);
    if (wrong !== this.wrong) this.platform.store(this.key, concat([RECORD_VERSION, wrong]));
    this.wrong = wrong;
    this.lastWrongAt = this.platform.now();
    return isRight ? "right" : "wrong";
  }
}

export type Verdict = "right" | "wrong" | "locked";
