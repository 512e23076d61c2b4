// The phones and the networks of one scenario.
import { isDeviceName } from "../../../firmware/link/frame.js";
import { RESERVED_WORDS } from "../play/checks/read.js";
import { NODE_ROLES } from "../topology/catalogue.js";
import { HOME, MAX_VISITED_NETWORKS } from "../topology/names.js";
import { suggest } from "./input-error.js";
import { PHONE_FIELDS, specOf, type PhoneSpec } from "./phone-spec.js";
import { about, namedSchema, onOff, record, refine, text, time, type Names } from "./shape.js";
import type { YamlValue } from "./yaml-file.js";

const MAX_PHONES = 16;
const RESERVED = ["expect", "wait", "lab", ...RESERVED_WORDS, ...NODE_ROLES];

const identity = refine(text, (name, value) =>
  /^[a-z][\w.-]{0,31}$/.test(name) ? name : value.fail("An identity is a user name, such as work."),
);

const phoneOptions = (earlier: readonly PhoneSpec[]) =>
  record(
    "a phone",
    {
      ringDelay: about("How long it waits before it rings", time),
      subscriber: about("An earlier phone, whose subscription it shares", text),
      identity: about("A further public identity, which it registers in place of the usual ones", identity),
      power: about("With off, it waits for a switch-on step", onOff),
      radio: about("It has the radio although it shares a subscription", onOff),
      subscription: about("With off, the HSS does not know its card", onOff),
      transfer: about("Whether it can move calls", onOff),
      ...PHONE_FIELDS,
    },
    (values, places): Omit<PhoneSpec, "name"> => {
      const holders = earlier.filter(({ subscriber }) => !subscriber).map(({ name }) => name);
      const spec = specOf(values, places);
      return {
        ...spec,
        ringDelayMs: values.ringDelay,
        subscriber: places.subscriber?.choice("an earlier phone with a subscription of its own", holders),
        identity: values.identity,
        hasRadio: values.radio,
        isOff: values.power === false,
        isStranger: values.subscription === false,
        transfer: values.transfer === false ? false : (spec.transfer ?? (values.transfer && {})),
      };
    },
  );

export const CAST_SCHEMA = namedSchema(phoneOptions([]).schema);

const lowerCase = (value: YamlValue) => value.text("a phone's name").toLowerCase();

/** The phones are those that the scenario declares, or else those that its steps name. */
export class Cast implements Names {
  readonly phones: PhoneSpec[] = [];
  /** The visited ones. */
  readonly networks: string[] = [];
  private readonly declared: readonly string[];

  constructor(declared?: YamlValue) {
    const entries = declared?.named("phones") ?? [];
    this.declared = entries.map(([key]) => lowerCase(key));
    for (const [key, options] of entries) {
      if (this.specOf(lowerCase(key))) key.fail("That phone is named twice.");
      const spec = options && phoneOptions(this.phones).read(options, "a phone", this);
      if (spec?.network) this.addNetwork(spec.network, options ?? key);
      this.add(key, spec);
    }
  }

  has(name: string): boolean {
    return this.declared.includes(name.toLowerCase()) || this.specOf(name.toLowerCase()) !== undefined;
  }

  specOf(name: string): PhoneSpec | undefined {
    return this.phones.find((phone) => phone.name === name);
  }

  nameOf(value: YamlValue): string {
    const name = lowerCase(value);
    if (this.has(name)) return name;
    if (this.declared.length > 0) value.fail(`There is no phone "${name}". ${suggest(name, this.declared)}`);
    this.add(value, undefined);
    return name;
  }

  addNetwork(name: string, value: YamlValue): void {
    if (name === HOME || this.networks.includes(name)) return;
    if (this.networks.push(name) > MAX_VISITED_NETWORKS)
      value.fail(`A scenario has at most ${MAX_VISITED_NETWORKS} visited networks.`);
  }

  private add(value: YamlValue, spec: Omit<PhoneSpec, "name"> | undefined): void {
    const name = lowerCase(value);
    if (!isDeviceName(name) || !/^[a-z]/.test(name))
      value.fail("A phone's name is a letter, then up to 31 letters, digits, dots and dashes.");
    if (RESERVED.includes(name) || RESERVED.includes(name.split(".")[1] ?? ""))
      value.fail(`A phone cannot be called "${name}".`);
    if (this.phones.push({ ...spec, name, place: value.place }) > MAX_PHONES)
      value.fail(`A scenario has at most ${MAX_PHONES} phones.`);
  }
}

/** Where calls move, each phone can move them, and devices that share a subscription are told apart by instance ids. */
export function withTransfer(phones: readonly PhoneSpec[]): PhoneSpec[] {
  return phones.map((phone, at) => {
    const isShared = phones.some(({ subscriber }) => subscriber === (phone.subscriber ?? phone.name));
    const imei = phone.flows?.imei ?? `00101001${String(at + 1).padStart(6, "0")}0`;
    return { ...phone, transfer: phone.transfer ?? {}, flows: isShared ? { ...phone.flows, imei } : phone.flows };
  });
}
