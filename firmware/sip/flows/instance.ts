// The name that a device keeps for life, whatever its address: the instance id of RFC 5626.
import { concat } from "../../bytes/bytes.js";
import { toHex } from "../../bytes/hex.js";
import { encodeText } from "../../bytes/text.js";
import type { Platform } from "../../platform.js";

const IMEI = /^[0-9]{14,15}$/;
const MAC = /^[0-9a-f]{2}(?:[:-]?[0-9a-f]{2}){5}$/i;
const MAC_SEPARATOR = /[:-]/;
const STORAGE_KEY = "instance";
/** The stored record is this version, then 16 random octets. */
const RECORD_VERSION = 1;

/** The first that is given names the device. */
export interface Hardware {
  /** 14 digits, or 15 with the check digit. */
  readonly imei?: string | undefined;
  readonly mac?: string | undefined;
  readonly imsi?: string | undefined;
}

/** From the first 16 octets. */
export function uuidUrn(bytes: Uint8Array, version: number): string {
  const octets = bytes.slice(0, 16);
  octets[6] = ((octets[6] ?? 0) & 0x0f) | (version << 4);
  octets[8] = ((octets[8] ?? 0) & 0x3f) | 0x80;
  const hex = toHex(octets);
  return `urn:uuid:${hex.slice(0, 8)}-${hex.slice(8, 12)}-${hex.slice(12, 16)}-${hex.slice(16, 20)}-${hex.slice(20)}`;
}

export function checkHardware({ imei, mac }: Hardware): string | undefined {
  if (imei !== undefined && !IMEI.test(imei)) return "an IMEI is 14 or 15 digits";
  return mac === undefined || MAC.test(mac) ? undefined : "a MAC address is six pairs of hex digits";
}

/** The last digit is a spare 0, never the check digit. */
const imeiUrn = (imei: string) => `urn:gsma:imei:${imei.slice(0, 8)}-${imei.slice(8, 14)}-0`;

/** For the Contact of an emergency call. */
export function imeiParameter(imei: string | undefined): string {
  return imei && IMEI.test(imei) ? `;+sip.instance="<${imeiUrn(imei)}>"` : "";
}

export function instanceId(platform: Platform, { imei, mac, imsi }: Hardware): string {
  if (imei) return imeiUrn(imei);
  const name = mac ? `mac ${mac.toLowerCase().split(MAC_SEPARATOR).join("")}` : imsi && `imsi ${imsi}`;
  if (name) return uuidUrn(platform.hash("MD5", encodeText(`baton ${name}`)), 3);
  const stored = platform.load(STORAGE_KEY);
  if (stored?.length === 17 && stored[0] === RECORD_VERSION) return uuidUrn(stored.subarray(1), 4);
  const random = platform.random(16);
  if (!platform.store(STORAGE_KEY, concat([RECORD_VERSION], random)))
    platform.log("warning", "the instance id could not be stored: after a restart this will seem another device");
  return uuidUrn(random, 4);
}
