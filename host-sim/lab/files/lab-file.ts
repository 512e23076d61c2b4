// The YAML file that describes a lab on real sockets. docs/real-sockets.md gives the format.
import { dirname, isAbsolute, join } from "node:path";
import { isDeviceName } from "../../../firmware/link/frame.js";
import type { TransferOptions } from "../../../firmware/ue/features/transfer/transfer.js";
import { canonicalAddress } from "../../platform/real/address.js";
import { ROLES, type BrokerUser, type Role } from "../../platform/real/broker-rules.js";
import type { BrokerAddress } from "../../platform/real/mqtt-bus.js";
import { readBrokerUrl } from "./broker-url.js";
import { InputError } from "./input-error.js";
import { NODE_NAMES, type NodeName } from "../topology/catalogue.js";
import {
  readEmergency,
  readRegistrationSpec,
  readTransfer,
  REGISTRATION_FIELDS,
  TRANSFER_FIELDS,
  type PhoneSpec,
  type RegistrationSpec,
} from "./phone-spec.js";
import { settingsFromYaml, type Settings } from "./settings.js";
import { readSubscriber, SUBSCRIBER_FIELDS, type ListedSubscriber } from "./subscriber-fields.js";
import { readSubscriberFile } from "./subscriber-file.js";
import { readUserFile } from "./text-file.js";
import { checkVersion, YamlValue } from "./yaml-file.js";

export const MOST_PHONES = 64;
export const LAB_PHONE_FIELDS = [
  "subscriber",
  "tone",
  "play",
  "record",
  "autoAnswer",
  "emergency",
  ...TRANSFER_FIELDS,
  ...REGISTRATION_FIELDS,
] as const;
const USUAL_ROLES = new Map<string, Role>([
  ["msc", "msc"],
  ["mme", "mme"],
  ["mgw", "gateway"],
  ["psap", "server"],
  ["hss", "server"],
  ["scscf", "server"],
  ["operator", "operator"],
]);

export interface LabPhone extends RegistrationSpec, Pick<PhoneSpec, "emergency"> {
  readonly transfer?: TransferOptions | undefined;
  readonly name: string;
  /** `file:line` */
  readonly place: string;
  /** A user name, an IMSI or a number. */
  readonly subscriber: string | undefined;
  readonly toneHertz: number | undefined;
  readonly play: string | undefined;
  readonly record: string | undefined;
  readonly autoAnswer: boolean;
}

export interface NodePlace {
  readonly address?: string | undefined;
  readonly port?: number | undefined;
  readonly svPort?: number | undefined;
}

export interface LabFile {
  readonly listen?: string | undefined;
  readonly sipPort?: number | undefined;
  readonly settings?: Partial<Settings>;
  /** Without a list, even an empty one, the lab has the built-in test subscribers. */
  readonly subscribers?: readonly ListedSubscriber[] | undefined;
  readonly phones?: readonly LabPhone[];
  readonly nodes?: Partial<Record<NodeName, NodePlace>>;
  readonly broker?: BrokerAddress | undefined;
  readonly brokerPort?: number | undefined;
  readonly brokerUsers?: readonly BrokerUser[];
}

/** Says what is wrong with an address for nodes, which write it into their messages. */
export function checkNodeAddress(address: string): string | undefined {
  return ["0.0.0.0", "::", undefined].includes(canonicalAddress(address))
    ? "It must be one address that peers can reach, such as 127.0.0.1, ::1 or 192.168.1.20."
    : undefined;
}

function readAddress(value: YamlValue | undefined): string | undefined {
  const address = value?.text("An address");
  const fault = address === undefined ? undefined : checkNodeAddress(address);
  return fault ? value?.fail(`"${address ?? ""}" is no address for a node. ${fault}`) : canonicalAddress(address ?? "");
}

function readNumber(value: YamlValue | undefined, what: string, least: number, most: number): number | undefined {
  if (!value) return undefined;
  const number = /^\d+$/.test(value.text(what)) ? Number(value.text(what)) : NaN;
  return number >= least && number <= most
    ? number
    : value.fail(`${what} must be a whole number from ${least} to ${most}.`);
}

const readPort = (value: YamlValue | undefined) => readNumber(value, "A port", 1, 0xffff);

/** As `fields`, for a map with secrets: where a colon or a space is missing, the secret is part of the key. */
function secretFields<Key extends string>(value: YamlValue, what: string, keys: readonly Key[]) {
  for (const [key, member] of value.entries(what)) {
    const isKnown = keys.some((each) => each === key.text("A name").toLowerCase());
    if (!isKnown && (member.isEmpty || !/^[a-z]{1,10}$/i.test(key.text("A name"))))
      key.fail(`Each part of ${what} is written as "name: value". The names are: ${keys.join(", ")}.`);
  }
  return value.fields(what, keys);
}

function readListedSubscriber(item: YamlValue): ListedSubscriber {
  const values = secretFields(item, "a subscriber", SUBSCRIBER_FIELDS);
  const fields = Object.fromEntries(Object.entries(values).map(([name, value]) => [name, value.text(name)]));
  const subscriber = readSubscriber(fields, (why, field) => ((field && values[field]) ?? item).fail(why));
  return { ...subscriber, place: item.place };
}

function readDeviceName(key: YamlValue): string {
  const name = key.text("A name");
  return isDeviceName(name) ? name : key.fail("A name is 1 to 32 letters, digits, dots, dashes and underscores.");
}

function readPhones(list: YamlValue | undefined, beside: (value: YamlValue) => string): LabPhone[] {
  const entries = list?.named("phones") ?? [];
  const names = new Set<string>(NODE_NAMES);
  return entries.map(([key, value], index) => {
    const name = readDeviceName(key);
    if (names.has(name)) key.fail(`There is already a phone or a node called ${name}.`);
    if (index === MOST_PHONES) key.fail(`A lab file can have up to ${MOST_PHONES} phones.`);
    names.add(name);
    const fields = value?.fields("a phone", LAB_PHONE_FIELDS) ?? {};
    if (fields.tone && fields.play) fields.play.fail("A phone plays a tone or a file, not both.");
    return {
      name,
      place: key.place,
      ...readRegistrationSpec(fields),
      emergency: fields.emergency && readEmergency(fields.emergency),
      transfer: readTransfer(fields),
      subscriber: fields.subscriber?.text("subscriber"),
      toneHertz: readNumber(fields.tone, "A tone, in hertz,", 100, 3400),
      play: fields.play && beside(fields.play),
      record: fields.record && beside(fields.record),
      autoAnswer: fields.autoAnswer?.isOn() ?? false,
    };
  });
}

function readNodePlace(name: string, value: YamlValue): NodePlace {
  const keys = name === "msc" ? (["address", "port", "svPort"] as const) : (["address", "port"] as const);
  const { address, port, svPort } = value.fields<"address" | "port" | "svPort">(`the ${name}`, keys);
  return { address: readAddress(address), port: readPort(port), svPort: readPort(svPort) };
}

function readBrokerUser([key, value]: [YamlValue, YamlValue]): BrokerUser {
  if (value.isEmpty) key.fail('A user is written as "name: { password: ... }".');
  const name = readDeviceName(key);
  const fields = secretFields(value, "a user", ["password", "role"]);
  const password = fields.password?.text("password") ?? "";
  if (password === "") key.fail(`The user ${name} needs a password.`);
  const role = fields.role?.choice("a role", ROLES) ?? USUAL_ROLES.get(name) ?? "phone";
  return { name, password, role };
}

/** After a colon, the YAML parser's complaints quote the text, which here may be a password. */
function parseWithoutQuoting(text: string, path: string): YamlValue {
  try {
    return YamlValue.parse(text, path);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const complaint = error.message.slice(path.length).replace(/^(:\d+: .*?): .*/s, "$1. Put the value in quotes.");
    throw new InputError(path + complaint);
  }
}

export function readLabFile(path: string, onNote: (text: string) => void): LabFile {
  const root = parseWithoutQuoting(readUserFile(path, onNote), path);
  if (root.isEmpty) root.fail("The file is empty.");
  const parts = ["version", "listen", "sipPort", "settings", "subscribers", "phones", "nodes", "broker"] as const;
  checkVersion(root.entries("A lab file").find(([key]) => key.text("A name").toLowerCase() === "version")?.[1], 1);
  const fields = root.fields("a lab file", parts);
  const beside = (value: YamlValue) => {
    const name = value.text("A file name");
    return isAbsolute(name) ? name : join(dirname(path), name);
  };
  const broker = fields.broker ? secretFields(fields.broker, "the broker", ["url", "port", "users"]) : {};
  const { url } = broker;
  const nodes = Object.entries(fields.nodes?.fields("nodes", NODE_NAMES) ?? {});
  return {
    listen: readAddress(fields.listen),
    sipPort: readPort(fields.sipPort),
    settings: settingsFromYaml(fields.settings),
    subscribers: fields.subscribers?.items().flatMap((item) => {
      if (item.isMap) return readListedSubscriber(item);
      if (!/\.\w{1,4}$/.test(item.text("A subscriber"))) item.fail("A subscriber is a map, or the name of a CSV file.");
      return readSubscriberFile(beside(item), onNote);
    }),
    phones: readPhones(fields.phones, beside),
    nodes: Object.fromEntries(nodes.map(([name, value]) => [name, readNodePlace(name, value)])),
    broker: url && readBrokerUrl(url.text("url"), (why) => url.fail(why)),
    brokerPort: readPort(broker.port),
    brokerUsers: broker.users?.entries("users").map(readBrokerUser) ?? [],
  };
}
