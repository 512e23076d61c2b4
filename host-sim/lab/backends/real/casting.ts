// Gives each of a scenario's phones its part in a lab file: a subscriber and ports, or an outside party to stand for it.
import type { Subscriber } from "../../../nodes/hss/subscriber.js";
import { canonicalAddress, isLoopback } from "../../../platform/real/address.js";
import { isFreeUdpPort } from "../../../platform/real/udp.js";
import { refuse } from "../../files/input-error.js";
import { MOST_PHONES, type LabFile, type OutsideParty } from "../../files/lab-file.js";
import type { PhoneSpec } from "../../files/phone-spec.js";
import type { Scenario } from "../../files/scenario.js";
import type { Settings } from "../../files/settings.js";
import { userOf } from "../../topology/parties.js";
import { subscriptionsOf } from "../../topology/people.js";
import { settingsOf, type PhonePlace, type PlannedPhone } from "../../topology/phones.js";
import {
  addTestSubscriber,
  chooseNodes,
  findSubscriber,
  phonePlaceOf,
  planLab,
  SIP_PORT,
  subscriberOf,
} from "./plan.js";
import type { NodeChoice, RealPlan } from "./plan.js";

/** Where a lab that is all in this process goes, if another has the usual ports. */
const SPARE_SIP_PORTS = [15060, 25060, 35060];

export interface Casting {
  readonly plan: RealPlan;
  /** The names of the nodes that this process runs. */
  readonly nodes: readonly string[];
  readonly phones: readonly PlannedPhone[];
  readonly outsiders: readonly OutsideParty[];
  /** Each flow of each phone has an address of its own. */
  readonly hasOwnAddresses: boolean;
  /** Nothing outside this process uses the bus. */
  readonly isPrivate: boolean;
}

/** On Linux every address of 127/8 is this machine's. Phones that have their own are not taken for nodes of the core. */
const ownAddress = (index: number, flow: number) => `127.0.${1 + flow}.${index + 1}`;

function placeOf(plan: RealPlan, index: number, hasOwnAddresses: boolean): PhonePlace {
  // The lab file's own phones take their ports from the other end.
  const shared = { ...phonePlaceOf(plan, MOST_PHONES - 1 - index), address: plan.listen };
  if (!hasOwnAddresses) return shared;
  return {
    ...shared,
    address: ownAddress(index, 1),
    flow: (number) => ({ ...shared.flow(number), address: ownAddress(index, number) }),
  };
}

function withNetworks(lab: LabFile, { networks }: Scenario): LabFile {
  const known = lab.networks ?? [];
  const more = lab.core ? [] : networks.filter((name) => !known.some((each) => each.name === name));
  return { ...lab, networks: [...known, ...more.map((name) => ({ name }))] };
}

function checkReach({ core, listen = "127.0.0.1" }: LabFile): void {
  const address = core && canonicalAddress(core.proxy.replace(/:\d+$/, "").replace(/^\[|\]$/g, ""));
  if (address && !isLoopback(address) && isLoopback(listen))
    refuse(`The core is at ${address}, which ${listen} cannot reach. Give this machine's address as listen.`);
}

export function castScenario(scenario: Scenario, file: LabFile, choice: NodeChoice, set: Partial<Settings>): Casting {
  checkReach(file);
  const lab = { ...withNetworks(file, scenario), settings: { ...file.settings, ...scenario.settings, ...set } };
  const whole = planLab(lab);
  const nodes = chooseNodes(whole, choice);
  const [hasHss, isMain] = [nodes.includes("hss"), nodes.includes("mme") || lab.core !== undefined];

  // The lab file's phones run in the main process. Seen from another, they are devices on the broker.
  const outsiderFor = ({ name, place = "" }: PhoneSpec): OutsideParty | undefined =>
    lab.parties?.find((party) => party.name === name) ??
    (!isMain && lab.phones?.some((phone) => phone.name === name) ? { name, place, device: name } : undefined);
  const outsiders = scenario.phones.flatMap((phone) => outsiderFor(phone) ?? []);
  const specs = scenario.phones.filter((phone) => !outsiderFor(phone));
  const labPhones = lab.phones?.filter(({ name }) => !specs.some((spec) => spec.name === name));

  // Where the HSS is ours to fill, a phone gets the test card that it has in virtual time.
  const base = hasHss ? planLab({ ...lab, subscribers: lab.subscribers ?? [], phones: labPhones }) : whole;
  const subscribers = [...base.subscribers];
  const listed = ({ name, place }: PhoneSpec) =>
    subscriberOf(lab.phones?.find((phone) => phone.name === name) ?? { name, place }, subscribers);
  const taken = new Set<Subscriber | undefined>([
    ...base.phones.map(({ subscriber }) => subscriber),
    ...specs.map(listed),
    ...(lab.parties ?? []).map(({ name, number = name }) => findSubscriber(subscribers, userOf(number))),
  ]);
  const originals = new Map<string, Subscriber>();
  const people = subscriptionsOf(specs, (spec, index) => {
    const found =
      listed(spec) ??
      (hasHss ? addTestSubscriber(subscribers, spec.name, index) : subscribers.find((each) => !taken.has(each))) ??
      refuse(`${spec.place ?? ""}: ${spec.name} needs an account, and the lab file has no subscriber left for it.`);
    taken.add(found);
    originals.set(spec.name, found);
    return found;
  });
  const known = subscribers.flatMap((subscriber) => {
    const spec = specs.find(({ name }) => originals.get(name) === subscriber);
    return spec?.isStranger ? [] : { ...subscriber, ...people.get(spec?.name ?? "") };
  });

  const isWhole = nodes.length === whole.sites.length;
  const hasBroker = (lab.broker ?? lab.brokerPort) !== undefined || (lab.brokerUsers?.length ?? 0) > 0;
  const isPrivate = isWhole && !hasBroker && !lab.parties?.some(({ device }) => device);
  const hasOwnAddresses = whole.listen.startsWith("127.") && isFreeUdpPort({ address: ownAddress(0, 1), port: 0 });
  const planAt = (sipPort: number | undefined) =>
    planLab({ ...lab, sipPort, subscribers: known, phones: labPhones, brokerPort: whole.embeddedBroker.port });
  const isFree = (plan: RealPlan) => {
    const { address, port = 0 } = placeOf(plan, 0, hasOwnAddresses);
    return isFreeUdpPort({ address, port }) && plan.sites.slice(0, 1).every((site) => isFreeUdpPort(site.plan.own));
  };
  const mayMove = lab.sipPort === undefined && (isPrivate || lab.core !== undefined);
  const plan = planAt(mayMove ? [SIP_PORT, ...SPARE_SIP_PORTS].find((port) => isFree(planAt(port))) : lab.sipPort);

  const phones = specs.map((spec, index): PlannedPhone => {
    const isSecondDevice = spec.subscriber !== undefined && !spec.hasRadio;
    const place = placeOf(plan, index, hasOwnAddresses);
    const phone = { spec, index, subscriber: people.get(spec.name) ?? {}, isSecondDevice, place };
    settingsOf(phone, plan);
    return phone;
  });
  return { plan, nodes, phones, outsiders, hasOwnAddresses, isPrivate };
}
