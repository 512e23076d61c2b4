import { equalBytes } from "../../bytes/bytes.js";
import { encodeText } from "../../bytes/text.js";
import type { Platform } from "../../platform.js";
import { Guesses, type Verdict } from "./guesses.js";

export const CODE_GUESSES = "guesses";
const LONGEST_ENTRY = 13;

/** Takes a code and `#`. */
export class CodeLock extends Guesses {
  private entry = "";

  constructor(
    platform: Pick<Platform, "now" | "load" | "store">,
    private readonly code: string,
  ) {
    super(platform, CODE_GUESSES);
  }

  clear(): void {
    this.entry = "";
  }

  /** `*` starts again, and `#` brings the verdict. */
  press(key: string): Verdict | undefined {
    const { entry } = this;
    this.entry = key === "*" || key === "#" ? "" : (entry + key).slice(0, LONGEST_ENTRY);
    if (key !== "#" || entry === "") return undefined;
    return this.waitMs > 0 ? "locked" : this.count(equalBytes(encodeText(entry), encodeText(this.code)));
  }
}
