// The YAML file that describes a lab on real sockets. docs/real-sockets.md gives the format.
import { dirname, isAbsolute, join } from "node:path";
import { fromHex } from "../../../firmware/bytes/hex.js";
import { isDeviceName } from "../../../firmware/link/frame.js";
import { checkAccount } from "../../../firmware/ue/account.js";
import { canonicalAddress } from "../../platform/real/address.js";
import { ROLES, type BrokerUser } from "../../platform/real/broker-rules.js";
import type { BrokerAddress } from "../../platform/real/mqtt-bus.js";
import { CATALOGUE, HOME_ROLES, NODE_ROLES, roleNamed, VISITED_ROLES, type NodeRole } from "../topology/catalogue.js";
import { HOME, MAX_VISITED_NETWORKS } from "../topology/names.js";
import type { ForeignCore } from "../topology/topology.js";
import { readBrokerUrl } from "./broker-url.js";
import { InputError } from "./input-error.js";
import { networkName, PHONE_FIELDS, specOf, type PhoneSpec } from "./phone-spec.js";
import { settingsShape, type Settings } from "./settings.js";
import { about, ANY_NAMES, choice, deferred, fileSchema, listOf, mapOr, mapSchema, namedSchema } from "./shape.js";
import { onOff, record, refine, secretRecord, text, whole, type Shape } from "./shape.js";
import { readSubscriber, SUBSCRIBER_FIELDS, type ListedSubscriber } from "./subscriber-fields.js";
import { readSubscriberFile } from "./subscriber-file.js";
import { readUserFile } from "./text-file.js";
import { checkVersion, VERSION, YamlValue } from "./yaml-file.js";

export const MOST_PHONES = 64;

export interface LabPhone extends PhoneSpec {
  readonly toneHertz?: number | undefined;
  readonly play?: string | undefined;
  readonly record?: string | undefined;
  readonly autoAnswer?: boolean | undefined;
}

export interface NodePlace {
  readonly address?: string | undefined;
  readonly port?: number | undefined;
  /** Someone else's, so the lab does not start it. */
  readonly outside?: boolean | undefined;
  /** A further port, by its key in the catalogue. */
  readonly [key: string]: unknown;
}

/** Where a network's nodes are. */
export interface NetworkPlace {
  readonly listen?: string | undefined;
  readonly sipPort?: number | undefined;
  readonly nodes?: Partial<Record<NodeRole, NodePlace>> | undefined;
}

export interface VisitedPlace extends NetworkPlace {
  readonly name: string;
  readonly key?: Uint8Array | undefined;
}

/** A party of a scenario that the lab does not simulate. */
export interface OutsideParty {
  readonly name: string;
  readonly place: string;
  readonly number?: string | undefined;
  readonly device?: string | undefined;
  readonly network?: string | undefined;
}

export interface LabFile extends NetworkPlace {
  readonly settings?: Partial<Settings> | undefined;
  /** Without a list, even an empty one, the lab has the built-in test subscribers. */
  readonly subscribers?: readonly ListedSubscriber[] | undefined;
  readonly phones?: readonly LabPhone[] | undefined;
  readonly networks?: readonly VisitedPlace[] | undefined;
  readonly core?: ForeignCore | undefined;
  readonly parties?: readonly OutsideParty[] | undefined;
  readonly broker?: BrokerAddress | undefined;
  readonly brokerPort?: number | undefined;
  readonly brokerUsers?: readonly BrokerUser[] | undefined;
}

/** Says what is wrong with an address for nodes, which write it into their messages. */
export function checkNodeAddress(address: string): string | undefined {
  return ["0.0.0.0", "::", undefined].includes(canonicalAddress(address))
    ? "It must be one address that peers can reach, such as 127.0.0.1, ::1 or 192.168.1.20."
    : undefined;
}

const address = refine(text, (given, value) => {
  const fault = checkNodeAddress(given);
  return fault ? value.fail(`"${given}" is no address for a node. ${fault}`) : canonicalAddress(given);
});

const port = whole("A port", 1, 0xffff);

const deviceName = refine(text, (name, value) =>
  isDeviceName(name) ? name : value.fail("A name is 1 to 32 letters, digits, dots, dashes and underscores."),
);

/** A map of names to options, or a list of names and such maps. */
function named<Options, Made>(
  name: Shape<string>,
  options: Shape<Options>,
  make: (name: string, options: Options | undefined, key: YamlValue, index: number) => Made,
): Shape<Made[]> {
  return {
    schema: namedSchema(options.schema),
    read(list, what, names) {
      const seen = new Set<string>();
      return list.named(what).map(([key, value], index) => {
        const given = name.read(key, "A name", names);
        if (seen.has(given) || HOME_ROLES.some((role) => role === given))
          key.fail(`There is already a phone or a node called ${given}.`);
        seen.add(given);
        return make(given, value && options.read(value, given, names), key, index);
      });
    },
  };
}

function nodes(roles: readonly NodeRole[]) {
  const placeOf = (role: NodeRole) => {
    const further = Object.values(CATALOGUE[role].ports).flatMap(({ key }) => (key ? [[key, port] as const] : []));
    const outside = about("It is someone else's, and the lab does not start it", onOff);
    return record(
      `the ${role}`,
      { address, port, ...Object.fromEntries(further), outside },
      (place): NodePlace => place,
    );
  };
  return record("nodes", Object.fromEntries(roles.map((role) => [role, placeOf(role)])), (places) => places);
}

const networkFields = (roles: readonly NodeRole[]) => ({
  listen: about("The address that the nodes share", address),
  sipPort: about("The P-CSCF's port, from which the others follow", port),
  nodes: nodes(roles),
});

const signingKey = refine(text, (digits, value) => {
  const key = digits.length >= 32 ? fromHex(digits) : undefined;
  return key ?? value.fail("A key is 32 or more hex digits.");
});

const networks = named(
  networkName,
  secretRecord(
    "a network",
    { ...networkFields(VISITED_ROLES), key: about("Signs its transfer numbers", signingKey) },
    (place) => place,
  ),
  (name, place, key, index): VisitedPlace => {
    if (name === HOME) key.fail("These are the visited networks. The rest of the file describes the home network.");
    if (index === MAX_VISITED_NETWORKS) key.fail(`A lab has at most ${MAX_VISITED_NETWORKS} visited networks.`);
    return { ...place, name };
  },
);

const core = record(
  "the core",
  {
    proxy: about("HOST[:PORT] of the registrar and proxy", text),
    domain: about("The domain of the accounts; by default the proxy's host", text),
    transport: choice("a transport", ["udp", "tcp", "tls"]),
  },
  ({ proxy, domain, transport }, places, whole): ForeignCore => {
    if (!proxy) return whole.fail("The core needs a proxy, as HOST or HOST:PORT.");
    const own = domain ?? proxy.replace(/:\d+$/, "");
    const fault = checkAccount({ uri: `sip:user@${own}`, proxy, transport });
    return fault
      ? (places.proxy ?? whole).fail(`The core cannot be used: ${fault}.`)
      : { proxy, domain: own, transport };
  },
);

const parties = named(
  deviceName,
  record(
    "a party",
    {
      number: about("What to dial for it: a number, a user name or a URI", text),
      device: about("Its name on the broker, for a board or a `baton phone`", deviceName),
      network: about("The visited network that the device is in", networkName),
    },
    (party) => party,
  ),
  (name, party, key): OutsideParty =>
    (party?.number ?? party?.device)
      ? { ...party, name: name.toLowerCase(), place: key.place }
      : key.fail(`The party ${name} needs a number, or a device's name on the broker.`),
);

const brokerUser = secretRecord("a user", { password: text, role: choice("a role", ROLES) }, (user) => user);

const brokerUsers: Shape<BrokerUser[]> = {
  schema: mapSchema({}, brokerUser.schema),
  read: (map, what, names) =>
    map.entries(what).map(([key, value]) => {
      if (value.isEmpty) key.fail('A user is written as "name: { password: ... }".');
      const name = deviceName.read(key, "A name", names);
      const { password, role } = brokerUser.read(value, name, names);
      const node = roleNamed(name);
      const usual = name === "operator" ? name : ((node && CATALOGUE[node].brokerRole) ?? "phone");
      return password ? { name, password, role: role ?? usual } : key.fail(`The user ${name} needs a password.`);
    }),
};

const broker = secretRecord(
  "the broker",
  {
    url: about(
      "An outside broker",
      refine(text, (url, value) => readBrokerUrl(url, (why) => value.fail(why))),
    ),
    port: about("The embedded broker's", port),
    users: brokerUsers,
  },
  (values) => ({ broker: values.url, brokerPort: values.port, brokerUsers: values.users }),
);

const listedSubscriber = secretRecord(
  "a subscriber",
  Object.fromEntries(SUBSCRIBER_FIELDS.map((field) => [field, text])),
  (fields, places, item): ListedSubscriber[] => [
    { ...readSubscriber(fields, (why, field) => ((field && places[field]) ?? item).fail(why)), place: item.place },
  ],
);

/** File names in it count from `folder`. */
function labFile(folder: string, onNote: (text: string) => void) {
  const file = refine(text, (name) => (isAbsolute(name) ? name : join(folder, name)));
  const subscriberFile = refine(about("A CSV file", file), (path, item) =>
    /\.\w{1,4}$/.test(item.text("A subscriber"))
      ? readSubscriberFile(path, onNote)
      : item.fail("A subscriber is a map, or the name of a CSV file."),
  );
  const phone = record(
    "a phone",
    {
      subscriber: about("A user name, an IMSI or a number", text),
      tone: about("What its microphone plays, in hertz", whole("A tone, in hertz,", 100, 3400)),
      play: about("A WAV file for its microphone", file),
      record: about("A WAV file of what its speaker plays", file),
      autoAnswer: onOff,
      ...PHONE_FIELDS,
    },
    (values, places): Omit<LabPhone, "name"> => {
      const { subscriber, tone, play, record, autoAnswer = false } = values;
      if (tone && play) places.play?.fail("A phone plays a tone or a file, not both.");
      return { ...specOf(values, places), subscriber, toneHertz: tone, play, record, autoAnswer };
    },
  );
  const phones = named(deviceName, phone, (name, options, key, index): LabPhone => {
    if (index === MOST_PHONES) key.fail(`A lab file can have up to ${MOST_PHONES} phones.`);
    return { ...options, name, place: key.place };
  });
  return record(
    "a lab file",
    {
      version: deferred({ const: VERSION }),
      ...networkFields(NODE_ROLES),
      settings: settingsShape,
      subscribers: refine(listOf(mapOr(listedSubscriber, subscriberFile)), (lists) => lists.flat()),
      phones: about("Phones that run inside the lab's process", phones),
      networks: about("Visited networks", networks),
      core: about("Someone else's registrar and proxy, in place of all the lab's nodes", core),
      parties: about("Parties of a scenario that the lab does not simulate", parties),
      broker,
    },
    ({ version: _, broker, ...lab }, places): LabFile => {
      if (lab.core)
        (places.nodes ?? places.networks)?.fail("With a core, the lab has no nodes or networks of its own.");
      return { ...lab, ...broker };
    },
  );
}

export const labSchema = () =>
  fileSchema(
    "Baton lab",
    labFile(".", () => undefined),
  );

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
  checkVersion(root, "A lab file");
  return labFile(dirname(path), onNote).read(root, "a lab file", ANY_NAMES);
}
