// Sv (TS 29.280): the GTPv2-C messages between MME and MSC server.
import { packAddress, unpackAddress } from "../bytes/address.js";
import { concat, concatAll, readUint, uintBytes } from "../bytes/bytes.js";
import { packDigits, unpackDigits } from "../bytes/digits.js";
import { Reader } from "../bytes/reader.js";

export const SV_PORT = 2123;
const ECHO_REQUEST = 1;
const ECHO_RESPONSE = 2;
/** Each request is followed by its response. */
const TYPES = Object.freeze([
  "PS to CS Request",
  "PS to CS Response",
  "PS to CS Complete Notification",
  "PS to CS Complete Acknowledge",
  "PS to CS Cancel Notification",
  "PS to CS Cancel Acknowledge",
  "CS to PS Request",
  "CS to PS Response",
  "CS to PS Complete Notification",
  "CS to PS Complete Acknowledge",
  "CS to PS Cancel Notification",
  "CS to PS Cancel Acknowledge",
] as const);
const CODES: readonly number[] = Object.freeze([25, 26, 27, 28, 29, 30, 31, 240, 241, 242, 243, 244]);
export type SvType = (typeof TYPES)[number];

export const SvCause = Object.freeze({ accepted: 16, contextNotFound: 64, missingElement: 70, rejected: 94 });
export const SrvccCause = Object.freeze({ cancelledBySource: 2, noResources: 7, radioFailure: 8 });
export const EMERGENCY_FLAG = 0x01;
/** The Sv flag that says the IMS transfer had begun. */
export const SESSION_TRANSFER_FLAG = 0x04;

export interface SvElements {
  cause?: number;
  imsi?: string;
  imei?: string;
  /** The sender's address and tunnel id, for later messages about this handover. */
  address?: string;
  senderTunnel?: number;
  /** Digits. */
  msisdn?: string;
  sessionTransferNumber?: string;
  /** The keys and the phone's capabilities for the circuit. The emulated radio has no ciphering, so the MSC needs none. */
  mmContext?: Uint8Array;
  /** From one cell to the other. The MME carries it without reading. */
  container?: Uint8Array;
  targetCell?: Uint8Array;
  /** For the way back: the keys for LTE, and the eNodeB. Neither is read here. */
  returnContext?: Uint8Array;
  target?: Uint8Array | undefined;
  srvccCause?: number;
  flags?: number;
}

export interface SvMessage extends SvElements {
  type: SvType;
  /** The receiver's tunnel id, or 0. */
  tunnel: number;
  sequence: number;
}

const VERSION_WITH_TUNNEL = 0x48;
const VERSION_ALONE = 0x40;
const IMSI = 1;
const CAUSE = 2;
const RECOVERY = 3;
const TRANSFER_NUMBER = 51;
const SOURCE_CONTAINER = 52;
const TARGET_CONTAINER = 53;
const MM_CONTEXT = 54;
const SRVCC_CAUSE = 56;
const TARGET_CELL = 58;
const TUNNEL = 59;
const FLAGS = 60;
const RETURN_CONTEXT = 62;
const ADDRESS = 74;
const EQUIPMENT = 75;
const MSISDN = 76;
const TARGET = 121;

/** The type that answers a request, or nothing for a response. */
export function responseTypeOf(type: SvType): SvType | undefined {
  const at = TYPES.indexOf(type);
  return at % 2 === 0 ? TYPES[at + 1] : undefined;
}

export function encodeSv(message: SvMessage): Uint8Array {
  const parts = [uintBytes(message.tunnel, 4), uintBytes(message.sequence * 256, 4)];
  const add = (type: number, value: Uint8Array | number[] | undefined) =>
    value && parts.push(concat([type], uintBytes(value.length, 2), [0], value));
  const { cause, imsi, address, senderTunnel, msisdn, sessionTransferNumber, container, srvccCause, flags } = message;

  if (cause) add(CAUSE, [cause, 0]);
  if (imsi) add(IMSI, packDigits(imsi));
  if (message.imei) add(EQUIPMENT, packDigits(message.imei));
  if (address) add(ADDRESS, packAddress(address));
  if (senderTunnel) add(TUNNEL, uintBytes(senderTunnel, 4));
  if (msisdn) add(MSISDN, packDigits(msisdn));
  if (sessionTransferNumber) add(TRANSFER_NUMBER, concat([0x91], packDigits(sessionTransferNumber)));
  add(MM_CONTEXT, message.mmContext);
  if (container) {
    const type = message.type.endsWith(" Request") ? SOURCE_CONTAINER : TARGET_CONTAINER;
    add(type, concat([Math.min(container.length, 255)], container));
  }
  add(TARGET_CELL, message.targetCell);
  add(TARGET, message.target);
  add(RETURN_CONTEXT, message.returnContext);
  if (srvccCause) add(SRVCC_CAUSE, [srvccCause]);
  if (flags) add(FLAGS, [flags]);
  const rest = concatAll(parts);
  return concat([VERSION_WITH_TUNNEL, CODES[TYPES.indexOf(message.type)] ?? 0], uintBytes(rest.length, 2), rest);
}

const digitsOf = (value: Uint8Array, start = 0) => unpackDigits(value.subarray(start, start + 8));

function readElement(message: SvMessage, type: number, value: Uint8Array): void {
  if (type === CAUSE) message.cause = readUint(value, 0, 1);
  else if (type === IMSI) message.imsi = digitsOf(value);
  else if (type === EQUIPMENT) message.imei = digitsOf(value);
  else if (type === ADDRESS) message.address = unpackAddress(value);
  else if (type === MM_CONTEXT) message.mmContext = value;
  else if (type === TUNNEL) message.senderTunnel = readUint(value, 0, 4);
  else if (type === MSISDN) message.msisdn = digitsOf(value);
  else if (type === TRANSFER_NUMBER) message.sessionTransferNumber = digitsOf(value, 1);
  else if (type === SOURCE_CONTAINER || type === TARGET_CONTAINER) message.container = value.subarray(1);
  else if (type === TARGET_CELL) message.targetCell = value;
  else if (type === TARGET) message.target = value;
  else if (type === RETURN_CONTEXT) message.returnContext = value;
  else if (type === SRVCC_CAUSE) message.srvccCause = readUint(value, 0, 1);
  else if (type === FLAGS) message.flags = readUint(value, 0, 1);
}

/** The response, if the message is an Echo Request. Neither has a tunnel id. */
export function answerEcho(bytes: Uint8Array, restartCounter: number): Uint8Array | undefined {
  if (bytes.length < 8 || ((bytes[0] ?? 0) & 0xe8) !== VERSION_ALONE || bytes[1] !== ECHO_REQUEST) return undefined;
  return concat([VERSION_ALONE, ECHO_RESPONSE, 0, 9], bytes.subarray(4, 7), [0, RECOVERY, 0, 1, 0, restartCounter]);
}

export function decodeSv(bytes: Uint8Array): SvMessage | undefined {
  const outer = new Reader(bytes);
  const version = outer.uint();
  const type = TYPES[CODES.indexOf(outer.uint())];
  const reader = new Reader(outer.takeCounted(2));
  if ((version & 0xe8) !== VERSION_WITH_TUNNEL || !type) return undefined;

  const message: SvMessage = { type, tunnel: reader.uint(4), sequence: reader.uint(4) >>> 8 };
  while (reader.remaining > 0) {
    const element = reader.uint();
    const length = reader.uint(2);
    reader.uint();
    readElement(message, element, reader.take(length));
  }
  return reader.overrun ? undefined : message;
}
