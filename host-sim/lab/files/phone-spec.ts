// What a scenario can say of one of its phones.
import { PHONE_FLOWS, TRUSTED_USERS } from "../../../firmware/limits.js";
import { MMTEL_SERVICE } from "../../../firmware/sip/continuity.js";
import { parseNumbers } from "../../../firmware/sip/emergency/services.js";
import { checkHardware } from "../../../firmware/sip/flows/instance.js";
import { checkEmergency } from "../../../firmware/ue/features/emergency/emergency.js";
import type { EmergencyOptions } from "../../../firmware/ue/features/emergency/options.js";
import type { FlowsOptions } from "../../../firmware/ue/features/flows/flows.js";
import { checkStreams } from "../../../firmware/ue/features/streams/streams.js";
import { checkTransfer, type TransferOptions } from "../../../firmware/ue/features/transfer/transfer.js";
import { HOME } from "../topology/catalogue.js";
import type { PhoneView } from "../control/remote.js";
import { MAX_VISITED_NETWORKS, type Roamer } from "../topology/topology.js";
import type { YamlValue } from "./yaml-file.js";

/** Lab files have these too. */
export const REGISTRATION_FIELDS = ["imei", "flows", "derive", "regId", "shortFlow", "regEvent"] as const;
export const TRANSFER_FIELDS = ["text", "services", "applications", "trusted"] as const;
export const PHONE_FIELDS = [
  "ringDelay",
  "subscriber",
  "identity",
  "power",
  "radio",
  "network",
  "visitedNumber",
  "subscription",
  "emergency",
  "transfer",
  ...TRANSFER_FIELDS,
  ...REGISTRATION_FIELDS,
] as const;

type RegistrationFields = Partial<Record<(typeof REGISTRATION_FIELDS)[number], YamlValue>>;

export interface RegistrationSpec {
  readonly flows?: FlowsOptions | undefined;
  readonly regEvent?: boolean | undefined;
}

export interface PhoneSpec extends RegistrationSpec, Roamer {
  readonly name: string;
  readonly ringDelayMs?: number | undefined;
  /** The phone whose subscription and keys it shares. It then has no radio. */
  readonly subscriber?: string | undefined;
  /** The user name of a further public identity, which it registers in place of the usual ones. */
  readonly identity?: string | undefined;
  /** It has a radio although it shares a subscription, as if the card had been moved into it. */
  readonly hasRadio?: boolean | undefined;
  /** It waits for a `switch-on` step. */
  readonly isOff?: boolean | undefined;
  /** The HSS does not know its card, so it can neither attach nor register. */
  readonly isStranger?: boolean | undefined;
  /** With `false` it is a plain phone, even in a scenario that moves calls. `trusted` may name phones. */
  readonly transfer?: TransferOptions | false | undefined;
  readonly emergency?: (EmergencyOptions & { readonly knowsOtherNetwork?: boolean | undefined }) | undefined;
}

export function visitedNetworksOf(phones: readonly Roamer[]): string[] {
  return [...new Set(phones.flatMap(({ network }) => network ?? []))];
}

function readNetwork(value: YamlValue, earlier: readonly PhoneSpec[]): string | undefined {
  const network = value.text("network").toLowerCase();
  if (network === HOME) return undefined;
  if (!/^[a-z][a-z0-9-]{0,23}$/.test(network))
    value.fail("A network's name is a letter, then up to 23 letters, digits and dashes.");
  if (visitedNetworksOf([...earlier, { network }]).length > MAX_VISITED_NETWORKS)
    value.fail(`A scenario has at most ${MAX_VISITED_NETWORKS} visited networks.`);
  return network;
}

function readFlows(fields: RegistrationFields): FlowsOptions | undefined {
  if (!(fields.imei ?? fields.flows ?? fields.derive ?? fields.regId ?? fields.shortFlow)) return undefined;
  const regId = fields.regId?.isOn();
  if (regId === false && !fields.derive) fields.regId?.fail("A flow without a reg-id needs derive: user or domain.");
  const imei = fields.imei?.text("imei");
  if (checkHardware({ imei })) fields.imei?.fail("An IMEI is 14 or 15 digits.");
  const count = fields.flows?.choice(
    "a number of flows",
    Array.from({ length: PHONE_FLOWS }, (_, at) => String(at + 1)),
  );
  return {
    imei,
    further: Array.from({ length: Number(count ?? 1) - 1 }, () => ({ transport: "tcp", closed: true })),
    derive: fields.derive?.choice("a way to derive an identity", ["user", "domain"]),
    regId,
    shortFlow: fields.shortFlow?.isOn(),
  };
}

export function readRegistrationSpec(fields: RegistrationFields): RegistrationSpec {
  return { flows: readFlows(fields), regEvent: fields.regEvent?.isOn() };
}

export function readEmergency(value: YamlValue): PhoneSpec["emergency"] {
  const fields = value.fields("emergency", ["numbers", "otherNetwork", "accept", "expires", "policy"]);
  const numbers = fields.numbers && parseNumbers(fields.numbers.text("numbers"));
  if (typeof numbers === "string")
    return fields.numbers?.fail(`The numbers are written as 110=police,999: ${numbers}.`);
  const options = {
    numbers,
    accept: fields.accept?.text("accept"),
    expires: fields.expires && fields.expires.ms("expires") / 1000,
    policy: fields.policy?.choice("a policy", ["ignore", "reject", "decline"]),
  };
  const fault = checkEmergency(options);
  return fault ? value.fail(`In emergency, ${fault}.`) : { ...options, knowsOtherNetwork: fields.otherNetwork?.isOn() };
}

/** `phones` may stand in `trusted` in place of their URIs. */
function readTrusted(list: YamlValue, phones: readonly string[]): string[] {
  const trusted = list.items().map((item) => {
    const text = item.text("A trusted user");
    if (phones.includes(text.toLowerCase())) return text.toLowerCase();
    const kinds = `a sip or tel URI${phones.length > 0 ? ", or a phone of this scenario" : ""}`;
    return checkTransfer({ trusted: [text] }) ? item.fail(`A trusted user is ${kinds}.`) : text;
  });
  return trusted.length > TRUSTED_USERS ? list.fail(`A phone trusts up to ${TRUSTED_USERS} users.`) : trusted;
}

export function readTransfer(
  fields: Partial<Record<(typeof TRANSFER_FIELDS)[number], YamlValue>>,
  phones: readonly string[] = [],
): TransferOptions | undefined {
  const given = fields.services ?? fields.applications ?? fields.trusted ?? fields.text;
  const list = (value: YamlValue | undefined) => value?.items().map((item) => item.text("a name"));
  const services = list(fields.services)?.map((name) => (name === "mmtel" ? MMTEL_SERVICE : name));
  const options = { text: fields.text?.isOn(), services, applications: list(fields.applications) };
  const fault = checkStreams(options);
  return fault
    ? given?.fail(`That cannot be: ${fault}.`)
    : given && { ...options, trusted: fields.trusted && readTrusted(fields.trusted, phones) };
}

/** Where calls move, each phone can move them, and devices that share a subscription are told apart by instance ids. */
export function withTransfer(phones: readonly PhoneSpec[]): PhoneSpec[] {
  return phones.map((phone, at) => {
    const isShared = phones.some(({ subscriber }) => subscriber === (phone.subscriber ?? phone.name));
    const imei = phone.flows?.imei ?? `00101001${String(at + 1).padStart(6, "0")}0`;
    return { ...phone, transfer: phone.transfer ?? {}, flows: isShared ? { ...phone.flows, imei } : phone.flows };
  });
}

/** `names` are those of all the scenario's phones. */
export function readPhoneSpec(
  options: YamlValue,
  earlier: readonly PhoneSpec[],
  names: readonly string[],
): Omit<PhoneSpec, "name"> {
  const fields = options.fields("a phone", PHONE_FIELDS);
  const holders = earlier.filter(({ subscriber }) => !subscriber).map(({ name }) => name);
  const identity = fields.identity?.text("identity");
  if (identity !== undefined && !/^[a-z][\w.-]{0,31}$/.test(identity))
    fields.identity?.fail("An identity is a user name, such as work.");
  return {
    ringDelayMs: fields.ringDelay?.ms("ringDelay"),
    subscriber: fields.subscriber?.choice("an earlier phone with a subscription of its own", holders),
    identity,
    ...readRegistrationSpec(fields),
    hasRadio: fields.radio?.isOn(),
    isOff: fields.power?.isOn() === false,
    network: fields.network && readNetwork(fields.network, earlier),
    visitedNumber: fields.visitedNumber?.choice("a way to treat a visited number", ["accept", "refuse", "unaware"]),
    isStranger: fields.subscription?.isOn() === false,
    emergency: fields.emergency && readEmergency(fields.emergency),
    transfer: fields.transfer?.isOn() === false ? false : (readTransfer(fields, names) ?? (fields.transfer && {})),
  };
}

/** Whether a scenario's first step need wait for it no longer. */
export const isReady = ({ isOff, isStranger }: PhoneSpec, { registered }: PhoneView) =>
  isOff === true || isStranger === true || registered;
