// The messages of codec.ts as an SGSN and its phones write them: GPRS mobility management (TS 24.008 9.4).
import { concat, uintBytes } from "../bytes/bytes.js";
import { packPlmn } from "../bytes/digits.js";
import { Reader } from "../bytes/reader.js";
import type { NasCodec, NasMessage } from "./codec.js";
import {
  capabilityElement,
  imsiElement,
  NETWORK_CAPABILITY,
  readImsi,
  readOptional,
  readPlmn,
  saysSrvcc,
} from "./elements.js";
import { VOUCHER_TAG, voucherElement } from "./voucher.js";

const MOBILITY = 0x08;
const SESSION = 0x0a;
const ATTACH_REQUEST = 0x01;
const ATTACH_ACCEPT = 0x02;
const ATTACH_COMPLETE = 0x03;
const ATTACH_REJECT = 0x04;
const UPDATE_REQUEST = 0x08;
const UPDATE_ACCEPT = 0x09;
const NOTIFICATION = 0x5d;
const TEMPORARY_IDENTITY = 0x18;
const FEATURE_SUPPORT = 0xb0;
const IMS_VOICE_BIT = 0x02;
const AREA_BYTES = 6;
/** A GSM 900 radio that can use UMTS too, with its length. */
const RADIO_CAPABILITY = Object.freeze([5, 0x11, 0xf1, 0x83, 0, 0]);
const WANTED = Object.freeze([TEMPORARY_IDENTITY, FEATURE_SUPPORT, VOUCHER_TAG]);
const FIXED = new Map([
  [0x17, 1],
  [0x19, 3],
  [0x25, 1],
  [0x27, 2],
]);

const areaOf = (plmn: string) => concat(packPlmn(plmn), [0, 1, 1]);

function encode(message: NasMessage): Uint8Array {
  switch (message.type) {
    case "Attach Request":
      return concat(
        [MOBILITY, ATTACH_REQUEST],
        capabilityElement(message.srvccCapable),
        [0x71, 0, 0],
        imsiElement(message.imsi),
        concat(packPlmn(message.imsi.slice(0, 5)), [0xff, 0xfe, 0xff]), // no earlier routing area
        RADIO_CAPABILITY,
        voucherElement(message.voucher),
      );
    case "Attach Accept":
      return concat(
        [MOBILITY, ATTACH_ACCEPT, 0x01, 0x49, 0x44],
        areaOf(message.plmn),
        concat([TEMPORARY_IDENTITY, 5, 0xf4], uintBytes(message.temporaryId, 4)),
        [FEATURE_SUPPORT | (message.imsVoice ? IMS_VOICE_BIT : 0)],
      );
    case "Attach Complete":
      return concat([MOBILITY, ATTACH_COMPLETE]);
    case "Attach Reject":
      return concat([MOBILITY, ATTACH_REJECT, message.cause]);
    case "Area Update Request":
      return concat(
        [MOBILITY, UPDATE_REQUEST, 0x70],
        areaOf(message.plmn),
        RADIO_CAPABILITY,
        concat([TEMPORARY_IDENTITY, 5, 0xf4], uintBytes(message.temporaryId, 4)),
        concat([NETWORK_CAPABILITY], capabilityElement(true)),
        voucherElement(message.voucher),
      );
    case "Area Update Accept":
      return concat([MOBILITY, UPDATE_ACCEPT, 0, 0x49], areaOf(message.plmn));
    case "Notification":
      return concat([0x80 | SESSION, NOTIFICATION, 1, 1]);
  }
}

function readRest(reader: Reader) {
  const optional = readOptional(reader, FIXED, WANTED);
  const identity = optional.get(TEMPORARY_IDENTITY);
  return {
    temporaryId: identity ? new Reader(identity, 1).uint(4) : 0,
    imsVoice: ((optional.get(FEATURE_SUPPORT)?.[0] ?? 0) & IMS_VOICE_BIT) !== 0,
    voucher: optional.get(VOUCHER_TAG),
  };
}

function readMessage(reader: Reader): NasMessage | undefined {
  const protocol = reader.uint();
  const type = reader.uint();
  if ((protocol & 0xf) === SESSION)
    return type === NOTIFICATION && reader.uint(2) === 0x101 ? { type: "Notification" } : undefined;
  switch (protocol === MOBILITY ? type : 0) {
    case ATTACH_REQUEST: {
      const srvccCapable = saysSrvcc(reader.takeCounted());
      reader.uint(3);
      const imsi = readImsi(reader.takeCounted());
      reader.take(AREA_BYTES);
      reader.takeCounted();
      const { voucher } = readRest(reader);
      return imsi === undefined
        ? undefined
        : { type: "Attach Request", imsi, srvccCapable, ...(voucher && { voucher }) };
    }
    case ATTACH_ACCEPT: {
      reader.uint(3);
      const plmn = readPlmn(reader.take(AREA_BYTES));
      const { temporaryId, imsVoice } = readRest(reader);
      return { type: "Attach Accept", plmn, address: "", temporaryId, imsVoice };
    }
    case ATTACH_COMPLETE:
      return { type: "Attach Complete" };
    case ATTACH_REJECT:
      return { type: "Attach Reject", cause: reader.uint() };
    case UPDATE_REQUEST: {
      reader.uint();
      const plmn = readPlmn(reader.take(AREA_BYTES));
      reader.takeCounted();
      const { temporaryId, voucher } = readRest(reader);
      return { type: "Area Update Request", plmn, temporaryId, ...(voucher && { voucher }) };
    }
    case UPDATE_ACCEPT:
      reader.uint(2);
      return { type: "Area Update Accept", plmn: readPlmn(reader.take(AREA_BYTES)) };
    default:
      return undefined;
  }
}

function decode(bytes: Uint8Array): NasMessage | undefined {
  const reader = new Reader(bytes);
  const message = readMessage(reader);
  return reader.overrun ? undefined : message;
}

export const GPRS: NasCodec = Object.freeze({ encode, decode });

export function isGprs(bytes: Uint8Array): boolean {
  return [MOBILITY, SESSION].includes((bytes[0] ?? 0) & 0xf);
}
