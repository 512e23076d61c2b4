// Works out from a lab file where each node and phone is. Processes that are given the same lab come to the same plan.
import { PHONE_FLOWS } from "../../../../firmware/limits.js";
import type { Endpoint } from "../../../../firmware/platform.js";
import type { Subscriber } from "../../../nodes/hss/subscriber.js";
import type { BrokerUser } from "../../../platform/real/broker-rules.js";
import type { BrokerAddress } from "../../../platform/real/mqtt-bus.js";
import { MQTT_PORT } from "../../files/broker-url.js";
import { InputError, refuse, suggest } from "../../files/input-error.js";
import type { LabFile, LabPhone, NetworkPlace, OutsideParty } from "../../files/lab-file.js";
import { DEFAULT_SETTINGS, type Settings } from "../../files/settings.js";
import { refuseDuplicates, type ListedSubscriber } from "../../files/subscriber-fields.js";
import { CATALOGUE } from "../../topology/catalogue.js";
import { HOME, MAX_VISITED_NETWORKS } from "../../topology/names.js";
import { testImei, testKey, testSubscriber } from "../../topology/people.js";
import { settingsOf, type PhonePlace, type PlannedPhone } from "../../topology/phones.js";
import { buildTopology, type Addressing, type Topology } from "../../topology/topology.js";

export const LOOPBACK = "127.0.0.1";
export const SIP_PORT = 5060;
/** From the P-CSCF's port, beside the nodes' own in the catalogue. */
const BROKER_OFFSET = 108;
export const PAGE_OFFSET = 109;
const PHONE_OFFSET = 110;
const FURTHER_FLOW_OFFSET = 200;
const PHONE_RTP_OFFSET = 600;
const PHONE_RTP_PORTS = 32;
/** What a network without a border takes, and how far apart the ports of two networks begin. */
const SPAN = 3000;
const NETWORK_SPAN = 3100;

export interface RealPlan extends Topology {
  /** The address of every node that the lab does not place elsewhere. */
  readonly listen: string;
  /** What the ports' offsets count from. */
  readonly basePort: number;
  /** The settings that were given, and not left to their defaults. */
  readonly given: Partial<Settings>;
  readonly subscribers: readonly ListedSubscriber[];
  readonly phones: readonly PlannedPhone<LabPhone>[];
  readonly parties: readonly OutsideParty[];
  /** The nodes that are someone else's, or at another address. They run here only if they are asked for. */
  readonly elsewhere: ReadonlySet<string>;
  /** The built-in subscribers that no phone of the lab has taken. Their keys are no secret. */
  readonly testSubscribers: readonly Subscriber[];
  /** An outside broker. Without one, the embedded broker runs beside the MME. */
  readonly broker: BrokerAddress | undefined;
  readonly embeddedBroker: Endpoint;
  readonly brokerUsers: readonly BrokerUser[];
}

const BUILT_IN = "the built-in lab";

function builtInSubscribers(): ListedSubscriber[] {
  const cards = ["alice", "bob"].map((name, at) => testSubscriber(name, at));
  const others = ["carol", "dave"].map((user, at) => {
    return { user, password: `${user}-test`, msisdn: testSubscriber(user, cards.length + at).msisdn };
  });
  return [...cards, ...others].map((subscriber) => ({ ...subscriber, place: BUILT_IN }));
}

/** By a user name, an IMSI or a number. */
export function findSubscriber<Found extends Subscriber>(
  subscribers: readonly Found[],
  key: string,
): Found | undefined {
  return subscribers.find(({ user, aka, msisdn }) => [user, aka?.imsi, msisdn, msisdn && `+${msisdn}`].includes(key));
}

/** Makes up a subscriber with the first test card from `index` on that is free, and adds it to the list. */
export function addTestSubscriber(subscribers: ListedSubscriber[], name: string, index = 0): ListedSubscriber {
  const made = { ...testSubscriber(name, index), place: BUILT_IN };
  if (findSubscriber(subscribers, made.aka.imsi) ?? findSubscriber(subscribers, made.msisdn))
    return addTestSubscriber(subscribers, name, index + 1);
  subscribers.push(made);
  return made;
}

/** That of a phone in the lab file: the one that it names, or the one with its name. */
export function subscriberOf({ name, subscriber: wanted, place }: LabPhone, subscribers: readonly ListedSubscriber[]) {
  const known = findSubscriber(subscribers, wanted?.normalize() ?? name);
  if (known || wanted === undefined) return known;
  throw new InputError(`${place ?? name}: No subscriber has that user name, IMSI or number.`);
}

const baseOf = (sipPort: number) => (sipPort + SPAN > 0xffff ? sipPort - SPAN : sipPort);
const even = (port: number) => port - (port % 2);

/** `index` is its place among the lab's phones. */
export function phonePlaceOf(
  { basePort, directory }: Pick<RealPlan, "basePort" | "directory">,
  index: number,
): PhonePlace {
  return {
    address: directory.mme.address,
    port: basePort + PHONE_OFFSET + index,
    rtpPort: even(basePort) + PHONE_RTP_OFFSET + PHONE_RTP_PORTS * index,
    flow: (number) => ({ port: basePort + FURTHER_FLOW_OFFSET + (PHONE_FLOWS - 1) * index + number - 2 }),
  };
}

/** The phones of a lab file can always move calls, and open all their flows at once. */
export function planPhone(
  phone: LabPhone,
  index: number,
  subscriber: Subscriber,
  isSecondDevice: boolean,
  plan: Topology & Pick<RealPlan, "basePort">,
): PlannedPhone<LabPhone> {
  const further = phone.flows?.further?.map((flow) => ({ ...flow, closed: false }));
  const spec = { ...phone, flows: phone.flows && { ...phone.flows, further }, transfer: phone.transfer ?? {} };
  const planned = { spec, index, subscriber, isSecondDevice, place: phonePlaceOf(plan, index) };
  // A phone that cannot be set up is refused before anything runs.
  settingsOf(planned, plan);
  return planned;
}

/** Each network with its address and its P-CSCF's port, the home network first. */
function networksOf(lab: LabFile) {
  const { listen = LOOPBACK, sipPort = SIP_PORT, networks = [] } = lab;
  const places: NetworkPlace[] = [lab, ...networks];
  return places.map((place, index) => {
    const own = place.sipPort ?? baseOf(sipPort) + NETWORK_SPAN * index;
    if (places.length > 1 && own + NETWORK_SPAN > 0xffff)
      refuse(
        `A network with a border takes ${NETWORK_SPAN} ports, and they do not fit above ${own}. Give it a lower sipPort.`,
      );
    return { listen: place.listen ?? listen, sipPort: index === 0 ? sipPort : own, nodes: place.nodes ?? {} };
  });
}

function addressingOf(lab: LabFile): Addressing {
  const networks = networksOf(lab);
  return ({ index }, role, port) => {
    const { listen, sipPort, nodes } = networks[index] as (typeof networks)[number];
    const isFirst = port === Object.values(CATALOGUE[role].ports)[0];
    const given = nodes[role]?.[port.key ?? (isFirst ? "port" : "")];
    const base = port.protocol === "RTP" ? even(baseOf(sipPort)) : baseOf(sipPort);
    const usual = port.offset === 0 ? sipPort : base + port.offset;
    return { address: nodes[role]?.address ?? listen, port: typeof given === "number" ? given : usual };
  };
}

export function planLab(lab: LabFile): RealPlan {
  const { listen = LOOPBACK, sipPort = SIP_PORT, networks = [], parties = [], core } = lab;
  const subscribers = lab.subscribers ? [...lab.subscribers] : core ? [] : builtInSubscribers();
  refuseDuplicates(subscribers);
  const names = networks.map(({ name }) => name);
  if (names.length > MAX_VISITED_NETWORKS) refuse(`A lab has at most ${MAX_VISITED_NETWORKS} visited networks.`);
  for (const { network, place } of [...(lab.phones ?? []), ...parties])
    if (network && network !== HOME && !names.includes(network))
      refuse(
        `${place ?? ""}: The lab has no network "${network}". ${names.length > 0 ? suggest(network, names) : "Name it under networks."}`,
      );

  const taken = (lab.phones ?? []).map((phone) => {
    const known = subscriberOf(phone, subscribers);
    if (!known && core)
      refuse(`${phone.place ?? ""}: On someone else's core, ${phone.name} needs one of the subscribers.`);
    return known ?? Object.assign(addTestSubscriber(subscribers, phone.name), { place: phone.place ?? "" });
  });
  const visited = networks.map(({ name, key }) => ({ name, key: key ?? testKey(`transfer numbers of ${name}`) }));
  const settings = { ...DEFAULT_SETTINGS, ...lab.settings };
  const topology = buildTopology({ settings, subscribers, visited, core }, addressingOf(lab));
  const basePort = baseOf(sipPort);
  const phones = (lab.phones ?? []).map((phone, index) => {
    const subscriber = taken[index] ?? { place: "" };
    const first = taken.indexOf(subscriber);
    const isShared = first !== taken.lastIndexOf(subscriber);
    // Without an IMEI of its own, a device's registration would replace that of another with the same card.
    const flows = isShared ? { ...phone.flows, imei: phone.flows?.imei ?? testImei(index) } : phone.flows;
    return planPhone({ ...phone, flows }, index, subscriber, index !== first, { ...topology, basePort });
  });
  const elsewhere = topology.sites.filter(({ role, plan }) => {
    const place = networks.find(({ name }) => name === plan.network) ?? lab;
    return place.nodes?.[role]?.outside === true || plan.own.address !== listen;
  });
  // A second lab on the same machine needs a broker of its own.
  const brokerPort = lab.brokerPort ?? (sipPort === SIP_PORT ? MQTT_PORT : basePort + BROKER_OFFSET);
  return {
    ...topology,
    subscribers,
    given: lab.settings ?? {},
    listen,
    basePort,
    phones,
    parties,
    elsewhere: new Set(elsewhere.map(({ plan }) => plan.name)),
    testSubscribers: subscribers.filter((each) => each.place === BUILT_IN && !taken.includes(each)),
    broker: lab.broker,
    embeddedBroker: { address: topology.directory.mme.address, port: brokerPort },
    brokerUsers: lab.brokerUsers ?? [],
  };
}

export interface NodeChoice {
  /** Names of nodes, or of whole networks. */
  readonly only?: readonly string[] | undefined;
  readonly without?: readonly string[] | undefined;
}

/** The names of the nodes that this process runs. */
export function chooseNodes({ sites, networks, elsewhere }: RealPlan, { only, without = [] }: NodeChoice): string[] {
  const names = sites.map(({ plan }) => plan.name);
  const expand = (given: string) => {
    if (networks.has(given)) return sites.flatMap(({ plan }) => (plan.network === given ? plan.name : []));
    const name = names.find((each) => each.replaceAll("-", "") === given.replace(/[\s-]/g, ""));
    return name ?? refuse(`There is no node "${given}". The nodes are ${names.join(", ")}.`);
  };
  const named = (only ?? without).flatMap((given) => expand(given.toLowerCase()));
  return names.filter((name) => (only ? named.includes(name) : !named.includes(name) && !elsewhere.has(name)));
}
