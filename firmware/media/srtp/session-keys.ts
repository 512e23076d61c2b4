// The keys that SRTP or SRTCP derives from a master key, and the two things that it does with them (RFC 3711).
import type { Ciphers } from "../../platform.js";

const KEY_END = 16;
/** The salt has 14 bytes, and then the two zeros in which a packet's blocks are counted. */
const SALT_END = 32;
const AUTHENTICATION_END = 52;

/** The first of three labels: for the cipher's key, the authentication key and the salt. */
export const SRTP_LABEL = 0;
export const SRTCP_LABEL = 3;

/** `master` is the key and then the salt. The result is one buffer, since each costs XS 140 bytes more than its content. */
export function deriveKeys(ciphers: Ciphers, master: Uint8Array, label: number): Uint8Array {
  const keys = new Uint8Array(AUTHENTICATION_END);
  const key = master.subarray(0, KEY_END);
  const counter = new Uint8Array(16);
  counter.set(master.subarray(KEY_END));
  const labelled = counter[7] ?? 0;
  counter[7] = labelled ^ label;
  ciphers.applyKeystream(key, counter, keys.subarray(0, KEY_END));
  counter[7] = labelled ^ (label + 1);
  ciphers.applyKeystream(key, counter, keys.subarray(SALT_END));
  counter[7] = labelled ^ (label + 2);
  ciphers.applyKeystream(key, counter, keys.subarray(KEY_END, SALT_END - 2));
  return keys;
}

/** Encrypts or decrypts, in place. */
export function applyCipher(ciphers: Ciphers, keys: Uint8Array, source: number, index: number, data: Uint8Array): void {
  const counter = keys.slice(KEY_END, SALT_END);
  const view = new DataView(counter.buffer);
  view.setInt32(4, view.getInt32(4) ^ source);
  view.setInt32(8, view.getInt32(8) ^ rolloversOf(index));
  view.setInt16(12, view.getInt16(12) ^ index);
  ciphers.applyKeystream(keys.subarray(0, KEY_END), counter, data);
}

/** A division is dear without an FPU, and is needed only after a year of voice. */
export const rolloversOf = (index: number) => (index <= 0x7fffffff ? index >> 16 : Math.floor(index / 0x10000));

/** Twenty bytes, of which a packet carries the first. */
export function tagOf(ciphers: Ciphers, keys: Uint8Array, data: Uint8Array): Uint8Array {
  return ciphers.hmacSha1(keys.subarray(SALT_END), data);
}

/** Whether the packet ends in the tag's first bytes. It takes as long however many of them are right. */
export function endsInTag(packet: Uint8Array, tag: Uint8Array, tagBytes: number): boolean {
  const start = packet.length - tagBytes;
  let difference = 0;
  for (let at = 0; at < tagBytes; at++) difference |= (packet[start + at] ?? 0) ^ (tag[at] ?? 0);
  return difference === 0;
}
