// Settings are text, from the build or from `configure`, until a rule reads them. docs/board.md lists them.
import { packIpv4 } from "../../bytes/address.js";
import { encodeText, parseDecimal } from "../../bytes/text.js";
import { isDeviceName } from "../../link/frame.js";
import { parseHostPort } from "../../sip/message/uri.js";
import { DNS_PORT } from "../platform/dns.js";

export type Texts = ReadonlyMap<string, string>;

/** Settings as a manifest has them. */
export type Built = Readonly<Record<string, unknown>>;

export interface Rule<Value> {
  /** Completes "... must be". */
  readonly expected: string;
  /** Returns nothing for text that is not allowed. */
  readonly read: (text: string) => Value | undefined;
  /** `secret` can be written and never read back. `local` cannot be changed over the bus. */
  readonly access?: "secret" | "local";
}

export type Rules = Readonly<Record<string, Rule<unknown>>>;
export type ValuesOf<Table extends Rules> = {
  readonly [Name in keyof Table]?: Table[Name] extends Rule<infer Value> ? Value : never;
};

export interface Schema<Table extends Rules> {
  readonly rules: Table;
  /** The wiring of a board that the settings name, which takes the place of the target's. */
  presetIn?(texts: Texts): Built | undefined;
  /** Says what is wrong with values that are each allowed. */
  check(values: ValuesOf<Table>): string | undefined;
}

const NOT_PRINTABLE = /[^ -~\u00a0-\u{10ffff}]/u;
const NOT_NAME = /[^A-Za-z0-9_.-]/;
const BROKER_SCHEME = /^mqtts?:\/\//;
const YES = Object.freeze(["true", "yes", "on", "1"]);
const NO = Object.freeze(["false", "no", "off", "0"]);

export function rule<Value>(expected: string, read: (text: string) => Value | undefined): Rule<Value> {
  return Object.freeze({ expected, read });
}

export function restricted<Value>(access: "secret" | "local", plain: Rule<Value>): Rule<Value> {
  return Object.freeze({ ...plain, access });
}

// These keep their bounds as members, because a preloaded closure takes RAM for each parameter that it captures.
type Bounds = { readonly least: number; readonly most: number };

function readText(this: Bounds, given: string): string | undefined {
  const { length } = encodeText(given);
  return length >= this.least && length <= this.most && !NOT_PRINTABLE.test(given) ? given : undefined;
}

function readWhole(this: Bounds, given: string): number | undefined {
  const value = parseDecimal(given, this.most);
  return value !== undefined && value >= this.least ? value : undefined;
}

function readChoice<Choice>(this: { readonly choices: readonly Choice[] }, given: string): Choice | undefined {
  return this.choices.find((each) => each === given.toLowerCase());
}

export function text(least: number, most: number): Rule<string> {
  return Object.freeze({ expected: `${least} to ${most} bytes of text`, read: readText, least, most });
}

export function whole(least: number, most: number): Rule<number> {
  return Object.freeze({ expected: `a whole number from ${least} to ${most}`, read: readWhole, least, most });
}

export function choice<const Choice extends string>(...choices: Choice[]): Rule<Choice> {
  return Object.freeze({ expected: choices.join(" or "), read: readChoice<Choice>, choices: Object.freeze(choices) });
}

export const FLAG = rule("true or false", (given) =>
  YES.includes(given.toLowerCase()) ? true : NO.includes(given.toLowerCase()) ? false : undefined,
);
export const PORT = whole(1, 0xffff);
export const PIN = restricted("local", whole(0, 48));
export const DEVICE_NAME = rule("1 to 32 letters, digits, dots, dashes and underscores", (given) =>
  isDeviceName(given) ? given : undefined,
);

function readDnsServer(given: string) {
  const { host = "", port = DNS_PORT } = parseHostPort(given) ?? {};
  const address = packIpv4(host)?.join(".");
  return address && port > 0 ? { address, port } : undefined;
}

function readBroker(given: string): { host: string; port?: number | undefined; isTls?: true } | undefined {
  const isTls = given.startsWith("mqtts://");
  const place = given.length <= 128 ? parseHostPort(given.replace(BROKER_SCHEME, "")) : undefined;
  return place && isTls ? { ...place, isTls } : place;
}

/** What every image needs to reach its network and its broker. */
export const LINK_RULES = Object.freeze({
  device: DEVICE_NAME,
  wifi: text(1, 32),
  wifiPassword: restricted("secret", text(8, 64)),
  ethernet: restricted("local", FLAG),
  ethernetResetPin: PIN,
  dns: rule("an IPv4 address, with or without :PORT", readDnsServer),
  broker: rule("mqtt://HOST or mqtts://HOST, with or without :PORT, and with the user in brokerUser", readBroker),
  brokerUser: text(1, 64),
  brokerPassword: restricted("secret", text(1, 128)),
  ledPin: PIN,
});
export type LinkValues = ValuesOf<typeof LINK_RULES>;

export function checkLink({ brokerUser, brokerPassword }: LinkValues): string | undefined {
  return brokerPassword !== undefined && brokerUser === undefined ? "brokerPassword needs brokerUser" : undefined;
}

/** On XS even looking up a name from the wire as a property would keep it for ever. */
export function findRule(rules: Rules, name: string): Rule<unknown> | undefined {
  return Object.keys(rules).includes(name) ? rules[name] : undefined;
}

/** Nothing for a value that no setting can have. */
export function asText(value: unknown): string | undefined {
  if (value === null) return "";
  if (Array.isArray(value)) return value.every((item) => typeof item === "string") ? value.join() : undefined;
  return typeof value === "string" || typeof value === "number" || typeof value === "boolean" ? `${value}` : undefined;
}

/** Puts under the user's settings their preset, or else those of the target's pins that the image has a use for. */
export function withWiring(schema: Schema<Rules>, wiring: Built, settings: Texts): Texts {
  const base = schema.presetIn?.(settings) ?? wiring;
  const all = new Map<string, string>();
  for (const name of Object.keys(base)) if (findRule(schema.rules, name)) all.set(name, asText(base[name]) ?? "");
  for (const [name, given] of settings) all.set(name, given);
  return all;
}

/** Empty text leaves a setting unset. If anything is wrong, says what, and never repeats a value. */
export function readSettings<Table extends Rules>(schema: Schema<Table>, texts: Texts): ValuesOf<Table> | string {
  const values: Record<string, unknown> = {};
  for (const [name, given] of texts) {
    const found = findRule(schema.rules, name);
    if (!found) return `there is no setting ${name.length > 32 || NOT_NAME.test(name) ? "of that name" : name}`;
    if (given === "") continue;
    values[name] = found.read(given);
    if (values[name] === undefined) return `${name} must be ${found.expected}`;
  }
  return schema.check(values as ValuesOf<Table>) ?? (values as ValuesOf<Table>);
}
