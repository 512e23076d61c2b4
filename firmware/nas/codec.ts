// The plain EPS NAS messages of TS 24.301 that an attach, a tracking area update and a cancelled handover need.
import { packIpv4 } from "../bytes/address.js";
import { concat, uintBytes } from "../bytes/bytes.js";
import { packPlmn } from "../bytes/digits.js";
import { Reader } from "../bytes/reader.js";
import {
  capabilityElement,
  imsiElement,
  NETWORK_CAPABILITY,
  readImsi,
  readOptional,
  readPlmn,
  saysSrvcc,
} from "./elements.js";
import { EMERGENCY_LIST, emergencyList, readEmergencyList, type EmergencyNumber } from "./emergency-list.js";
import { VOUCHER_TAG, voucherElement } from "./voucher.js";

export type NasMessage =
  | {
      readonly type: "Attach Request";
      readonly imsi: string;
      readonly srvccCapable: boolean;
      /** See voucher.ts. With it, the attach is one for a handover. */
      readonly voucher?: Uint8Array | undefined;
    }
  | {
      readonly type: "Attach Accept";
      readonly plmn: string;
      readonly address: string;
      /** The M-TMSI of the phone's temporary identity. */
      readonly temporaryId: number;
      readonly imsVoice: boolean;
      readonly emergencyNumbers?: readonly EmergencyNumber[];
    }
  | { readonly type: "Attach Complete" }
  | { readonly type: "Attach Reject"; readonly cause: number }
  | {
      readonly type: "Area Update Request";
      readonly plmn: string;
      readonly temporaryId: number;
      readonly voucher?: Uint8Array | undefined;
    }
  | { readonly type: "Area Update Accept"; readonly plmn: string }
  /** "SRVCC handover cancelled, IMS session re-establishment required" */
  | { readonly type: "Notification" };

export interface NasCodec {
  encode(message: NasMessage): Uint8Array;
  decode(bytes: Uint8Array): NasMessage | undefined;
}

export const EmmCause = Object.freeze({ notAllowed: 8, networkFailure: 17 });

const MOBILITY = 0x07;
/** Session management, on bearer 5. */
const SESSION = 0x52;
const ATTACH_REQUEST = 0x41;
const ATTACH_ACCEPT = 0x42;
const ATTACH_COMPLETE = 0x43;
const ATTACH_REJECT = 0x44;
const UPDATE_REQUEST = 0x48;
const UPDATE_ACCEPT = 0x49;
const NOTIFICATION = 0xdb;
const GUTI = 0x50;
const FEATURE_SUPPORT = 0x64;
const AREA_LIST = 0x54;
const WANTED = Object.freeze([NETWORK_CAPABILITY, GUTI, AREA_LIST, FEATURE_SUPPORT, VOUCHER_TAG, EMERGENCY_LIST]);
/** Optional elements that have a fixed length and no length octet, in each direction. */
const FIXED_UP = new Map([
  [0x13, 5],
  [0x19, 3],
  [0x52, 5],
  [0x5c, 2],
]);
const FIXED_DOWN = new Map([
  [0x13, 5],
  [0x17, 1],
  [0x53, 1],
  [0x59, 1],
  [0x5a, 1],
]);

/** With its length. */
const gutiOf = (plmn: string, temporaryId: number) =>
  concat([11, 0xf6], packPlmn(plmn), [0, 1, 1], uintBytes(temporaryId, 4));
/** One tracking area, with its length. */
const areasOf = (plmn: string) => concat([6, 0], packPlmn(plmn), [0, 1]);

export function encodeNas(message: NasMessage): Uint8Array {
  switch (message.type) {
    case "Attach Request":
      return concat(
        [MOBILITY, ATTACH_REQUEST, 0x71],
        imsiElement(message.imsi),
        [2, 0xe0, 0xe0],
        [0, 4, 0x02, 0x01, 0xd0, message.voucher ? 0x12 : 0x11], // PDN connectivity request for IPv4
        concat([NETWORK_CAPABILITY], capabilityElement(message.srvccCapable)),
        [0x5d, 1, 0x03], // prefers IMS voice
        voucherElement(message.voucher),
      );
    case "Attach Accept":
      return concat(
        [MOBILITY, ATTACH_ACCEPT, 0x01, 0x49],
        areasOf(message.plmn),
        [0, 16, SESSION, 0x01, 0xc1, 1, 5, 4, 3, 0x69, 0x6d, 0x73, 5, 1], // default bearer to "ims"
        packIpv4(message.address) ?? [0, 0, 0, 0],
        concat([GUTI], gutiOf(message.plmn, message.temporaryId)),
        emergencyList(message.emergencyNumbers),
        [FEATURE_SUPPORT, 1, message.imsVoice ? 1 : 0],
      );
    case "Attach Complete":
      return concat([MOBILITY, ATTACH_COMPLETE, 0, 3, SESSION, 0, 0xc2]);
    case "Attach Reject":
      return concat([MOBILITY, ATTACH_REJECT, message.cause]);
    case "Area Update Request":
      return concat(
        [MOBILITY, UPDATE_REQUEST, 0x70],
        gutiOf(message.plmn, message.temporaryId),
        concat([NETWORK_CAPABILITY], capabilityElement(true)),
        voucherElement(message.voucher),
      );
    case "Area Update Accept":
      return concat([MOBILITY, UPDATE_ACCEPT, 0, AREA_LIST], areasOf(message.plmn));
    case "Notification":
      return concat([SESSION, 0, NOTIFICATION, 1, 1]);
  }
}

function readAttachRequest(reader: Reader): NasMessage | undefined {
  reader.uint();
  const imsi = readImsi(reader.takeCounted());
  reader.takeCounted();
  reader.takeCounted(2);
  const optional = readOptional(reader, FIXED_UP, WANTED);
  const srvccCapable = saysSrvcc(optional.get(NETWORK_CAPABILITY));
  const voucher = optional.get(VOUCHER_TAG);
  return imsi === undefined ? undefined : { type: "Attach Request", imsi, srvccCapable, ...(voucher && { voucher }) };
}

function readUpdateRequest(reader: Reader): NasMessage {
  reader.uint();
  const guti = reader.takeCounted();
  const voucher = readOptional(reader, FIXED_UP, WANTED).get(VOUCHER_TAG);
  const temporaryId = new Reader(guti, 7).uint(4);
  return { type: "Area Update Request", plmn: readPlmn(guti.subarray(1)), temporaryId, ...(voucher && { voucher }) };
}

function readUpdateAccept(reader: Reader): NasMessage {
  reader.uint();
  const areas = readOptional(reader, FIXED_DOWN, WANTED).get(AREA_LIST);
  return { type: "Area Update Accept", plmn: areas ? readPlmn(areas.subarray(1)) : "" };
}

function readAttachAccept(reader: Reader): NasMessage {
  reader.uint(2);
  const areas = reader.takeCounted();
  const bearer = new Reader(reader.takeCounted(2));
  bearer.uint(3);
  bearer.takeCounted();
  bearer.takeCounted();
  const address = bearer.takeCounted().subarray(1, 5).join(".");
  const optional = readOptional(reader, FIXED_DOWN, WANTED);
  const list = optional.get(EMERGENCY_LIST);
  return {
    type: "Attach Accept",
    plmn: readPlmn(areas.subarray(1)),
    address,
    temporaryId: new Reader(optional.get(GUTI) ?? areas, 7).uint(4),
    imsVoice: ((optional.get(FEATURE_SUPPORT)?.[0] ?? 0) & 1) === 1,
    ...(list && { emergencyNumbers: readEmergencyList(list) }),
  };
}

function readMessage(reader: Reader): NasMessage | undefined {
  const protocol = reader.uint();
  if ((protocol & 0xf) === (SESSION & 0xf)) {
    return (reader.uint(2) & 0xff) === NOTIFICATION && reader.uint(2) === 0x101 ? { type: "Notification" } : undefined;
  }
  switch (protocol === MOBILITY ? reader.uint() : 0) {
    case ATTACH_REQUEST:
      return readAttachRequest(reader);
    case ATTACH_ACCEPT:
      return readAttachAccept(reader);
    case ATTACH_COMPLETE:
      return { type: "Attach Complete" };
    case ATTACH_REJECT:
      return { type: "Attach Reject", cause: reader.uint() };
    case UPDATE_REQUEST:
      return readUpdateRequest(reader);
    case UPDATE_ACCEPT:
      return readUpdateAccept(reader);
    default:
      return undefined;
  }
}

export function decodeNas(bytes: Uint8Array): NasMessage | undefined {
  const reader = new Reader(bytes);
  const message = readMessage(reader);
  return reader.overrun ? undefined : message;
}

export const EPS: NasCodec = Object.freeze({ encode: encodeNas, decode: decodeNas });
