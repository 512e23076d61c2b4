// Scenario files: what people do, and what should then be so. docs/lab.md describes the format.
import { existsSync, readdirSync } from "node:fs";
import { basename, extname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { printableLine } from "../../trace/text.js";
import { Cast, CAST_SCHEMA, withTransfer } from "./cast.js";
import { InputError, suggest } from "./input-error.js";
import type { PhoneSpec } from "./phone-spec.js";
import { settingsShape, type Settings } from "./settings.js";
import { about, ANY_NAMES, deferred, fileSchema, record, text, whole } from "./shape.js";
import { readStep, STEP_SCHEMA, type Step } from "./steps.js";
import { readUserFile } from "./text-file.js";
import { checkVersion, VERSION, YamlValue } from "./yaml-file.js";

const BUILT_IN = fileURLToPath(new URL("../../../../host-sim/scenarios", import.meta.url));

export interface Scenario {
  readonly name: string;
  readonly about: string;
  readonly seed?: number | undefined;
  readonly settings: Partial<Settings>;
  readonly phones: readonly PhoneSpec[];
  /** Those that its phones visit. */
  readonly networks: readonly string[];
  readonly steps: readonly Step[];
  /** `file:line` of its settings. */
  readonly settingsPlace?: string | undefined;
}

const scenarioFile = record(
  "a scenario",
  {
    version: deferred({ const: VERSION }),
    name: text,
    about: text,
    seed: about(
      "Fixes everything that is random, unless --seed is given",
      whole("The seed", 0, Number.MAX_SAFE_INTEGER),
    ),
    settings: settingsShape,
    phones: deferred(CAST_SCHEMA),
    steps: deferred({ type: "array", items: STEP_SCHEMA, minItems: 1 }),
  },
  ({ name = "", about = "", seed, settings = {}, phones, steps: list }, places, root): Scenario => {
    const cast = new Cast(phones);
    const steps = list?.items().map((step) => readStep(step, cast)) ?? [];
    if (steps.length === 0) root.fail("A scenario needs a list of steps.");
    const movesCalls = steps.some((step) => step.kind === "action" && step.isMove);
    return {
      name,
      about: about.trim(),
      seed,
      settings,
      phones: movesCalls ? withTransfer(cast.phones) : cast.phones,
      networks: cast.networks,
      steps,
      settingsPlace: places.settings?.place,
    };
  },
);

export const scenarioSchema = () => fileSchema("Baton scenario", scenarioFile, ["steps"]);

/** Reads steps that have the form of a file's, for phones that are known already. */
export function readSteps(steps: readonly object[], phones: readonly PhoneSpec[]): Step[] {
  const cast = new Cast();
  cast.phones.push(...phones);
  return YamlValue.parse(JSON.stringify(steps), "steps")
    .items()
    .map((step) => readStep(step, cast));
}

export function parseScenario(text: string, file: string): Scenario {
  const root = YamlValue.parse(text, file);
  checkVersion(root, "a scenario");
  const scenario = scenarioFile.read(root, "a scenario", ANY_NAMES);
  return { ...scenario, name: printableLine(scenario.name || basename(file, extname(file))) };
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
