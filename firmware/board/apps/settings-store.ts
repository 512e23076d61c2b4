// Keeps the settings that came over the bus, on top of the build's. New ones are on trial until the board has reached
// its broker with them; if it never does, the earlier ones come back.
import { toHex } from "../../bytes/hex.js";
import { encodeText } from "../../bytes/text.js";
import { STORED_SETTINGS_BYTES, URI_LENGTH } from "../../limits.js";
import { decodeCbor, encodeCbor, type Decoded } from "../../link/cbor.js";
import type { Members } from "../../link/control.js";
import { Frame } from "../../link/frame.js";
import type { Platform } from "../../platform.js";
import { findRule, readSettings, type Built, type Rules, type Schema, type Texts, type ValuesOf } from "./settings.js";

const KEPT = "settings";
const ON_TRIAL = "trial";
/** Each of the two is a CBOR map of `version`, `build`, `boots` and `settings`. */
const FORMAT_VERSION = 1;
/** A power cut must not end a trial, and settings that crash the board must not have it for ever. */
const TRIAL_BOOTS = 3;

function asText(value: unknown): string | undefined {
  if (value === null) return "";
  if (Array.isArray(value)) return value.every((item) => typeof item === "string") ? value.join() : undefined;
  return typeof value === "string" || typeof value === "number" || typeof value === "boolean" ? `${value}` : undefined;
}

/** It holds no settings itself, since they are needed only at boot and by `configure`. */
export class SettingsStore<Table extends Rules> {
  isOnTrial = false;

  constructor(
    private readonly platform: Pick<Platform, "load" | "store" | "hash" | "log">,
    private readonly schema: Schema<Table>,
    private readonly built: Built,
  ) {}

  /** The values for this boot, or what is wrong with the build's. */
  boot(): ValuesOf<Table> | string {
    const trial = this.read(ON_TRIAL);
    if (trial) {
      const values = this.valuesWith(trial.texts);
      const hasChance = typeof values !== "string" && trial.boots < TRIAL_BOOTS;
      this.isOnTrial = hasChance && this.write(ON_TRIAL, trial.texts, trial.boots + 1);
      if (this.isOnTrial) return values;
      this.abandonTrial();
    }
    const values = this.valuesWith(this.read(KEPT)?.texts ?? new Map());
    if (typeof values !== "string") return values;
    this.platform.log("warning", `the stored settings are set aside: ${values}`);
    return this.valuesWith(new Map());
  }

  /** Stores the changes for the next boot, or none of them and says why. */
  propose(changes: ReadonlyMap<string, Decoded>): string | undefined {
    const texts = new Map(this.latest());
    for (const [name, value] of changes) {
      const found = findRule(this.schema.rules, name);
      if (found?.access === "build") return `${name} can be set only in the build`;
      const given = asText(value);
      if (found && given === undefined) return `${name} must be ${found.expected}`;
      texts.set(name, given ?? "");
    }
    const values = this.valuesWith(texts);
    if (typeof values === "string") return values;
    if (!values.broker) return "without a broker the board could not be reached again";
    if (this.encode(texts, 0).length > STORED_SETTINGS_BYTES) return "the settings are too long to store";
    if (!this.write(ON_TRIAL, texts, 0)) return "the flash would not take the settings";
    // What is stored now is not what is running, so this boot must not confirm it.
    this.isOnTrial = false;
    return undefined;
  }

  confirmTrial(): void {
    const trial = this.read(ON_TRIAL);
    if (trial && this.write(KEPT, trial.texts, 0)) this.platform.store(ON_TRIAL, encodeCbor(null));
    this.isOnTrial = false;
  }

  abandonTrial(): void {
    this.platform.log("warning", "the new settings did not work, so the earlier ones are back");
    this.platform.store(ON_TRIAL, encodeCbor(false));
    this.isOnTrial = false;
  }

  /** Whether the last settings that were sent failed their trial. */
  get wasRolledBack(): boolean {
    const stored = this.platform.load(ON_TRIAL);
    return stored !== undefined && decodeCbor(stored) === false;
  }

  /** The latest settings, with `true` for each secret that is set, and for what is too long to show. */
  show(): Members {
    const shown: Record<string, string | true> = {};
    for (const [name, given] of this.merged(this.latest())) {
      const found = findRule(this.schema.rules, name);
      if (found && given !== "") shown[name] = found.access === "secret" || given.length > URI_LENGTH || given;
    }
    return shown;
  }

  private latest(): Texts {
    return (this.read(ON_TRIAL) ?? this.read(KEPT))?.texts ?? new Map();
  }

  private merged(texts: Texts): Texts {
    const all = new Map<string, string>();
    for (const name of Object.keys(this.built)) all.set(name, asText(this.built[name]) ?? "");
    for (const [name, given] of texts) all.set(name, given);
    return all;
  }

  private valuesWith(texts: Texts): ValuesOf<Table> | string {
    return readSettings(this.schema, this.merged(texts));
  }

  private get fingerprint(): string {
    return toHex(this.platform.hash("MD5", encodeText([...this.merged(new Map())].join("\n"))).subarray(0, 6));
  }

  private read(key: string): { texts: Texts; boots: number } | undefined {
    const stored = this.platform.load(key);
    const members = stored && decodeCbor(stored);
    if (!(members instanceof Map)) return undefined;
    const record = new Frame(members);
    const settings = members.get("settings");
    if (record.count("version") !== FORMAT_VERSION || !(settings instanceof Map)) {
      this.platform.log("warning", "the stored settings are of a format that this image does not know");
      return undefined;
    }
    // Flashing other settings must be a way back in, so those that a changed build names give way to it.
    const named = record.text("build") === this.fingerprint ? [] : Object.keys(this.built);
    const texts = new Map<string, string>();
    for (const [name, given] of settings) {
      if (typeof given === "string" && !named.includes(name) && findRule(this.schema.rules, name))
        texts.set(name, given);
    }
    return { texts, boots: record.count("boots") ?? 0 };
  }

  private encode(texts: Texts, boots: number): Uint8Array {
    return encodeCbor({ version: FORMAT_VERSION, build: this.fingerprint, boots, settings: Object.fromEntries(texts) });
  }

  private write(key: string, texts: Texts, boots: number): boolean {
    return this.platform.store(key, this.encode(texts, boots));
  }
}
