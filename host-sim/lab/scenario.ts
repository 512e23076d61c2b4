// Scenario files: what people do, and what should then be so. docs/lab.md describes the format.
import { existsSync, readdirSync } from "node:fs";
import { basename, extname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { isDeviceName } from "../../firmware/link/frame.js";
import { isDtmf } from "../../firmware/media/dtmf.js";
import { readChecks, type Check } from "./checks.js";
import { InputError, suggest } from "./input-error.js";
import { NODE_NAMES } from "./nodes.js";
import { settingsFromYaml, type Settings } from "./settings.js";
import { checkVersion, readUserFile, YamlValue } from "./yaml-file.js";

const VERSION = 1;
const BUILT_IN = fileURLToPath(new URL("../../../host-sim/scenarios", import.meta.url));
const MAX_PHONES = 16;
const MAX_WAIT_MS = 3_600_000;
const RESERVED = ["expect", "wait", "voice", "silence", "ringback", "lab", "digits", "ended", ...NODE_NAMES];
const CALL_COMMANDS = ["answer", "reject", "hangup", "hold", "resume"] as const;
const COMMANDS = [...CALL_COMMANDS, "dial", "dtmf", "handover"] as const;

export interface Action {
  readonly phone: string;
  readonly command: (typeof COMMANDS)[number];
  /** Whom to dial, the digits, the kind of handover, or the other party of the call that is meant. */
  readonly argument: string | undefined;
}

export type Step =
  | ({ readonly kind: "action" } & Action)
  | { readonly kind: "wait"; readonly ms: number }
  | { readonly kind: "expect"; readonly checks: readonly Check[] };

export interface PhoneSpec {
  readonly name: string;
  readonly ringDelayMs?: number | undefined;
}

export interface Scenario {
  readonly name: string;
  readonly about: string;
  readonly settings: Partial<Settings>;
  readonly phones: readonly PhoneSpec[];
  readonly steps: readonly Step[];
}

function readMs(value: YamlValue, what: string): number {
  const [, amount, unit] = /^(\d+(?:\.\d+)?) ?(ms|s)?$/i.exec(value.text(what)) ?? [];
  const ms = Math.round(Number(amount) * (unit?.toLowerCase() === "s" ? 1000 : 1));
  return ms <= MAX_WAIT_MS ? ms : value.fail(`${what} must be a time of up to an hour, such as 500ms or 2s.`);
}

/** The phones of one scenario: those that it declares, or else those that its steps name. */
class Cast {
  readonly phones: PhoneSpec[] = [];
  private isClosed = false;

  constructor(declared: YamlValue | undefined) {
    const entries = declared?.isMap
      ? declared.entries("phones")
      : (declared?.items().map((item) => [item] as const) ?? []);
    for (const [key, options] of entries) {
      if (this.has(key.text("a phone's name"))) key.fail("That phone is named twice.");
      const delay = options?.fields("a phone", ["ringDelay"]).ringDelay;
      this.add(key, delay && readMs(delay, "ringDelay"));
    }
    this.isClosed = entries.length > 0;
  }

  has(name: string): boolean {
    return this.phones.some((phone) => phone.name === name.toLowerCase());
  }

  nameOf = (value: YamlValue): string => {
    const name = value.text("a phone's name").toLowerCase();
    const names = this.phones.map((phone) => phone.name);
    if (!this.has(name) && this.isClosed) value.fail(`There is no phone "${name}". ${suggest(name, names)}`);
    if (!this.has(name)) this.add(value, undefined);
    return name;
  };

  private add(value: YamlValue, ringDelayMs: number | undefined): void {
    const name = value.text("a phone's name").toLowerCase();
    if (!isDeviceName(name) || !/^[a-z]/.test(name))
      value.fail("A phone's name is a letter, then up to 31 letters, digits, dots and dashes.");
    if (RESERVED.includes(name)) value.fail(`A phone cannot be called "${name}".`);
    if (this.phones.push({ name, ringDelayMs }) > MAX_PHONES)
      value.fail(`A scenario has at most ${MAX_PHONES} phones.`);
  }
}

function onlyEntry(value: YamlValue, what: string): [YamlValue, YamlValue] {
  const [entry, ...rest] = value.entries(what);
  return entry && rest.length === 0 ? entry : value.fail(`${what} must have exactly one key.`);
}

function readAction(phone: string, value: YamlValue, cast: Cast): Action {
  const [key, given] = value.isMap ? onlyEntry(value, "An action") : [value, undefined];
  const command = key.choice("an action", COMMANDS);
  if (command === "handover")
    return { phone, command, argument: given?.choice("a kind of handover", ["cs", "cancel", "fail", "lte"]) ?? "cs" };
  if (command !== "dial" && command !== "dtmf") return { phone, command, argument: given && cast.nameOf(given) };
  const text = given?.text(command) ?? "";
  if (!given || text === "")
    return key.fail(
      `Say what to ${command === "dial" ? "dial, as in { dial: bob }" : 'press, as in { dtmf: "12#" }'}.`,
    );
  if (command === "dtmf")
    return isDtmf(text) ? { phone, command, argument: text } : given.fail("DTMF digits are 0 to 9, *, # and A to D.");
  return { phone, command, argument: /^[a-z][^:@]*$/i.test(text) ? cast.nameOf(given) : text };
}

function readStep(step: YamlValue, cast: Cast): Step {
  const [key, value] = onlyEntry(step, "A step");
  const name = key.text("A step's key").toLowerCase();
  if (name === "wait") return { kind: "wait", ms: readMs(value, "wait") };
  if (name === "expect") return { kind: "expect", checks: readChecks(value, cast.nameOf) };
  return { kind: "action", ...readAction(cast.nameOf(key), value, cast) };
}

export function parseScenario(text: string, file: string): Scenario {
  const root = YamlValue.parse(text, file);
  const fields = root.fields("a scenario", ["version", "name", "about", "settings", "phones", "steps"]);
  checkVersion(fields.version, VERSION);
  const cast = new Cast(fields.phones);
  const steps = fields.steps?.items().map((step) => readStep(step, cast)) ?? [];
  if (steps.length === 0) root.fail("A scenario needs a list of steps.");
  return {
    name: fields.name?.text("name") ?? basename(file, extname(file)),
    about: fields.about?.text("about").trim() ?? "",
    settings: settingsFromYaml(fields.settings),
    phones: cast.phones,
    steps,
  };
}

export function builtInNames(): string[] {
  return readdirSync(BUILT_IN)
    .filter((file) => file.endsWith(".yaml"))
    .map((file) => basename(file, ".yaml"))
    .sort();
}

/** A built-in scenario by its name, or else a file. */
export function loadScenario(nameOrFile: string): Scenario {
  const names = builtInNames();
  const isBuiltIn = names.includes(nameOrFile);
  if (!isBuiltIn && !existsSync(nameOrFile) && !/[./\\]/.test(nameOrFile)) {
    throw new InputError(`There is no scenario "${nameOrFile}". ${suggest(nameOrFile, names)}`);
  }
  const file = isBuiltIn ? join(BUILT_IN, `${nameOrFile}.yaml`) : nameOrFile;
  return parseScenario(readUserFile(file), file);
}
