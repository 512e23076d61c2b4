// The questions and answers of multicast DNS (RFC 6762) and of service discovery (RFC 6763), and a captive portal's.
import { packIpv4 } from "../../bytes/address.js";
import { concat, concatAll, NO_BYTES, readUint, uintBytes } from "../../bytes/bytes.js";
import { encodeText } from "../../bytes/text.js";
import { MDNS_QUESTIONS } from "../../limits.js";
import { readName } from "../platform/dns.js";

export const BATON_SERVICE = "_baton._tcp.local";
const SERVICES = Object.freeze([BATON_SERVICE, "_http._tcp.local"]);
const Type = Object.freeze({ a: 1, ptr: 12, txt: 16, aaaa: 28, srv: 33, nsec: 47, any: 255 });
const HEADER_BYTES = 12;
const POINTER = 0xc0;
const INTERNET = 1;
/** No other host has a record of that name and type. */
const UNIQUE = 0x8000;
const MULTICAST_SECONDS = 120;
/** For an asker that is no multicast resolver, and so would not hear of a change. */
const UNICAST_SECONDS = 10;

export interface Query {
  readonly questions: readonly { readonly name: string; readonly type: number }[];
  /** The message up to the end of those. */
  readonly asked: Uint8Array;
}

export interface Host {
  /** Without `.local`. The first is its own alone, and names its services. */
  readonly names: readonly string[];
  readonly address: string;
  readonly port: number;
  /** As `KEY=VALUE`. */
  readonly facts: readonly string[];
}

/** Nothing for a response, or for a message that is broken. */
export function readQuery(message: Uint8Array): Query | undefined {
  if (message.length < HEADER_BYTES || (message[2] ?? 0) & 0xf8) return undefined;
  const questions = [];
  let at = HEADER_BYTES;
  for (let left = Math.min(readUint(message, 4, 2), MDNS_QUESTIONS); left > 0; left--) {
    const name = readName(message, at) ?? "";
    let length = message[at] ?? 0;
    for (; length > 0 && length < POINTER; length = message[at] ?? 0) at += 1 + length;
    at += length > 0 ? 6 : 5;
    if (at > message.length) return undefined;
    questions.push({ name, type: readUint(message, at - 4, 2) });
  }
  return { questions, asked: message.subarray(0, at) };
}

const counted = (texts: readonly string[]) =>
  concatAll(texts.map(encodeText).map((bytes) => concat([bytes.length], bytes)));
const encodeName = (name: string) => counted([...name.split("."), ""]);

function record(name: string, type: number, data: Uint8Array, isMulticast: boolean): Uint8Array {
  const kind = INTERNET | (isMulticast && type !== Type.ptr ? UNIQUE : 0);
  const seconds = uintBytes(isMulticast ? MULTICAST_SECONDS : UNICAST_SECONDS, 4);
  return concat(encodeName(name), [0, type], uintBytes(kind, 2), seconds, uintBytes(data.length, 2), data);
}

/** With a query, it repeats that one's id and questions. */
function response(answers: readonly Uint8Array[], query: Query | undefined): Uint8Array {
  const head = concat(
    query?.asked.subarray(0, 2) ?? [0, 0],
    [0x84 | ((query?.asked[2] ?? 0) & 1), 0, 0, query?.questions.length ?? 0],
    [0, answers.length, 0, 0, 0, 0],
  );
  return concatAll([head, query?.asked.subarray(HEADER_BYTES) ?? NO_BYTES, ...answers]);
}

function addressRecords(name: string, address: string, isMulticast: boolean): Uint8Array[] {
  // The second says that there is no IPv6 address, for which a browser would otherwise wait.
  const onlyA = concat(encodeName(name), [0, 1, 0x40]);
  const own = record(name, Type.a, packIpv4(address) ?? NO_BYTES, isMulticast);
  return isMulticast ? [own, record(name, Type.nsec, onlyA, true)] : [own];
}

function serviceRecords(service: string, host: Host, isMulticast: boolean): Uint8Array[] {
  const [own = ""] = host.names;
  const instance = `${own}.${service}`;
  return [
    record(service, Type.ptr, encodeName(instance), isMulticast),
    record(instance, Type.srv, concat([0, 0, 0, 0], uintBytes(host.port, 2), encodeName(`${own}.local`)), isMulticast),
    record(instance, Type.txt, counted(host.facts), isMulticast),
  ];
}

/** Nothing if none of the questions is about this host. With no query, it announces the host. */
export function answerFor(host: Host, query: Query | undefined, isMulticast: boolean): Uint8Array | undefined {
  const isAsked = (name: string, ...types: number[]) =>
    query?.questions.some((each) => each.name === name && (each.type === Type.any || types.includes(each.type)));
  const services = SERVICES.filter((service) => isAsked(service, Type.ptr) ?? service === BATON_SERVICE).concat(
    SERVICES.filter((service) => isAsked(`${host.names[0] ?? ""}.${service}`, Type.srv, Type.txt)),
  );
  const names = host.names.filter(
    (name, at) => (at === 0 && services.length > 0) || (isAsked(`${name}.local`, Type.a, Type.aaaa) ?? true),
  );
  if (names.length === 0) return undefined;
  const answers = [
    ...SERVICES.flatMap((service) => (services.includes(service) ? serviceRecords(service, host, isMulticast) : [])),
    ...names.flatMap((name) => addressRecords(`${name}.local`, host.address, isMulticast)),
  ];
  return response(answers, isMulticast ? undefined : query);
}

/** Gives that address for whatever name is asked, so that a phone's look at the internet finds the page. */
export function captiveAnswer(query: Query, address: string): Uint8Array {
  const [first] = query.questions;
  const isAddress = first?.type === Type.a && first.name !== "";
  return response(isAddress ? addressRecords(first.name, address, false) : [], query);
}
