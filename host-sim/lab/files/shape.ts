// The form of a part of a user's file, said once: it reads and checks the YAML, and it is the JSON Schema for editors.
// A schema gives the usual spelling. The reader also takes other letter case.
import type { YamlValue } from "./yaml-file.js";

export type Schema = Readonly<Record<string, unknown>>;

/** The phones that a file may name. */
export interface Names {
  has(name: string): boolean;
  /** Reads a phone's name. */
  nameOf(value: YamlValue): string;
}

export interface Shape<Value> {
  readonly schema: Schema;
  /** `what` is the key above the value, for complaints. */
  read(value: YamlValue, what: string, names: Names): Value;
}

export type Fields = Readonly<Record<string, Shape<unknown>>>;
export type ValuesOf<Of extends Fields> = { readonly [Key in keyof Of]?: ReturnType<Of[Key]["read"]> };
/** Where each field stands in the file, for a complaint that concerns several. */
export type PlacesOf<Of extends Fields> = Readonly<Partial<Record<keyof Of, YamlValue>>>;

/** Takes any name for a phone's. */
export const ANY_NAMES: Names = { has: () => false, nameOf: (value) => value.text("a name") };

export const either = (...anyOf: Schema[]): Schema => ({ anyOf });

export function mapSchema(properties: Readonly<Record<string, Schema>>, others: Schema | false = false): Schema {
  return { type: ["object", "null"], properties, additionalProperties: others };
}

export function schemasOf(shapes: Fields | ReadonlyMap<string, Shape<unknown>>): Record<string, Schema> {
  const entries =
    shapes instanceof Map ? [...(shapes as ReadonlyMap<string, Shape<unknown>>)] : Object.entries(shapes as Fields);
  return Object.fromEntries(entries.map(([key, { schema }]) => [key, schema]));
}

export const text: Shape<string> = {
  schema: { type: ["string", "number", "boolean"] },
  read: (value, what) => value.text(what),
};

export const onOff: Shape<boolean> = {
  schema: { enum: ["on", "off", "yes", "no", true, false] },
  read: (value) => value.isOn(),
};

/** In milliseconds. */
export const time: Shape<number> = {
  schema: either({ type: "string", pattern: "^\\d+(\\.\\d+)? ?(ms|s)?$" }, { type: "number", minimum: 0 }),
  read: (value, what) => value.ms(what),
};

export const phoneName: Shape<string> = {
  schema: { type: "string" },
  read: (value, _what, names) => names.nameOf(value),
};

/** `kind` says what the choices are, as in "a kind of handover". */
export function choice<const Choice extends string>(kind: string, choices: readonly Choice[]): Shape<Choice> {
  const numbers = choices.filter((each) => /^\d+$/.test(each)).map(Number);
  return { schema: { enum: [...choices, ...numbers] }, read: (value) => value.choice(kind, choices) };
}

/** `kind` begins the complaint, as in "A port". */
export function whole(kind: string, least: number, most: number): Shape<number> {
  return {
    schema: { type: "integer", minimum: least, maximum: most },
    read(value) {
      const number = /^\d+$/.test(value.text(kind)) ? Number(value.text(kind)) : NaN;
      const range = most === Number.MAX_SAFE_INTEGER ? `, from ${least}` : ` from ${least} to ${most}`;
      return number >= least && number <= most ? number : value.fail(`${kind} must be a whole number${range}.`);
    },
  };
}

/** A single value counts as a list of one. */
export function listOf<Item>(item: Shape<Item>): Shape<Item[]> {
  return {
    schema: either(item.schema, { type: ["array", "null"], items: item.schema }),
    read: (value, what, names) => value.items().map((each) => item.read(each, what, names)),
  };
}

export function pairOf<Item>(item: Shape<Item>, complaint: (what: string) => string): Shape<[Item, Item]> {
  return {
    schema: { type: "array", items: item.schema, minItems: 2, maxItems: 2 },
    read(value, what, names) {
      const items = listOf(item).read(value, what, names);
      return items.length === 2 ? (items as [Item, Item]) : value.fail(complaint(what));
    },
  };
}

/** A map with keys of the user's choice. */
export function entriesOf<Key, Value>(key: Shape<Key>, shape: Shape<Value>): Shape<[Key, Value][]> {
  return {
    schema: mapSchema({}, shape.schema),
    read: (map, what, names) =>
      map.entries(what).map(([name, value]) => [key.read(name, "A name", names), shape.read(value, what, names)]),
  };
}

/** Reads by `shape`, and makes something else of it. `value` is there to complain at. */
export function refine<From, To>(
  shape: Shape<From>,
  make: (read: From, value: YamlValue, names: Names) => To,
): Shape<To> {
  return { schema: shape.schema, read: (value, what, names) => make(shape.read(value, what, names), value, names) };
}

/** Adds the words that an editor shows. */
export function about<Value>(description: string, shape: Shape<Value>): Shape<Value> {
  return { ...shape, schema: { description, ...shape.schema } };
}

/** Takes a map by one shape, and anything else by the other. */
export function mapOr<Value>(map: Shape<Value>, other: Shape<Value>): Shape<Value> {
  return {
    schema: either(other.schema, map.schema),
    read: (value, what, names) => (value.isMap ? map : other).read(value, what, names),
  };
}

/** A map with known keys, each of which may be left out. `kind` is what it describes, as in "a phone". */
export function record<Of extends Fields, Made>(
  kind: string,
  fields: Of,
  make: (values: ValuesOf<Of>, places: PlacesOf<Of>, whole: YamlValue) => Made,
): Shape<Made> {
  return {
    schema: mapSchema(schemasOf(fields)),
    read(whole, _what, names) {
      const places = whole.fields(kind, Object.keys(fields));
      const values = Object.entries(places).map(([key, value]) => [key, value && fields[key]?.read(value, key, names)]);
      return make(Object.fromEntries(values) as ValuesOf<Of>, places as PlacesOf<Of>, whole);
    },
  };
}

/** For a record with secrets: where a colon or a space is missing, the secret is part of a key, and is not quoted. */
export function secretRecord<Of extends Fields, Made>(...parts: Parameters<typeof record<Of, Made>>): Shape<Made> {
  const [kind, fields] = parts;
  const keys = Object.keys(fields);
  const shape = record(...parts);
  return {
    schema: shape.schema,
    read(value, what, names) {
      for (const [key, member] of value.entries(kind)) {
        const name = key.text("A name");
        const isKnown = keys.some((each) => each.toLowerCase() === name.toLowerCase());
        if (!isKnown && (member.isEmpty || !/^[a-z]{1,10}$/i.test(name)))
          key.fail(`Each part of ${kind} is written as "name: value". The names are: ${keys.join(", ")}.`);
      }
      return shape.read(value, what, names);
    },
  };
}

/** Has the schema of `shape`, and is read later, once what it depends on is known. */
export function deferred(schema: Schema): Shape<YamlValue> {
  return { schema, read: (value) => value };
}

/** A map of names to options, or a list of names and such maps. */
export function namedSchema(options: Schema): Schema {
  const byName = mapSchema({}, options);
  return either(byName, { type: "array", items: either({ type: "string" }, byName) });
}

export function fileSchema(title: string, { schema }: Shape<unknown>, required: readonly string[] = []): Schema {
  return { $schema: "http://json-schema.org/draft-07/schema#", title, ...schema, type: "object", required };
}
