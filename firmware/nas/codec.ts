// The plain EPS NAS messages of TS 24.301 that an attach and a cancelled handover need.
import { packIpv4 } from "../bytes/address.js";
import { concat, uintBytes } from "../bytes/bytes.js";
import { packDigits, packPlmn, unpackDigits } from "../bytes/digits.js";
import { Reader } from "../bytes/reader.js";

export type NasMessage =
  | { readonly type: "Attach Request"; readonly imsi: string; readonly srvccCapable: boolean }
  | {
      readonly type: "Attach Accept";
      readonly plmn: string;
      readonly address: string;
      /** The M-TMSI of the phone's temporary identity. */
      readonly temporaryId: number;
      readonly imsVoice: boolean;
    }
  | { readonly type: "Attach Complete" }
  | { readonly type: "Attach Reject"; readonly cause: number }
  /** "SRVCC handover cancelled, IMS session re-establishment required" */
  | { readonly type: "Notification" };

export const EmmCause = Object.freeze({ notAllowed: 8, networkFailure: 17, congestion: 22 });

const MOBILITY = 0x07;
/** Session management, on bearer 5. */
const SESSION = 0x52;
const ATTACH_REQUEST = 0x41;
const ATTACH_ACCEPT = 0x42;
const ATTACH_COMPLETE = 0x43;
const ATTACH_REJECT = 0x44;
const NOTIFICATION = 0xdb;
const NETWORK_CAPABILITY = 0x31;
const GUTI = 0x50;
const FEATURE_SUPPORT = 0x64;
const SRVCC_BIT = 0x08;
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
]);

export function encodeNas(message: NasMessage): Uint8Array {
  switch (message.type) {
    case "Attach Request": {
      // The first nibble says "an IMSI", and whether it has an odd count of digits.
      const identity = packDigits((message.imsi.length % 2 === 1 ? "9" : "1") + message.imsi);
      return concat(
        [MOBILITY, ATTACH_REQUEST, 0x71, identity.length],
        identity,
        [2, 0xe0, 0xe0],
        [0, 4, 0x02, 0x01, 0xd0, 0x11], // PDN connectivity request for IPv4
        [NETWORK_CAPABILITY, 3, 0xe5, 0xe0, message.srvccCapable ? 0x04 | SRVCC_BIT : 0x04],
        [0x5d, 1, 0x03], // prefers IMS voice
      );
    }
    case "Attach Accept": {
      const plmn = packPlmn(message.plmn);
      return concat(
        [MOBILITY, ATTACH_ACCEPT, 0x01, 0x49],
        concat([6, 0], plmn, [0, 1]), // one tracking area
        [0, 16, SESSION, 0x01, 0xc1, 1, 5, 4, 3, 0x69, 0x6d, 0x73, 5, 1], // default bearer to "ims"
        packIpv4(message.address) ?? [0, 0, 0, 0],
        concat([GUTI, 11, 0xf6], plmn, [0, 1, 1], uintBytes(message.temporaryId, 4)),
        [FEATURE_SUPPORT, 1, message.imsVoice ? 1 : 0],
      );
    }
    case "Attach Complete":
      return concat([MOBILITY, ATTACH_COMPLETE, 0, 3, SESSION, 0, 0xc2]);
    case "Attach Reject":
      return concat([MOBILITY, ATTACH_REJECT, message.cause]);
    case "Notification":
      return concat([SESSION, 0, NOTIFICATION, 1, 1]);
  }
}

function readOptional(reader: Reader, fixed: ReadonlyMap<number, number>): Map<number, Uint8Array> {
  const elements = new Map<number, Uint8Array>();
  while (reader.remaining > 0) {
    const tag = reader.uint();
    if (tag >= 0x80) continue;
    const length = fixed.get(tag);
    const value = length ? reader.take(length) : reader.takeCounted(tag >= 0x78 ? 2 : 1);
    if (tag === NETWORK_CAPABILITY || tag === GUTI || tag === FEATURE_SUPPORT) elements.set(tag, value);
  }
  return elements;
}

function readAttachRequest(reader: Reader): NasMessage | undefined {
  reader.uint();
  const identity = reader.takeCounted();
  reader.takeCounted();
  reader.takeCounted(2);
  const capability = readOptional(reader, FIXED_UP).get(NETWORK_CAPABILITY)?.[2] ?? 0;
  if (((identity[0] ?? 0) & 7) !== 1 || identity.length > 8) return undefined;
  return { type: "Attach Request", imsi: unpackDigits(identity).slice(1), srvccCapable: !!(capability & SRVCC_BIT) };
}

function readAttachAccept(reader: Reader): NasMessage {
  reader.uint(2);
  const areas = reader.takeCounted();
  const bearer = new Reader(reader.takeCounted(2));
  bearer.uint(3);
  bearer.takeCounted();
  bearer.takeCounted();
  const address = bearer.takeCounted().subarray(1, 5).join(".");
  const optional = readOptional(reader, FIXED_DOWN);
  const third = unpackDigits(areas.subarray(2, 3));
  return {
    type: "Attach Accept",
    plmn: unpackDigits(areas.subarray(1, 2)) + third.charAt(0) + unpackDigits(areas.subarray(3, 4)) + third.charAt(1),
    address,
    temporaryId: new Reader(optional.get(GUTI) ?? areas, 7).uint(4),
    imsVoice: ((optional.get(FEATURE_SUPPORT)?.[0] ?? 0) & 1) === 1,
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
    default:
      return undefined;
  }
}

export function decodeNas(bytes: Uint8Array): NasMessage | undefined {
  const reader = new Reader(bytes);
  const message = readMessage(reader);
  return reader.overrun ? undefined : message;
}
