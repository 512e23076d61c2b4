// Scenario files: what people do, and what should then be so. docs/lab.md describes the format.
import { existsSync, readdirSync } from "node:fs";
import { basename, extname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { isDeviceName } from "../../firmware/link/frame.js";
import { isDtmf } from "../../firmware/media/dtmf.js";
import { printableLine } from "../trace/text.js";
import type { Check } from "./checks/check.js";
import { LAB_CHECKS, PHONE_CHECKS, readChecks } from "./checks/read.js";
import { InputError, suggest } from "./input-error.js";
import { NODE_NAMES } from "./nodes.js";
import { OPERATOR_COMMANDS, PHONE_COMMANDS, readOperation, ROAMING_COMMANDS, type Operation } from "./operations.js";
import { readPhoneSpec, withTransfer, type PhoneSpec } from "./phone-spec.js";
import { BORDER_NAMES } from "./roaming/networks.js";
import { settingsFromYaml, type Settings } from "./settings.js";
import { readUserFile } from "./text-file.js";
import { MOVE_COMMANDS, readMove, type Move } from "./transfer/moves.js";
import { checkVersion, YamlValue } from "./yaml-file.js";

const VERSION = 1;
const BUILT_IN = fileURLToPath(new URL("../../../host-sim/scenarios", import.meta.url));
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

export interface Action {
  readonly phone: string;
  readonly command: (typeof COMMANDS)[number];
  /** Whom to dial, the digits, the kind of handover, or the other party of the call that is meant. */
  readonly argument: string | undefined;
}

export type Step =
  | ({ readonly kind: "action" } & Action)
  | ({ readonly kind: "operation" } & Operation)
  | ({ readonly kind: "move" } & Move)
  | { readonly kind: "wait"; readonly ms: number }
  | { readonly kind: "expect"; readonly checks: readonly Check[] };

export interface Scenario {
  readonly name: string;
  readonly about: string;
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

export function parseScenario(text: string, file: string): Scenario {
  const root = YamlValue.parse(text, file);
  const fields = root.fields("a scenario", ["version", "name", "about", "settings", "phones", "steps"]);
  checkVersion(fields.version, VERSION);
  const cast = new Cast(fields.phones);
  const steps = fields.steps?.items().map((step) => readStep(step, cast)) ?? [];
  if (steps.length === 0) root.fail("A scenario needs a list of steps.");
  return {
    name: printableLine(fields.name?.text("name") || basename(file, extname(file))),
    about: fields.about?.text("about").trim() ?? "",
    settings: settingsFromYaml(fields.settings),
    phones: steps.some(({ kind }) => kind === "move") ? withTransfer(cast.phones) : cast.phones,
    steps,
  };
}

export const movesCalls = ({ steps }: Pick<Scenario, "steps">) => steps.some(({ kind }) => kind === "move");

/** A sweep can put a handover anywhere among its steps: they move calls, or leave plain phones' registrations alone. */
export function mixesWithHandover({ phones, steps }: Scenario): boolean {
  if (movesCalls({ steps }))
    return steps.every((step) => step.kind !== "operation" || ["open", "switch-on", "refresh"].includes(step.command));
  return (
    phones.every(
      (phone) =>
        !phone.subscriber && !phone.flows && !phone.regEvent && !phone.identity && !phone.isOff && !phone.isStranger,
    ) &&
    steps.every((step) => step.kind !== "operation" || step.actor === "psap" || ROAMING_COMMANDS.includes(step.command))
  );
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
