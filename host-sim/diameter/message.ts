// Diameter messages and attributes (RFC 6733 3 and 4).
import { packAddress } from "../../firmware/bytes/address.js";
import { concat, readUint, uintBytes, unfilledBytes } from "../../firmware/bytes/bytes.js";
import { decodeText, encodeText } from "../../firmware/bytes/text.js";
import { AVPS, VENDOR_3GPP, type AvpName } from "./dictionary.js";

export const HEADER_BYTES = 20;
export const Flag = { request: 0x80, proxiable: 0x40, error: 0x20 } as const;
const VENDOR_FLAG = 0x80;
const MANDATORY_FLAG = 0x40;

export interface Avp {
  readonly code: number;
  readonly flags: number;
  readonly vendor: number;
  readonly data: Uint8Array;
}

export interface DiameterMessage {
  readonly flags: number;
  readonly command: number;
  readonly application: number;
  readonly hopByHop: number;
  readonly endToEnd: number;
  readonly avps: Avps;
}

const paddingOf = (length: number) => -length & 3;

const headerBytesOf = ({ flags }: Avp) => (flags & VENDOR_FLAG ? 12 : 8);

function writeUint(bytes: Uint8Array, at: number, length: number, value: number): void {
  for (let octet = 0; octet < length; octet++) bytes[at + octet] = value >>> (8 * (length - 1 - octet));
}

/** The attributes follow `start` zero octets. */
function encodeAvps(avps: readonly Avp[], start = 0): Uint8Array {
  const size = avps.reduce(
    (sum, each) => sum + headerBytesOf(each) + each.data.length + paddingOf(each.data.length),
    0,
  );
  const bytes = unfilledBytes(start + size).fill(0);
  let at = start;
  for (const each of avps) {
    const length = headerBytesOf(each) + each.data.length;
    writeUint(bytes, at, 4, each.code);
    writeUint(bytes, at + 4, 1, each.flags);
    writeUint(bytes, at + 5, 3, length);
    if (each.flags & VENDOR_FLAG) writeUint(bytes, at + 8, 4, each.vendor);
    bytes.set(each.data, at + headerBytesOf(each));
    at += length + paddingOf(length);
  }
  return bytes;
}

/** Most attributes of a message are never read, so their data is cut out only on demand. */
class ReceivedAvp implements Avp {
  readonly code: number;
  readonly flags: number;
  readonly vendor: number;
  readonly end: number;

  constructor(
    private readonly bytes: Uint8Array,
    private readonly start: number,
  ) {
    this.code = readUint(bytes, start, 4);
    this.flags = readUint(bytes, start + 4, 1);
    this.end = start + readUint(bytes, start + 5, 3);
    this.vendor = this.flags & VENDOR_FLAG ? readUint(bytes, start + 8, 4) : 0;
  }

  get data(): Uint8Array {
    return this.bytes.subarray(this.start + headerBytesOf(this), this.end);
  }
}

export function decodeAvps(bytes: Uint8Array, start = 0): Avps | undefined {
  const list: Avp[] = [];
  for (let at = start; at < bytes.length;) {
    const each = new ReceivedAvp(bytes, at);
    if (each.end < at + headerBytesOf(each) || each.end > bytes.length) return undefined;
    list.push(each);
    at = each.end + paddingOf(each.end - at);
  }
  return new Avps(list);
}

export function avp(name: AvpName, value: string | number | Uint8Array | readonly Avp[]): Avp {
  const { code, vendor, mandatory, format } = AVPS[name];
  const flags = (vendor ? VENDOR_FLAG : 0) | (mandatory ? MANDATORY_FLAG : 0);
  let data: Uint8Array;
  if (typeof value === "number") data = uintBytes(value, 4);
  else if (typeof value !== "string") data = value instanceof Uint8Array ? value : encodeAvps(value);
  else
    data =
      format === "address"
        ? concat([0, value.includes(":") ? 2 : 1], packAddress(value) ?? [0, 0, 0, 0])
        : encodeText(value);
  return { code, flags, vendor, data };
}

export const imsResult = (code: number) =>
  avp("Experimental-Result", [avp("Vendor-Id", VENDOR_3GPP), avp("Experimental-Result-Code", code)]);

/** The attributes of a message or of a group. Each reader gives the first of that name. */
export class Avps {
  constructor(readonly list: readonly Avp[]) {}

  bytes(name: AvpName): Uint8Array | undefined {
    const { code, vendor } = AVPS[name];
    return this.list.find((each) => each.code === code && each.vendor === vendor)?.data;
  }

  text(name: AvpName): string | undefined {
    const data = this.bytes(name);
    return data && decodeText(data);
  }

  /** Every one of that name. */
  texts(name: AvpName): string[] {
    return this.every(name).map(({ data }) => decodeText(data));
  }

  number(name: AvpName): number | undefined {
    const data = this.bytes(name);
    return data?.length === 4 ? readUint(data) : undefined;
  }

  group(name: AvpName): Avps | undefined {
    const data = this.bytes(name);
    return data && decodeAvps(data);
  }

  /** Every one of that name that can be decoded. */
  groups(name: AvpName): Avps[] {
    return this.every(name).flatMap(({ data }) => decodeAvps(data) ?? []);
  }

  private every(name: AvpName): Avp[] {
    const { code, vendor } = AVPS[name];
    return this.list.filter((each) => each.code === code && each.vendor === vendor);
  }
}

export function encodeDiameter({ flags, command, application, hopByHop, endToEnd, avps }: DiameterMessage): Uint8Array {
  const bytes = encodeAvps(avps.list, HEADER_BYTES);
  writeUint(bytes, 0, 1, 1);
  writeUint(bytes, 1, 3, bytes.length);
  writeUint(bytes, 4, 1, flags);
  writeUint(bytes, 5, 3, command);
  [application, hopByHop, endToEnd].forEach((id, at) => writeUint(bytes, 8 + 4 * at, 4, id));
  return bytes;
}

/** The length of the message that starts these bytes, once enough of it is there to tell. */
export function diameterLength(bytes: Uint8Array): number | undefined {
  return bytes.length >= 4 ? readUint(bytes, 1, 3) : undefined;
}

export function decodeDiameter(bytes: Uint8Array): DiameterMessage | undefined {
  if (bytes[0] !== 1 || bytes.length < HEADER_BYTES || diameterLength(bytes) !== bytes.length) return undefined;
  const avps = decodeAvps(bytes, HEADER_BYTES);
  const field = (start: number, length: number) => readUint(bytes, start, length);
  const ids = { application: field(8, 4), hopByHop: field(12, 4), endToEnd: field(16, 4) };
  return avps && { flags: field(4, 1), command: field(5, 3), ...ids, avps };
}
