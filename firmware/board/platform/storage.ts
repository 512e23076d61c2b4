// `Preference.set` erases a key before it writes it, so a power cut in between loses the value. Each key therefore has
// two places, and a write goes to the one that does not hold the newest value.
import Preference from "preference";
import { concat, equalBytes } from "../../bytes/bytes.js";
import { hash } from "./crypto.js";

/** A record is this version, a generation that counts modulo 256, the value, and four bytes of the MD5 of all that. */
const RECORD_VERSION = 1;
const HEAD_BYTES = 2;
const CHECK_BYTES = 4;

const checkOf = (bytes: Uint8Array) => hash("MD5", bytes).subarray(0, CHECK_BYTES);
/** Even generations have one place and odd ones the other. */
const domainOf = (generation: number) => (generation & 1 ? "baton1" : "baton0");

/** The record without its check, if it is whole. */
function read(key: string, generation: number): Uint8Array | undefined {
  const stored = Preference.get(domainOf(generation), key);
  if (!(stored instanceof ArrayBuffer) || stored.byteLength < HEAD_BYTES + CHECK_BYTES) return undefined;
  const record = new Uint8Array(stored, 0, stored.byteLength - CHECK_BYTES);
  const isWhole = equalBytes(checkOf(record), new Uint8Array(stored, record.length));
  return isWhole && record[0] === RECORD_VERSION ? record : undefined;
}

function newest(key: string): Uint8Array | undefined {
  const even = read(key, 0);
  const odd = read(key, 1);
  if (!even || !odd) return even ?? odd;
  return (((even[1] ?? 0) + 1) & 0xff) === odd[1] ? odd : even;
}

/** Throws if the flash cannot be read, since "nothing stored" would let the card accept an old challenge. */
export function load(key: string): Uint8Array | undefined {
  return newest(key)?.subarray(HEAD_BYTES);
}

export function store(key: string, value: Uint8Array): boolean {
  try {
    const generation = ((newest(key)?.[1] ?? -1) + 1) & 0xff;
    const record = concat([RECORD_VERSION, generation], value);
    Preference.set(domainOf(generation), key, concat(record, checkOf(record)).buffer as ArrayBuffer);
    return equalBytes(read(key, generation) ?? concat(), record);
  } catch {
    return false;
  }
}
