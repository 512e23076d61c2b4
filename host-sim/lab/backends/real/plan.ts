// Works out from a lab where each node and phone is. Processes that are given the same lab come to the same plan.
import { formatEndpoint } from "../../../../firmware/bytes/address.js";
import { PHONE_FLOWS } from "../../../../firmware/limits.js";
import type { Endpoint } from "../../../../firmware/platform.js";
import { EMERGENCY_TRANSFER_NUMBER } from "../../../../firmware/sip/continuity.js";
import type { Account } from "../../../../firmware/ue/account.js";
import { checkFlows } from "../../../../firmware/ue/features/flows/flows.js";
import type { Directory } from "../../../nodes/directory.js";
import type { Subscriber } from "../../../nodes/hss/subscriber.js";
import type { BrokerUser } from "../../../platform/real/broker-rules.js";
import type { BrokerAddress } from "../../../platform/real/mqtt-bus.js";
import { MQTT_PORT } from "../../files/broker-url.js";
import { InputError } from "../../files/input-error.js";
import type { LabFile, LabPhone } from "../../files/lab-file.js";
import { SESSION_TRANSFER_NUMBER, TEST_PLMN, type NetworkPlan, type NodeName } from "../../topology/catalogue.js";
import { accountOf, testImei, testSubscriber } from "../../topology/people.js";
import { DEFAULT_SETTINGS } from "../../files/settings.js";
import { refuseDuplicates, type ListedSubscriber } from "../../files/subscriber-fields.js";

export const LOOPBACK = "127.0.0.1";
export const SIP_PORT = 5060;
/** From the P-CSCF's port. The first hundred are left to the phones and servers that people run beside the lab. */
const OFFSETS = { icscf: 101, scscf: 102, sccas: 103, msc: 104, hss: 105, mme: 106, sv: 107, broker: 108 };
const EMERGENCY_OFFSETS = { ecscf: 180, psap: 181, pcscf2: 182, psapRtp: 2700 };
export const PAGE_OFFSET = 109;
const PHONE_OFFSET = 110;
const FURTHER_FLOW_OFFSET = 200;
const GATEWAY_OFFSET = 400;
const PHONE_RTP_OFFSET = 600;
const PHONE_RTP_PORTS = 32;
const SPAN = 3000;

export interface PlannedPhone extends LabPhone {
  readonly account: Account;
  readonly msisdn: string | undefined;
  readonly port: number;
  readonly rtpPort: number;
  /** Another phone has its card's radio. */
  readonly isSecondDevice?: boolean;
}

export interface RealPlan extends NetworkPlan {
  /** The address of every node that the lab does not place elsewhere. */
  readonly listen: string;
  /** What the ports' offsets count from. */
  readonly basePort: number;
  readonly phones: readonly PlannedPhone[];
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

/** A phone that names no subscriber, and has the name of none, gets a test card, which is added to the list. */
function subscriberOf({ name, subscriber: wanted, place }: LabPhone, subscribers: ListedSubscriber[]): Subscriber {
  const find = (key: string) =>
    subscribers.find(({ user, aka, msisdn }) => [user, aka?.imsi, msisdn, msisdn && `+${msisdn}`].includes(key));
  const known = find(wanted?.normalize() ?? name);
  if (known) return known;
  if (wanted !== undefined) throw new InputError(`${place}: No subscriber has that user name, IMSI or number.`);
  for (let index = 0; ; index++) {
    const made = { ...testSubscriber(name, index), place };
    if (find(made.aka.imsi) ?? find(made.msisdn)) continue;
    subscribers.push(made);
    return made;
  }
}

function accountFor({ aka, user = "", password }: Subscriber, directory: Directory): Account {
  if (aka) return accountOf(aka, directory);
  return {
    uri: `sip:${encodeURIComponent(user)}@${directory.domain}`,
    password,
    proxy: formatEndpoint(directory.pcscf),
  };
}

export function endpointOf(directory: Directory, node: NodeName): Endpoint {
  return directory[node === "msc" ? "mscSip" : node];
}

/** `index` is its place among the lab's phones, which gives its ports. */
export function planPhone(
  phone: LabPhone,
  index: number,
  subscriber: Subscriber,
  { basePort: base, directory }: Pick<RealPlan, "basePort" | "directory">,
): PlannedPhone {
  const evenBase = base - (base % 2);
  const ports = { port: base + PHONE_OFFSET + index, rtpPort: evenBase + PHONE_RTP_OFFSET + PHONE_RTP_PORTS * index };
  const firstFurther = base + FURTHER_FLOW_OFFSET + (PHONE_FLOWS - 1) * index;
  const further = phone.flows?.further?.map((flow, at) => ({ ...flow, port: firstFurther + at, closed: false }));
  const flows = phone.flows && { ...phone.flows, further };
  const account = accountFor(subscriber, directory);
  const fault = flows && checkFlows(flows, account);
  if (fault) throw new InputError(`${phone.place}: The flows cannot be set up: ${fault}.`);
  return { ...phone, ...ports, flows, account, msisdn: subscriber.msisdn };
}

export function planLab(lab: LabFile): RealPlan {
  const { listen = LOOPBACK, sipPort = SIP_PORT, nodes = {} } = lab;
  const base = sipPort + SPAN > 0xffff ? sipPort - SPAN : sipPort;
  const evenBase = base - (base % 2);
  const at = (node: NodeName, port: number) => ({
    address: nodes[node]?.address ?? listen,
    port: nodes[node]?.port ?? port,
  });
  const usual = (node: NodeName & keyof typeof OFFSETS) => at(node, base + OFFSETS[node]);
  const settings = { ...DEFAULT_SETTINGS, ...lab.settings };
  const directory: Directory = {
    domain: settings["ims.domain"],
    plmn: TEST_PLMN,
    sessionTransferNumber: SESSION_TRANSFER_NUMBER,
    emergencyTransferNumber: EMERGENCY_TRANSFER_NUMBER,
    ecscf: at("ecscf", base + EMERGENCY_OFFSETS.ecscf),
    psap: at("psap", base + EMERGENCY_OFFSETS.psap),
    pcscf2: at("pcscf2", base + EMERGENCY_OFFSETS.pcscf2),
    psapRtp: evenBase + EMERGENCY_OFFSETS.psapRtp,
    pcscf: at("pcscf", sipPort),
    icscf: usual("icscf"),
    scscf: usual("scscf"),
    sccas: usual("sccas"),
    hss: usual("hss"),
    mme: usual("mme"),
    mscSip: usual("msc"),
    mscSv: { ...usual("msc"), port: nodes.msc?.svPort ?? base + OFFSETS.sv },
    mgw: at("mgw", evenBase + GATEWAY_OFFSET),
  };

  const subscribers = lab.subscribers ? [...lab.subscribers] : builtInSubscribers();
  refuseDuplicates(subscribers);
  const pairs = (lab.phones ?? []).map((phone) => [phone, subscriberOf(phone, subscribers)] as const);
  const taken = pairs.map(([, subscriber]) => subscriber);
  const phones = pairs.map(([phone, subscriber], index) => {
    const first = taken.indexOf(subscriber);
    const isShared = first !== taken.lastIndexOf(subscriber);
    // Without an IMEI of its own, a device's registration would replace that of another with the same card.
    const flows = isShared ? { ...phone.flows, imei: phone.flows?.imei ?? testImei(index) } : phone.flows;
    const planned = planPhone({ ...phone, flows }, index, subscriber, { basePort: base, directory });
    return { ...planned, isSecondDevice: index !== first };
  });
  // A second lab on the same machine needs a broker of its own.
  const brokerPort = lab.brokerPort ?? (sipPort === SIP_PORT ? MQTT_PORT : base + OFFSETS.broker);
  return {
    directory,
    settings,
    subscribers,
    listen,
    basePort: base,
    phones,
    testSubscribers: subscribers.filter((each) => each.place === BUILT_IN && !taken.includes(each)),
    broker: lab.broker,
    embeddedBroker: { address: directory.mme.address, port: brokerPort },
    brokerUsers: lab.brokerUsers ?? [],
  };
}
