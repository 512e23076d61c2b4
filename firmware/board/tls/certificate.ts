// What a chain's check needs of an X.509 certificate (RFC 5280). Every part is a view of the bytes given.
import { NO_BYTES } from "../../bytes/bytes.js";
import { toHex } from "../../bytes/hex.js";
import { Reader } from "../../bytes/reader.js";
import { decodeText } from "../../bytes/text.js";

const BOOLEAN = 0x01;
const INTEGER = 0x02;
const VERSION = 0xa0;
const EXTENSIONS = 0xa3;
const DNS_NAME = 0x82;
const URI = 0x86;
const IP_ADDRESS = 0x87;
// Object identifiers, as they are encoded.
const COMMON_NAME = "550403";
const KEY_USAGE = "551d0f";
const ALTERNATIVE_NAMES = "551d11";
const BASIC_CONSTRAINTS = "551d13";
const EXTENDED_KEY_USAGE = "551d25";
/** TLS server, SIP domain, and any. */
const SERVER_USES = Object.freeze(["2b06010505070301", "2b06010505070314", "551d2500"]);
const KEY_SIGNS_CERTIFICATES = 0x04;
const TIME = /^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)Z$/;

/** Walks the elements of one DER value. */
class Elements extends Reader {
  /** Of the element last taken. */
  tag = 0;

  next(): Uint8Array {
    this.tag = this.uint();
    const length = this.uint();
    return this.take(length < 0x80 ? length : length > 0x80 && length <= 0x82 ? this.uint(length - 0x80) : Infinity);
  }

  enter(): Elements {
    return new Elements(this.next());
  }
}

export interface Certificate {
  readonly bytes: Uint8Array;
  /** What its signature covers. */
  readonly signed: Uint8Array;
  /** The identifier of the signature's algorithm, in hex. */
  readonly algorithm: string;
  readonly signature: Uint8Array;
  readonly issuer: Uint8Array;
  readonly subject: Uint8Array;
  /** Milliseconds since 1970. */
  readonly from: number;
  readonly until: number;
  alternativeNames: Uint8Array | undefined;
  /** How many authorities may stand below it, or -1 if it is none itself. */
  depth: number;
  /** It has no limit on its use, or one that takes in servers. */
  isForServers: boolean;
  /** It has a critical extension that is not read here, such as a name constraint. */
  isPuzzling: boolean;
}

function readTime(validity: Elements): number {
  const text = decodeText(validity.next().subarray(0, 16));
  const whole = text.length === 13 ? (text < "50" ? "20" : "19") + text : text;
  const [, year = NaN, month = 0, day, hour, minute, second] = TIME.exec(whole)?.map(Number) ?? [];
  return Date.UTC(year, month - 1, day, hour, minute, second);
}

function readExtensions(certificate: Certificate, list: Elements): void {
  let maySign = true;
  while (list.remaining > 0) {
    const extension = list.enter();
    const id = toHex(extension.next().subarray(0, 16));
    const second = extension.next();
    const isCritical = extension.tag === BOOLEAN && second[0] !== 0;
    const value = new Elements(extension.tag === BOOLEAN ? extension.next() : second).next();
    const parts = new Elements(value);
    if (id === ALTERNATIVE_NAMES) {
      certificate.alternativeNames = value;
    } else if (id === KEY_USAGE) {
      maySign = ((value[1] ?? 0) & KEY_SIGNS_CERTIFICATES) !== 0;
    } else if (id === BASIC_CONSTRAINTS) {
      if (parts.next()[0] && parts.tag === BOOLEAN) certificate.depth = parts.next()[0] ?? Infinity;
    } else if (id === EXTENDED_KEY_USAGE) {
      certificate.isForServers = false;
      while (parts.remaining > 0)
        if (SERVER_USES.includes(toHex(parts.next().subarray(0, 16)))) certificate.isForServers = true;
    } else if (isCritical) {
      certificate.isPuzzling = true;
    }
  }
  if (!maySign) certificate.depth = -1;
}

export function readCertificate(bytes: Uint8Array): Certificate | undefined {
  const content = new Elements(bytes).next();
  const outer = new Elements(content);
  const fields = outer.enter();
  const signed = content.subarray(0, content.length - outer.remaining);
  const algorithm = toHex(outer.enter().next().subarray(0, 16));
  const signature = outer.next().subarray(1);
  fields.next();
  if (fields.tag === VERSION) fields.next();
  fields.next();
  const issuer = fields.next();
  const validity = fields.enter();
  const certificate: Certificate = {
    bytes,
    signed,
    algorithm,
    signature,
    issuer,
    from: readTime(validity),
    until: readTime(validity),
    subject: fields.next(),
    alternativeNames: undefined,
    depth: -1,
    isForServers: true,
    isPuzzling: false,
  };
  while (fields.remaining > 0) {
    const field = fields.enter();
    if (fields.tag === EXTENSIONS) readExtensions(certificate, field.enter());
  }
  return outer.overrun || fields.overrun || Number.isNaN(certificate.from + certificate.until)
    ? undefined
    : certificate;
}

/** Calls `take` with each name that it is for, in lower case. The common name counts only if it lists none. */
export function eachName(
  { alternativeNames, subject }: Certificate,
  take: (name: string, isHost: boolean) => void,
): void {
  const text = (value: Uint8Array) => (value.length > 255 ? "" : decodeText(value).toLowerCase());
  const list = new Elements(alternativeNames ?? NO_BYTES);
  while (list.remaining > 0) {
    const value = list.next();
    if (list.tag === DNS_NAME) take(text(value), true);
    else if (list.tag === IP_ADDRESS && value.length === 4) take(value.join("."), false);
    else if (list.tag === URI && text(value).startsWith("sip:")) take(text(value).slice(4), false);
  }
  for (const parts = new Elements(subject); !alternativeNames && parts.remaining > 0;) {
    const part = parts.enter().enter();
    if (toHex(part.next().subarray(0, 16)) === COMMON_NAME) take(text(part.next()), true);
  }
}

/** An ECDSA signature whose first number is 0 fits every message, unless the verifier refuses it. The SDK's does not. */
export function isSoundEcdsa(signature: Uint8Array): boolean {
  const numbers = new Elements(signature).enter();
  return numbers.next().some((octet) => octet !== 0) && numbers.tag === INTEGER;
}
