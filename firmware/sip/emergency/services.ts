// Emergency service URNs (RFC 5031), their categories on the circuit (TS 24.008 10.5.4.33), and the numbers for them.
import { isDigits } from "../../bytes/text.js";
import { EMERGENCY_NUMBERS } from "../../limits.js";
import type { SipMessage } from "../message/message.js";
import { numberOf, uriOf } from "../message/uri.js";

export const SOS = "urn:service:sos";
/** By their bits, the lowest first. */
const CATEGORIES = Object.freeze("police ambulance fire marine mountain ecall.manual ecall.automatic".split(" "));
/** Every mobile phone knows these two. */
const BUILT_IN = Object.freeze(["112", "911"]);
const SERVICE = /^urn:service:sos(?:\.[a-z0-9-]{1,27}){0,4}$/;
const NUMBER_LENGTH = 8;

/** Numbers, each with its service, such as `{ "110": "police" }`. "" is the general one. */
export type EmergencyNumbers = Readonly<Record<string, string>>;

const urnOf = (name: string) => (name === "" ? SOS : `${SOS}.${name}`);

/** The URN in lower case, if it names an emergency service. */
export function serviceOfUrn(uri: string | undefined): string | undefined {
  const urn = uri?.toLowerCase();
  return urn?.startsWith(SOS) && SERVICE.test(urn) ? urn : undefined;
}

/** The service that a URN, or the number in a URI, stands for. */
export function serviceOfUri(uri: string, numbers?: EmergencyNumbers): string | undefined {
  const number = numberOf(uri);
  if (number === undefined) return serviceOfUrn(uri);
  const name = numbers?.[number];
  return name !== undefined ? urnOf(name) : BUILT_IN.includes(number) ? SOS : undefined;
}

/** The service that a new INVITE is marked for. On its way to a phone, only To still names it. */
export function serviceOfInvite(request: SipMessage): string | undefined {
  if (request.method !== "INVITE" || request.toTag !== "") return undefined;
  return serviceOfUrn(request.uri) ?? serviceOfUrn(uriOf(request.header("To")));
}

/** 0 for a service that has no bit. */
export function categoryOf(service: string): number {
  const bit = CATEGORIES.findIndex((name) => `${service}.`.startsWith(`${urnOf(name)}.`));
  return bit < 0 ? 0 : 1 << bit;
}

/** Several bits, like none, mean the general service. */
export function serviceOfCategory(category: number): string {
  return urnOf(CATEGORIES.find((_, bit) => (category & 0x7f) === 1 << bit) ?? "");
}

/** Says what is wrong, if anything is. */
export function checkNumbers(numbers: EmergencyNumbers): string | undefined {
  const entries = Object.entries(numbers);
  if (entries.length > EMERGENCY_NUMBERS) return `there is room for ${EMERGENCY_NUMBERS} emergency numbers`;
  if (entries.some(([number]) => !isDigits(number) || number.length > NUMBER_LENGTH))
    return `an emergency number is 1 to ${NUMBER_LENGTH} digits`;
  return entries.every(([, name]) => SERVICE.test(urnOf(name))) ? undefined : "a service is a name such as police";
}

/** Reads `110=police,999`. Returns what is wrong, if anything is. */
export function parseNumbers(text: string): EmergencyNumbers | string {
  const items = text.split(",", EMERGENCY_NUMBERS + 1).filter((item) => item.trim() !== "");
  const pairs = items.map((item) => item.split("=", 2).map((word) => word.trim().toLowerCase()));
  const numbers = Object.fromEntries(pairs.map(([number = "", name = ""]) => [number, name]));
  return checkNumbers(numbers) ?? numbers;
}
