// Scenario files: what people do, and what should then be so. docs/lab.md describes the format.
import { existsSync, readdirSync } from "node:fs";
import { basename, extname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { isDeviceName } from "../../../firmware/link/frame.js";
import { isDtmf } from "../../../firmware/media/dtmf.js";
import { printableLine } from "../../trace/text.js";
import type { Check } from "../play/checks/check.js";
import { LAB_CHECKS, PHONE_CHECKS, readChecks } from "../play/checks/read.js";
import { InputError, suggest } from "./input-error.js";
import { MOVE_COMMANDS, readMove, type Move } from "../play/moves.js";
import { NODE_NAMES } from "../topology/catalogue.js";
import { OPERATOR_COMMANDS, PHONE_COMMANDS, readOperation, type Operation } from "../play/operations.js";
import { readPhoneSpec, withTransfer, type PhoneSpec } from "./phone-spec.js";
import { BORDER_NAMES } from "../topology/topology.js";
import { settingsFromYaml, type Settings } from "./settings.js";
import { readUserFile } from "./text-file.js";
import { checkVersion, YamlValue } from "./yaml-file.js";

const VERSION = 1;
const BUILT_IN = fileURLToPath(new URL("../../../../host-sim/scenarios", import.meta.url));
const MAX_PHONES = 16;
const RESERVED = [
  "expect",
  "wait",
  "lab",
  ...LAB_CHECKS.keys(),
  ...PHONE_CHECKS.keys(),
  ...NODE_NAMES,
  ...BORDER_NAMES,
];
const CALL_COMMANDS = ["answer", "reject", "hangup", "hold", "resume"] as const;
const COMMANDS = [...CALL_COMMANDS, "dial", "dtmf", "handover"] as const;
export const PHONE_VERBS = [...new Set([...COMMANDS, ...MOVE_COMMANDS]), ...PHONE_COMMANDS];

export const LAB_COMMANDS = ["check", "wind-down"] as const;

export interface Action {
  readonly phone: string;
  readonly command: (typeof COMMANDS)[number];
  /** Whom to dial, the digits, the kind of handover, or the other party of the call that is meant. */
  readonly argument: string | undefined;
}

/** What people do, and what is expected of it. */
export type PlayedStep =
  | ({ readonly kind: "action" } & Action)
  | ({ readonly kind: "operation" } & Operation)
  | ({ readonly kind: "move" } & Move)
  | { readonly kind: "wait"; readonly ms: number }
  | { readonly kind: "expect"; readonly checks: readonly Check[] };

export type Step = PlayedStep | { readonly kind: "lab"; readonly command: (typeof LAB_COMMANDS)[number] };

export interface Scenario {
  readonly name: string;
  readonly about: string;
  readonly seed?: number | undefined;
  readonly settings: Partial<Settings>;
  readonly phones: readonly PhoneSpec[];
  readonly steps: readonly Step[];
}

/** The phones of one scenario: those that it declares, or else those that its steps name. */
class Cast {
  readonly phones: PhoneSpec[] = [];
  private isClosed = false;

  constructor(declared: YamlValue | undefined) {
    const entries = declared?.named("phones") ?? [];
    const names = entries.map(([key]) => key.text("a phone's name").toLowerCase());
    for (const [key, options] of entries) {
      if (this.has(key.text("a phone's name"))) key.fail("That phone is named twice.");
      this.add(key, options && readPhoneSpec(options, this.phones, names));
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

  private add(value: YamlValue, spec: Omit<PhoneSpec, "name"> | undefined): void {
    const name = value.text("a phone's name").toLowerCase();
    if (!isDeviceName(name) || !/^[a-z]/.test(name))
      value.fail("A phone's name is a letter, then up to 31 letters, digits, dots and dashes.");
    if (RESERVED.includes(name) || RESERVED.includes(name.split(".")[1] ?? ""))
      value.fail(`A phone cannot be called "${name}".`);
    if (this.phones.push({ ...spec, name }) > MAX_PHONES) value.fail(`A scenario has at most ${MAX_PHONES} phones.`);
  }
}

function onlyEntry(value: YamlValue, what: string): [YamlValue, YamlValue] {
  const [entry, ...rest] = value.entries(what);
  return entry && rest.length === 0 ? entry : value.fail(`${what} must have exactly one key.`);
}

function readAction(
  phone: string,
  command: Action["command"],
  key: YamlValue,
  given: YamlValue | undefined,
  cast: Cast,
): Action {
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
  if (name === "wait") return { kind: "wait", ms: value.ms("wait") };
  if (name === "expect") return { kind: "expect", checks: readChecks(value, cast.nameOf) };
  if (name === "lab") return { kind: "lab", command: value.choice("something that the lab does", LAB_COMMANDS) };
  const isOperator = name === "hss" || name === "scscf" || name === "psap";
  const actor = isOperator ? name : cast.nameOf(key);
  const [verb, given] = value.isMap ? onlyEntry(value, "An action") : [value, undefined];
  const word = verb.choice<string>("an action", isOperator ? OPERATOR_COMMANDS[name] : PHONE_VERBS);
  const move =
    isOperator || (word === "dial" && !given?.isMap) ? undefined : MOVE_COMMANDS.find((each) => each === word);
  if (move) return { kind: "move", ...readMove(actor, move, verb, given, cast.nameOf) };
  const command = isOperator ? undefined : COMMANDS.find((each) => each === word);
  if (command) return { kind: "action", ...readAction(actor, command, verb, given, cast) };
  return { kind: "operation", ...readOperation(actor, word, given ?? verb, cast) };
}

function readSeed(value: YamlValue): number {
  const seed = /^\d+$/.test(value.text("seed")) ? Number(value.text("seed")) : NaN;
  return Number.isSafeInteger(seed) ? seed : value.fail("The seed must be a whole number, from 0.");
}

/** Reads steps that have the form of a file's, for phones that are known already. */
export function readSteps(steps: readonly object[], phones: readonly PhoneSpec[]): Step[] {
  const cast = new Cast(undefined);
  cast.phones.push(...phones);
  return YamlValue.parse(JSON.stringify(steps), "steps")
    .items()
    .map((step) => readStep(step, cast));
}

export function parseScenario(text: string, file: string): Scenario {
  const root = YamlValue.parse(text, file);
  const fields = root.fields("a scenario", ["version", "name", "about", "seed", "settings", "phones", "steps"]);
  checkVersion(fields.version, VERSION);
  const cast = new Cast(fields.phones);
  const steps = fields.steps?.items().map((step) => readStep(step, cast)) ?? [];
  if (steps.length === 0) root.fail("A scenario needs a list of steps.");
  return {
    name: printableLine(fields.name?.text("name") || basename(file, extname(file))),
    about: fields.about?.text("about").trim() ?? "",
    seed: fields.seed && readSeed(fields.seed),
    settings: settingsFromYaml(fields.settings),
    phones: steps.some(({ kind }) => kind === "move") ? withTransfer(cast.phones) : cast.phones,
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
