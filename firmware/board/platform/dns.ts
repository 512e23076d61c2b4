// SRV and A lookups (RFC 1035, RFC 2782). The SDK's resolvers give one address, and no SRV record.
import { concat, concatAll, equalBytes, readUint } from "../../bytes/bytes.js";
import { Reader } from "../../bytes/reader.js";
import { decodeText, encodeText } from "../../bytes/text.js";
import { DNS_BYTES, DNS_RECORDS } from "../../limits.js";
import type { Endpoint, Platform, ServiceRecord } from "../../platform.js";
import { Question } from "./question.js";

export const DNS_PORT = 53;
const A = 1;
const SRV = 33;
const HEADER_BYTES = 12;
const LONGEST_LABEL = 63;
const LONGEST_NAME = 253;
const POINTER = 0xc0;
const NO_SUCH_NAME = 3;
const NOT_HOST_NAME = /[^a-z0-9._-]/;

function encodeQuery(id: Uint8Array, name: string, type: number): Uint8Array | undefined {
  const labels = (name.endsWith(".") ? name.slice(0, -1) : name).split(".").map(encodeText);
  if (name.length > LONGEST_NAME || labels.some(({ length }) => length === 0 || length > LONGEST_LABEL))
    return undefined;
  const written = concatAll(labels.map((label) => concat([label.length], label)));
  // Recursion is asked for, and there is one question.
  return concat(id, [1, 0, 0, 1], new Uint8Array(6), written, [0, 0, type, 0, 1]);
}

/** A pointer may lead only to before where the last one led, so it cannot loop. */
export function readName(message: Uint8Array, start: number): string | undefined {
  let name = "";
  for (let at = start, floor = start; name.length <= LONGEST_NAME;) {
    const length = message[at] ?? POINTER - 1;
    if (length === 0) return NOT_HOST_NAME.test(name) ? undefined : name.slice(1);
    if (length >= POINTER) {
      at = readUint(message, at, 2) & 0x3fff;
      if (at >= floor) break;
      floor = at;
    } else {
      if (length > LONGEST_LABEL || at + 1 + length > message.length) break;
      name += `.${decodeText(message, at + 1, (at += 1 + length)).toLowerCase()}`;
    }
  }
  return undefined;
}

/** Where the data of each whole answer of that type starts. Nothing unless the message settles the query. */
function findAnswers(message: Uint8Array, query: Uint8Array, type: number, leastBytes: number): number[] | undefined {
  const isEcho = (from: number, to: number) => equalBytes(message.subarray(from, to), query.subarray(from, to));
  const flags = readUint(message, 2, 2);
  if (message.length > DNS_BYTES || flags < 0x8000 || !isEcho(0, 2) || !isEcho(HEADER_BYTES, query.length))
    return undefined;
  if ((flags & 15) !== 0) return (flags & 15) === NO_SUCH_NAME ? [] : undefined;
  const reader = new Reader(message, query.length);
  const starts: number[] = [];
  for (let left = Math.min(readUint(message, 6, 2), DNS_RECORDS); left > 0; left--) {
    // The owner is not compared, since an alias may have led to another.
    let length = reader.uint();
    for (; length > 0 && length < POINTER; length = reader.uint()) reader.take(length);
    if (length > 0) reader.uint();
    const isWanted = reader.uint(2) === type;
    reader.take(6);
    const data = reader.takeCounted(2);
    if (isWanted && data.length >= leastBytes) starts.push(message.length - reader.remaining - data.length);
  }
  return starts;
}

export function readServices(message: Uint8Array, query: Uint8Array): ServiceRecord[] | undefined {
  return findAnswers(message, query, SRV, 7)?.flatMap((at) => {
    const [priority = 0, weight = 0, port = 0] = [0, 2, 4].map((offset) => readUint(message, at + offset, 2));
    const target = readName(message, at + 6);
    return target === undefined ? [] : { priority, weight, port, target };
  });
}

export function readAddresses(message: Uint8Array, query: Uint8Array): string[] | undefined {
  return findAnswers(message, query, A, 4)?.map((at) => message.subarray(at, at + 4).join("."));
}

function ask<Entry>(
  platform: Platform,
  servers: readonly Endpoint[],
  query: Uint8Array | undefined,
  read: (message: Uint8Array, query: Uint8Array) => Entry[] | undefined,
  done: (entries: readonly Entry[]) => void,
): void {
  if (query) new Question(platform, servers, query, read, (entries) => done(entries ?? []));
  else platform.startTimer({ onTimer: () => done([]) }, "refused", 0);
}

export function askServices(
  platform: Platform,
  servers: readonly Endpoint[],
  name: string,
  done: (records: readonly ServiceRecord[]) => void,
): void {
  ask(platform, servers, encodeQuery(platform.random(2), name, SRV), readServices, done);
}

export function askAddresses(
  platform: Platform,
  servers: readonly Endpoint[],
  host: string,
  done: (addresses: readonly string[]) => void,
): void {
  ask(platform, servers, encodeQuery(platform.random(2), host, A), readAddresses, done);
}
