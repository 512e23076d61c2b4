import { concat, equalBytes, NO_BYTES } from "../../bytes/bytes.js";
import { encodeText } from "../../bytes/text.js";
import { decodeCbor, encodeCbor } from "../../link/cbor.js";
import { decodeFrame } from "../../link/frame.js";
import type { Platform } from "../../platform.js";
import { Guesses, type Verdict } from "../apps/guesses.js";
import { text } from "../apps/settings.js";

/** A CBOR map of `version`, `salt`, and `digest`, the SHA-256 of the salt and the password; or null. */
const KEY = "password";
const GUESSES = "pageGuesses";
export const PASSWORD_KEYS = Object.freeze([KEY, GUESSES]);
const FORMAT_VERSION = 1;
const SALT_BYTES = 16;
const RULE = text(8, 64);

/** The page's. */
export class Password extends Guesses {
  declare protected readonly platform: Platform;

  constructor(platform: Platform) {
    super(platform, GUESSES);
  }

  get isChosen(): boolean {
    const stored = this.platform.load(KEY);
    return stored !== undefined && decodeCbor(stored) !== null;
  }

  /** Returns why it cannot be. */
  choose(password: string): string | undefined {
    if (RULE.read(password) === undefined) return `the password must be ${RULE.expected}`;
    const salt = this.platform.random(SALT_BYTES);
    const record = { version: FORMAT_VERSION, salt, digest: this.digestOf(salt, encodeText(password)) };
    if (!this.platform.store(KEY, encodeCbor(record))) return "the flash would not take the password";
    this.count(true);
    return undefined;
  }

  /** No guess fits a record of another format. */
  judge(guess: Uint8Array): Verdict {
    if (this.waitMs > 0) return "locked";
    const record = decodeFrame(this.platform.load(KEY) ?? NO_BYTES);
    const digest = record?.count("version") === FORMAT_VERSION ? record.bytes("digest") : undefined;
    return this.count(equalBytes(this.digestOf(record?.bytes("salt") ?? NO_BYTES, guess), digest ?? NO_BYTES));
  }

  private digestOf(salt: Uint8Array, password: Uint8Array): Uint8Array {
    return this.platform.hash("SHA-256", concat(salt, password));
  }
}
