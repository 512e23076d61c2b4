// JSON Schemas of the two file formats, for editors. They give the usual spelling: the readers also take other letter case.
import { ROLES } from "../../platform/real/broker-rules.js";
import { CHECK_WORDS, ENDING_WORDS, MSC_WORDS } from "../play/checks/calls.js";
import { GAP, LAB_CHECKS, PHONE_CHECKS } from "../play/checks/read.js";
import { LAB_PHONE_FIELDS } from "./lab-file.js";
import { NODE_NAMES } from "../topology/catalogue.js";
import { OPERATOR_COMMANDS } from "../play/operations.js";
import { PHONE_FIELDS } from "./phone-spec.js";
import { LAB_COMMANDS, PHONE_VERBS } from "./scenario.js";
import { SETTINGS } from "./settings.js";
import { SUBSCRIBER_FIELDS } from "./subscriber-fields.js";

type Schema = Record<string, unknown>;

const ANY: Schema = {};
const SCALAR: Schema = { type: ["string", "number", "boolean"] };
const TEXT: Schema = { type: "string" };
const PORT: Schema = { type: "integer", minimum: 1, maximum: 65535 };

const TIME: Schema = { description: "A time, such as 500ms or 2s", type: ["string", "number"] };

const either = (...anyOf: Schema[]) => ({ anyOf });
const oneOrMore = (item: Schema) => either(item, { type: "array", items: item });
const each = (names: Iterable<string>, schema = ANY) => Object.fromEntries([...names].map((name) => [name, schema]));
const map = (properties: Schema, additionalProperties: Schema | false = false) => ({
  type: ["object", "null"],
  properties,
  additionalProperties,
});
const single = (schema: Schema) => ({ ...schema, type: "object", minProperties: 1, maxProperties: 1 });
const verbs = (words: readonly string[]) => either({ enum: words }, single(map(each(words))));

/** Each key may be written with its dot, or nested. */
function settings(): Schema {
  const flat: Schema = {};
  const groups: Record<string, Schema> = {};
  for (const [key, { about, initial, range, choices }] of Object.entries(SETTINGS)) {
    const [group = "", name = ""] = key.split(".");
    const kind = choices ? { enum: choices } : typeof initial === "number" ? { type: "number", minimum: 0 } : SCALAR;
    flat[key] = (groups[group] ??= {})[name] = { description: `${about}: ${range}`, default: initial, ...kind };
  }
  return map({ ...flat, ...Object.fromEntries(Object.entries(groups).map(([name, group]) => [name, map(group)])) });
}

function phones(fields: readonly string[]): Schema {
  const byName = map({}, map(each(fields)));
  return either(byName, { type: "array", items: either(TEXT, byName) });
}

function expectation(): Schema {
  const words = oneOrMore({ enum: CHECK_WORDS });
  const pair = { type: "array", items: TEXT, minItems: 2, maxItems: 2 };
  const ofPhone = either(words, map({ ...each(PHONE_CHECKS.keys()), ended: { enum: ENDING_WORDS } }, words));
  const own = { voice: pair, silence: pair, ringback: oneOrMore(TEXT), msc: oneOrMore({ enum: MSC_WORDS }) };
  return {
    description: "Waits until all of these hold at once",
    ...map({ ...each(LAB_CHECKS.keys()), ...own, [GAP]: either(TIME, ofPhone) }, ofPhone),
  };
}

function file(title: string, properties: Schema, required: string[] = []): Schema {
  const all = { version: { const: 1 }, ...properties, settings: settings() };
  return { $schema: "http://json-schema.org/draft-07/schema#", title, ...map(all), type: "object", required };
}

export function scenarioSchema(): Schema {
  const operators = Object.entries(OPERATOR_COMMANDS).map(([node, words]) => [node, verbs(words)] as const);
  const own = { wait: TIME, expect: expectation(), lab: { enum: LAB_COMMANDS } };
  const step = single(map({ ...own, ...Object.fromEntries(operators) }, verbs(PHONE_VERBS)));
  const seed = { description: "Fixes everything that is random, unless --seed is given", type: "integer", minimum: 0 };
  const steps = { type: "array", items: step, minItems: 1 };
  return file("Baton scenario", { name: TEXT, about: TEXT, seed, phones: phones(PHONE_FIELDS), steps }, ["steps"]);
}

export function labSchema(): Schema {
  const place = { address: TEXT, port: PORT };
  return file("Baton lab", {
    listen: { description: "The address that the nodes share", ...TEXT },
    sipPort: { description: "The P-CSCF's port, from which the others follow", ...PORT },
    subscribers: oneOrMore(either({ description: "A CSV file", ...TEXT }, map(each(SUBSCRIBER_FIELDS, SCALAR)))),
    phones: phones(LAB_PHONE_FIELDS),
    nodes: map({ ...each(NODE_NAMES, map(place)), msc: map({ ...place, svPort: PORT }) }),
    broker: map({ url: TEXT, port: PORT, users: map({}, map({ password: SCALAR, role: { enum: ROLES } })) }),
  });
}
