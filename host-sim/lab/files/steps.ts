// The steps of a scenario. What an actor may do comes from the table of commands.
import { isDtmf } from "../../../firmware/media/dtmf.js";
import { commandNamed, COMMANDS, HANDOVER_WORDS, type CommandKind, type MemberKind } from "../control/commands.js";
import { expectation, type Expected } from "../play/checks/read.js";
import type { Cast } from "./cast.js";
import { FLOW_NUMBERS, networkName } from "./phone-spec.js";
import { about, choice, either, mapSchema, phoneName, record, refine, text, time, whole } from "./shape.js";
import type { Schema, Shape } from "./shape.js";
import type { YamlValue } from "./yaml-file.js";

export interface Action {
  /** A phone, or the node that the operator works at. */
  readonly actor: string;
  readonly command: CommandKind;
  /** As the file has them: they name phones, not numbers or call ids. */
  readonly members: Readonly<Record<string, string>>;
  /** It needs phones that can move calls and change their streams. */
  readonly isMove?: boolean;
}

/** What people do, and what is expected of it. */
export type PlayedStep =
  | ({ readonly kind: "action" } & Action)
  | { readonly kind: "wait"; readonly ms: number }
  | ({ readonly kind: "expect" } & Expected);

export type Step = (PlayedStep | { readonly kind: "lab"; readonly command: "check" | "wind-down" }) & {
  /** `file:line` */
  readonly place?: string;
};

/** The step in which `actor` gives a command of the table. */
export function actionOf(actor: string, name: string, members: Action["members"] = {}): Action & { kind: "action" } {
  const command = commandNamed(name);
  if (!command) throw new RangeError(`There is no command "${name}".`);
  return { kind: "action", actor, command, members };
}

const party = refine(text, (given, value, names) => (/^[a-z][^:@]*$/i.test(given) ? names.nameOf(value) : given));
const flow = choice("a flow", FLOW_NUMBERS);

const MEMBERS: Record<MemberKind, Shape<string>> = {
  party,
  call: party,
  subscriber: phoneName,
  flow,
  "own flow": flow,
  handover: choice("a kind of handover", Object.keys(HANDOVER_WORDS)),
  network: networkName,
  digits: refine(text, (digits, value) =>
    isDtmf(digits) ? digits : value.fail("DTMF digits are 0 to 9, *, # and A to D."),
  ),
  count: refine(whole("A number of seconds", 1, 86_400), String),
  text,
};

/** For the complaint that a member is missing. */
const EXAMPLES: Partial<Record<MemberKind, string>> = {
  party: "bob",
  subscriber: "alice",
  flow: "2",
  "own flow": "2",
  network: "visited",
  digits: '"12#"',
};

const LAB_COMMAND = choice("something that the lab does", ["check", "wind-down"]);
const stepsOf = (node: string | undefined) => COMMANDS.filter((each) => each.node === node && !each.isNoStep);
const OPERATED_NODES = [...new Set(COMMANDS.flatMap(({ node }) => node ?? []))];

/** A map of its members, or the first of them alone. */
function membersOf({ name, members = {} }: CommandKind, ownFlow: Shape<string> = flow): Shape<Record<string, string>> {
  const shapes = Object.entries(members).map(
    ([key, kind]) => [key, kind === "own flow" ? ownFlow : MEMBERS[kind]] as const,
  );
  const [[firstKey, first] = []] = shapes;
  const map = record(name, Object.fromEntries(shapes), (values) => values as Record<string, string>);
  return {
    schema: first ? either(first.schema, map.schema) : {},
    read(value, what, names) {
      if (!first || !firstKey || value.isEmpty) return {};
      return value.isMap ? map.read(value, what, names) : { [firstKey]: first.read(value, what, names) };
    },
  };
}

function onlyEntry(value: YamlValue, what: string): [YamlValue, YamlValue] {
  const [entry, ...rest] = value.entries(what);
  return entry && rest.length === 0 ? entry : value.fail(`${what} must have exactly one key.`);
}

function readAction(actor: string, node: string | undefined, value: YamlValue, cast: Cast): Action {
  const [verb, given] = value.isMap ? onlyEntry(value, "An action") : [value, undefined];
  const commands = stepsOf(node);
  const name = verb.choice(
    "an action",
    commands.map((each) => each.name),
  );
  const command = commands.find((each) => each.name === name) as CommandKind;
  const flows = FLOW_NUMBERS.slice(0, 1 + (cast.specOf(actor)?.flows?.further?.length ?? 0));
  const members = (given && membersOf(command, choice(`a flow of ${actor}`, flows)).read(given, name, cast)) ?? {};
  const [wanted] = command.requires ?? (name === "transfer" ? ["to"] : []);
  if (wanted && !(members[wanted] ?? members.with)) {
    const example = EXAMPLES[command.members?.[wanted] ?? "text"] ?? wanted.toUpperCase();
    verb.fail(`${name} needs "${wanted}", as in { ${name}: ${example} }.`);
  }
  if (members.network) cast.addNetwork(members.network, given ?? verb);
  return { actor, command, members, isMove: command.concerns === "move" || (name === "dial" && given?.isMap === true) };
}

export function readStep(step: YamlValue, cast: Cast): Step {
  const [key, value] = onlyEntry(step, "A step");
  const name = key.text("A step's key").toLowerCase();
  const { place } = key;
  if (name === "wait") return { kind: "wait", place, ms: time.read(value, name, cast) };
  if (name === "expect") return { kind: "expect", place, ...expectation.read(value, name, cast) };
  if (name === "lab") return { kind: "lab", place, command: LAB_COMMAND.read(value, name, cast) };
  const node = OPERATED_NODES.find((each) => each === name);
  return { kind: "action", place, ...readAction(node ?? cast.nameOf(key), node, value, cast) };
}

const single = (schema: Schema): Schema => ({ ...schema, type: "object", minProperties: 1, maxProperties: 1 });

function actionSchema(node: string | undefined): Schema {
  const commands = stepsOf(node);
  const described = commands.map((each) => {
    const description = each.words.replace(/[{}]/g, "").replace("$", "…");
    return [each.name, about(description, membersOf(each)).schema] as const;
  });
  return either({ enum: commands.map(({ name }) => name) }, single(mapSchema(Object.fromEntries(described))));
}

export const STEP_SCHEMA = single(
  mapSchema(
    {
      wait: about("Lets time pass, such as 500ms or 2s", time).schema,
      expect: expectation.schema,
      lab: LAB_COMMAND.schema,
      ...Object.fromEntries(OPERATED_NODES.map((node) => [node, actionSchema(node)])),
    },
    actionSchema(undefined),
  ),
);
