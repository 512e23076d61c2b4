// Keeps the settings that came over the bus or from the page, on top of the build's. New ones are on trial until the
// board can be reached that way again; if it never can, the earlier ones come back.
import { toHex } from "../../bytes/hex.js";
import { encodeText } from "../../bytes/text.js";
import { STORED_SETTINGS_BYTES, URI_LENGTH } from "../../limits.js";
import { decodeCbor, encodeCbor, type Decoded } from "../../link/cbor.js";
import type { Members } from "../../link/control.js";
import { Frame } from "../../link/frame.js";
import type { Platform } from "../../platform.js";
import { asText, findRule, readSettings, withWiring } from "./settings.js";
import type { Built, Rules, Schema, Texts, ValuesOf } from "./settings.js";

const KEPT = "settings";
const ON_TRIAL = "trial";
export const SETTINGS_KEYS = Object.freeze([ON_TRIAL, KEPT]);
/** Each of the two is a CBOR map of `version`, `build`, `boots` and `settings`, and from the page `page`. */
const FORMAT_VERSION = 1;
/** A power cut must not end a trial, and settings that crash the board must not have it for ever. */
const TRIAL_BOOTS = 3;

/** Where a change comes from. The page may change every setting. */
export type Origin = "bus" | "page";

/** It holds no settings itself, since they are needed only at boot and by `configure`. */
export class SettingsStore<Table extends Rules> {
  /** Where the running settings came from, while they are on trial. */
  trialFrom: Origin | undefined;

  constructor(
    private readonly platform: Pick<Platform, "load" | "store" | "hash" | "log">,
    private readonly schema: Schema<Table>,
    private readonly built: Built,
    private readonly wiring: Built = {},
  ) {}

  /** The values for this boot, or what is wrong with the build's. */
  boot(): ValuesOf<Table> | string {
    const trial = this.read(ON_TRIAL);
    if (trial) {
      const values = this.valuesWith(trial.texts);
      const hasChance = typeof values !== "string" && trial.boots < TRIAL_BOOTS;
      if (hasChance && this.write(ON_TRIAL, trial.texts, trial.boots + 1, trial.origin)) {
        this.trialFrom = trial.origin;
        return values;
      }
      this.abandonTrial();
    }
    const values = this.valuesWith(this.read(KEPT)?.texts ?? new Map());
    if (typeof values !== "string") return values;
    this.platform.log("warning", `the stored settings are set aside: ${values}`);
    return this.valuesWith(new Map());
  }

  /** Stores the changes for the next boot, or none of them and says why. `objection` has the last word. */
  propose(
    changes: ReadonlyMap<string, Decoded>,
    origin: Origin,
    objection?: (values: ValuesOf<Table>) => string | undefined,
  ): string | undefined {
    const texts = new Map(this.latest());
    for (const [name, value] of changes) {
      const found = findRule(this.schema.rules, name);
      if (found?.access === "local" && origin === "bus")
        return `${name} can be set only in the build, or on a phone's page`;
      const given = asText(value);
      if (found && given === undefined) return `${name} must be ${found.expected}`;
      texts.set(name, given ?? "");
    }
    const values = this.valuesWith(texts);
    if (typeof values === "string") return values;
    if (origin === "bus" && !values.broker) return "without a broker the board could not be reached again";
    const refusal = objection?.(values);
    if (refusal !== undefined) return refusal;
    const record = this.encode(texts, 0, origin);
    if (record.length > STORED_SETTINGS_BYTES || !decodeCbor(record)) return "the settings are too long to store";
    if (!this.platform.store(ON_TRIAL, record)) return "the flash would not take the settings";
    // What is stored now is not what is running, so this boot must not confirm it.
    this.trialFrom = undefined;
    return undefined;
  }

  confirmTrial(): void {
    const trial = this.read(ON_TRIAL);
    if (trial && this.write(KEPT, trial.texts, 0)) this.platform.store(ON_TRIAL, encodeCbor(null));
    this.trialFrom = undefined;
  }

  abandonTrial(): void {
    this.platform.log("warning", "the new settings did not work, so the earlier ones are back");
    this.platform.store(ON_TRIAL, encodeCbor(false));
    this.trialFrom = undefined;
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

  /** One of the latest settings, unchecked. */
  peek(name: string): string | undefined {
    return this.merged(this.latest()).get(name);
  }

  private latest(): Texts {
    return (this.read(ON_TRIAL) ?? this.read(KEPT))?.texts ?? new Map();
  }

  private merged(texts: Texts): Texts {
    const all = new Map<string, string>();
    for (const name of Object.keys(this.built)) all.set(name, asText(this.built[name]) ?? "");
    for (const [name, given] of texts) all.set(name, given);
    return withWiring(this.schema, this.wiring, all);
  }

  private valuesWith(texts: Texts): ValuesOf<Table> | string {
    return readSettings(this.schema, this.merged(texts));
  }

  private get fingerprint(): string {
    return toHex(this.platform.hash("MD5", encodeText([...this.merged(new Map())].join("\n"))).subarray(0, 6));
  }

  private read(key: string): { texts: Texts; boots: number; origin: Origin } | undefined {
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
    return { texts, boots: record.count("boots") ?? 0, origin: record.flag("page") ? "page" : "bus" };
  }

  private encode(texts: Texts, boots: number, origin?: Origin): Uint8Array {
    const [build, page] = [this.fingerprint, origin === "page" || undefined];
    return encodeCbor({ version: FORMAT_VERSION, build, boots, page, settings: Object.fromEntries(texts) });
  }

  private write(key: string, texts: Texts, boots: number, origin?: Origin): boolean {
    return this.platform.store(key, this.encode(texts, boots, origin));
  }
}
