// Reading a YAML file so that every complaint names its file and line, and every value stays as it was typed.
import { isMap, isScalar, isSeq, LineCounter, parseDocument, type Node } from "yaml";
import { excerpt, InputError, suggest } from "./input-error.js";
import { expandAliases, TOO_DEEP } from "./yaml-aliases.js";

/** Of scenarios and lab files. */
export const VERSION = 1;
const MAX_TIME_MS = 3_600_000;
/** A web page has no-break spaces in the indentation, and around the colon of a key. */
const BEFORE_VALUE = /^[ \u00a0-]*(?:[\w.-]+[ \u00a0]*:[ \u00a0]*)?/gm;

/** A place in a YAML file. Scalars are text, so an IMSI keeps its leading zeros and a key of digits its length. */
export class YamlValue {
  constructor(
    private readonly node: unknown,
    private readonly where: (node: unknown) => string,
    /** The key, where the value is empty and so has no place of its own. */
    private readonly anchor: unknown = node,
  ) {}

  static parse(text: string, file: string): YamlValue {
    const lineCounter = new LineCounter();
    const spaced = text.replace(BEFORE_VALUE, (lead) => lead.replaceAll("\u00a0", " "));
    const at = (offset = 0) => `${file}:${Math.max(1, lineCounter.linePos(offset).line)}`;
    let document;
    try {
      document = parseDocument(spaced, { schema: "failsafe", lineCounter, prettyErrors: false });
    } catch (error) {
      // The parser recurses, and reports only some of its stack overflows as errors of the document.
      throw error instanceof RangeError ? new InputError(`${at(text.length)}: ${TOO_DEEP}`) : error;
    }
    const [error] = document.errors;
    if (error?.code === "RESOURCE_EXHAUSTION") throw new InputError(`${at(error.pos[0])}: ${TOO_DEEP}`);
    // What follows a colon is the user's text.
    const complaint = error?.message.replace(/(?<=: ).*/s, excerpt);
    if (error) throw new InputError(`${at(error.pos[0])}: ${complaint ?? ""}.`);
    const where = (node: unknown) => at((node as Node | null)?.range?.[0]);
    expandAliases(document.contents, (node, why) => new YamlValue(node, where).fail(why));
    return new YamlValue(document.contents, where);
  }

  get isMap(): boolean {
    return isMap(this.node);
  }

  get isEmpty(): boolean {
    return !this.node || (isScalar(this.node) && this.node.value === "");
  }

  /** `file:line` */
  get place(): string {
    return this.where(this.anchor);
  }

  fail(why: string): never {
    throw new InputError(`${this.place}: ${why}`);
  }

  text(what: string): string {
    return isScalar(this.node) ? String(this.node.value) : this.fail(`${what} must be a single value.`);
  }

  /** One of the choices, in any letter case. */
  choice<Choice extends string>(what: string, choices: readonly Choice[]): Choice {
    const given = this.text(what);
    return (
      choices.find((each) => each.toLowerCase() === given.normalize("NFKC").toLowerCase()) ??
      this.fail(`"${excerpt(given)}" is not ${what}. ${suggest(given, choices)}`)
    );
  }

  isOn(): boolean {
    return ["on", "true", "yes"].includes(this.choice("on or off", ["on", "off", "true", "false", "yes", "no"]));
  }

  /** A time, in milliseconds. */
  ms(what: string): number {
    const [, amount, unit] = /^(\d+(?:\.\d+)?) ?(ms|s)?$/i.exec(this.text(what)) ?? [];
    const ms = Math.round(Number(amount) * (unit?.toLowerCase() === "s" ? 1000 : 1));
    return ms <= MAX_TIME_MS ? ms : this.fail(`${what} must be a time of up to an hour, such as 500ms or 2s.`);
  }

  /** A single value counts as a list of one. */
  items(): YamlValue[] {
    return isSeq(this.node)
      ? this.node.items.map((item) => new YamlValue(item, this.where))
      : this.isEmpty
        ? []
        : [this];
  }

  entries(what: string): [key: YamlValue, value: YamlValue][] {
    if (this.isEmpty) return [];
    if (!isMap(this.node)) return this.fail(`${what} must be a map of names to values.`);
    return this.node.items.map(({ key, value }) => [
      new YamlValue(key, this.where),
      new YamlValue(value, this.where, key),
    ]);
  }

  /** A map of names, or a list of names and such maps. A bare name has no value. */
  named(what: string): [name: YamlValue, value?: YamlValue][] {
    return this.items().flatMap((item): [YamlValue, YamlValue?][] => (item.isMap ? item.entries(what) : [[item]]));
  }

  /** A map whose keys, in any letter case, are among those given. */
  fields<Key extends string>(what: string, keys: readonly Key[]): Partial<Record<Key, YamlValue>> {
    return Object.fromEntries(
      this.entries(what).map(([key, value]) => [key.choice(`a part of ${what}`, keys), value]),
    ) as Partial<Record<Key, YamlValue>>;
  }
}

/** A file with no version is of version 1. It is checked first, since a later one may have parts that we do not know. */
export function checkVersion(root: YamlValue, what: string): void {
  const [, version] = root.entries(what).find(([key]) => key.text("A name").toLowerCase() === "version") ?? [];
  const given = Number(version?.text("version") ?? 1);
  if (!Number.isInteger(given) || given < 1 || given > VERSION)
    version?.fail(`This Baton reads version ${VERSION} of this format, and no later one.`);
}
