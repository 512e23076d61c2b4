// What a scenario or a lab file can say of a phone.
import { PHONE_FLOWS, TRUSTED_USERS } from "../../../firmware/limits.js";
import { SRTP_POLICIES, type SrtpPolicy } from "../../../firmware/sdp/crypto.js";
import { MMTEL_SERVICE } from "../../../firmware/sip/continuity.js";
import { parseNumbers } from "../../../firmware/sip/emergency/services.js";
import { checkHardware } from "../../../firmware/sip/flows/instance.js";
import { checkEmergency } from "../../../firmware/ue/features/emergency/emergency.js";
import type { EmergencyOptions } from "../../../firmware/ue/features/emergency/options.js";
import type { FlowsOptions } from "../../../firmware/ue/features/flows/flows.js";
import { checkStreams } from "../../../firmware/ue/features/streams/streams.js";
import { checkTransfer, type TransferOptions } from "../../../firmware/ue/features/transfer/transfer.js";
import { readCodecs } from "../../../firmware/ue/features/voice/codecs.js";
import { HOME } from "../topology/names.js";
import { refuse } from "./input-error.js";
import { about, ANY_NAMES, choice, listOf, onOff, record, refine, text, time } from "./shape.js";
import type { PlacesOf, ValuesOf } from "./shape.js";

export interface PhoneSpec {
  readonly name: string;
  /** `file:line` */
  readonly place?: string | undefined;
  /** Whose subscription and keys it has: in a scenario another phone's, and in a lab file a subscriber's. */
  readonly subscriber?: string | undefined;
  readonly flows?: FlowsOptions | undefined;
  readonly regEvent?: boolean | undefined;
  /** These two come ahead of the lab's settings. */
  readonly codecs?: string | undefined;
  readonly srtp?: SrtpPolicy | undefined;
  /** With `false` it is a plain phone, even in a scenario that moves calls. `trusted` may name phones. */
  readonly transfer?: TransferOptions | false | undefined;
  readonly emergency?: (EmergencyOptions & { readonly knowsOtherNetwork?: boolean | undefined }) | undefined;
  /** The network that it roams in. */
  readonly network?: string | undefined;
  /** Whether it carries a visited transfer number, is forbidden to by home policy, or knows nothing of them. */
  readonly visitedNumber?: "accept" | "refuse" | "unaware" | undefined;
  readonly ringDelayMs?: number | undefined;
  /** The user name of a further public identity, which it registers in place of the usual ones. */
  readonly identity?: string | undefined;
  /** It has a radio although it shares a subscription, as if the card had been moved into it. */
  readonly hasRadio?: boolean | undefined;
  /** It waits for a `switch-on` step. */
  readonly isOff?: boolean | undefined;
  /** The HSS does not know its card, so it can neither attach nor register. */
  readonly isStranger?: boolean | undefined;
}

export const FLOW_NUMBERS = Array.from({ length: PHONE_FLOWS }, (_, at) => String(at + 1));

function readNetworkName(given: string, fail: (why: string) => never): string {
  return /^[a-z][a-z0-9-]{0,23}$/i.test(given)
    ? given.toLowerCase()
    : fail("A network's name is a letter, then up to 23 letters, digits and dashes.");
}

export const networkName = refine(text, (given, value) => readNetworkName(given, (why) => value.fail(why)));

/** Those of a command line. */
export const checkNetworkNames = (names: readonly string[]) =>
  names.map((name) => readNetworkName(name, refuse)).filter((name) => name !== HOME);

const emergencyNumbers = refine(text, (given, value) => {
  const numbers = parseNumbers(given);
  return typeof numbers === "string" ? value.fail(`The numbers are written as 110=police,999: ${numbers}.`) : numbers;
});

const emergency = record(
  "emergency",
  {
    numbers: about("Further emergency numbers, such as 110=police,999", emergencyNumbers),
    otherNetwork: about("It knows another network's P-CSCF", onOff),
    accept: about("The Accept header of its INVITEs", text),
    expires: about("How long an emergency registration lasts", time),
    policy: about("What it does with a body that it cannot read", choice("a policy", ["ignore", "reject", "decline"])),
  },
  ({ numbers, otherNetwork, accept, expires, policy }, _, whole): PhoneSpec["emergency"] => {
    const options = { numbers, accept, expires: expires === undefined ? undefined : expires / 1000, policy };
    const fault = checkEmergency(options);
    return fault ? whole.fail(`In emergency, ${fault}.`) : { ...options, knowsOtherNetwork: otherNetwork };
  },
);

/** A phone's name may stand in place of its URI. */
const trustedUser = refine(text, (given, value, names) => {
  if (names.has(given)) return given.toLowerCase();
  const kinds = `a sip or tel URI${names === ANY_NAMES ? "" : ", or a phone of this scenario"}`;
  return checkTransfer({ trusted: [given] }) ? value.fail(`A trusted user is ${kinds}.`) : given;
});

/** Those that both kinds of file have. */
export const PHONE_FIELDS = {
  network: about("The network that it roams in", networkName),
  visitedNumber: about(
    "What it does with a visited network's transfer number",
    choice("a way to treat a visited number", ["accept", "refuse", "unaware"]),
  ),
  emergency,
  text: about("It takes real-time text", onOff),
  services: about("The services that it has: mmtel, or URNs", listOf(text)),
  applications: about("The applications that it has, as URNs", listOf(text)),
  trusted: about(
    "Other users who may list and take its calls",
    refine(listOf(trustedUser), (users, list) =>
      users.length > TRUSTED_USERS ? list.fail(`A phone trusts up to ${TRUSTED_USERS} users.`) : users,
    ),
  ),
  imei: about(
    "Its instance id is made of this",
    refine(text, (imei, value) => (checkHardware({ imei }) ? value.fail("An IMEI is 14 or 15 digits.") : imei)),
  ),
  flows: about("How many flows it can register", choice("a number of flows", FLOW_NUMBERS)),
  derive: about("Each flow has a derived private identity", choice("a way to derive an identity", ["user", "domain"])),
  regId: about("With derive, each flow has a reg-id too", onOff),
  shortFlow: about("A further flow brings its credentials unasked", onOff),
  regEvent: about("It subscribes to its registrations", onOff),
  codecs: about(
    "Its codecs, the best first, such as G722,PCMA",
    refine(text, (names, value) => {
      const read = readCodecs(names);
      return typeof read === "string" ? value.fail(`That cannot be: ${read}.`) : names;
    }),
  ),
  srtp: about("Whether its media is encrypted", choice("a policy for SRTP", SRTP_POLICIES)),
};

type Values = ValuesOf<typeof PHONE_FIELDS>;
type Places = PlacesOf<typeof PHONE_FIELDS>;

function flowsOf({ imei, flows, derive, regId, shortFlow }: Values, places: Places): FlowsOptions | undefined {
  if ((imei ?? flows ?? derive ?? regId ?? shortFlow) === undefined) return undefined;
  if (regId === false && !derive) places.regId?.fail("A flow without a reg-id needs derive: user or domain.");
  const further = Array.from({ length: Number(flows ?? 1) - 1 }, () => ({ transport: "tcp", closed: true }) as const);
  return { imei, further, derive, regId, shortFlow };
}

function transferOf({ text, services, applications, trusted }: Values, places: Places): TransferOptions | undefined {
  const given = places.services ?? places.applications ?? places.trusted ?? places.text;
  const options = { text, services: services?.map((name) => (name === "mmtel" ? MMTEL_SERVICE : name)), applications };
  const fault = checkStreams(options);
  return fault ? given?.fail(`That cannot be: ${fault}.`) : given && { ...options, trusted };
}

export function specOf(values: Values, places: Places): Omit<PhoneSpec, "name"> {
  const { network, visitedNumber, emergency, regEvent, codecs, srtp } = values;
  const roaming = { network: network === HOME ? undefined : network, visitedNumber };
  return {
    ...roaming,
    emergency,
    regEvent,
    codecs,
    srtp,
    flows: flowsOf(values, places),
    transfer: transferOf(values, places),
  };
}
