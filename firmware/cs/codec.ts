// Call control messages of TS 24.008 9.3.
import { concat, concatAll } from "../bytes/bytes.js";
import { packDigits, unpackDigits } from "../bytes/digits.js";
import { Reader } from "../bytes/reader.js";

const TYPES = Object.freeze({
  ALERTING: 0x01,
  "CALL PROCEEDING": 0x02,
  PROGRESS: 0x03,
  SETUP: 0x05,
  CONNECT: 0x07,
  "CALL CONFIRMED": 0x08,
  "EMERGENCY SETUP": 0x0e,
  "CONNECT ACKNOWLEDGE": 0x0f,
  HOLD: 0x18,
  "HOLD ACKNOWLEDGE": 0x19,
  "HOLD REJECT": 0x1a,
  RETRIEVE: 0x1c,
  "RETRIEVE ACKNOWLEDGE": 0x1d,
  "RETRIEVE REJECT": 0x1e,
  DISCONNECT: 0x25,
  "RELEASE COMPLETE": 0x2a,
  RELEASE: 0x2d,
  "STOP DTMF": 0x31,
  "STOP DTMF ACKNOWLEDGE": 0x32,
  "STATUS ENQUIRY": 0x34,
  "START DTMF": 0x35,
  "START DTMF ACKNOWLEDGE": 0x36,
  "START DTMF REJECT": 0x37,
  FACILITY: 0x3a,
  STATUS: 0x3d,
});

export type CcType = keyof typeof TYPES;
const NAMES = new Map(Object.entries(TYPES).map(([name, code]) => [code as number, name as CcType]));

/** The hold auxiliary state, in the order of its codes. */
const HOLD_STATES = Object.freeze(["idle", "hold request", "held", "retrieve request"] as const);
export type HoldState = (typeof HOLD_STATES)[number];

export interface CcElements {
  cause?: number | undefined;
  /** Where the cause arose: 0 is the user and 2 the local network. */
  location?: number;
  /** 8 says that tones are in band. */
  progress?: number | undefined;
  /** Digits, after a `+` if the number is international. */
  called?: string;
  calling?: string | undefined;
  /** In the phone's SETUP, its user withholds the number (CLIR). In the network's, the caller has. */
  isWithheld?: boolean | undefined;
  category?: number;
  state?: number;
  hold?: HoldState;
  digit?: string;
  /** A notifySS of TS 24.080: the far end has held or retrieved the call. */
  heldByPeer?: boolean;
  /** Who is now at the other end of the call: a number, or empty if that may not be shown. */
  party?: string;
}

export interface CcMessage extends CcElements {
  /** Nothing for a type that we do not know. */
  type: CcType | undefined;
  /** The first octet's high nibble: the transaction identifier, plus 8 when sent to the side that chose it. */
  transaction: number;
}

const PROTOCOL = 3;
const BEARER = 0x04;
const CAUSE = 0x08;
const FACILITY = 0x1c;
const PROGRESS = 0x1e;
const AUXILIARY = 0x24;
const KEYPAD = 0x2c;
const CATEGORY = 0x2e;
const SIGNAL = 0x34;
const CALLING = 0x5c;
const CALLED = 0x5e;
const CLIR_INVOCATION = 0xa2;
/** In a calling number's second octet: whether it may be shown, and that the network has provided it. */
const PRESENTATION = 0x60;
const RESTRICTED = 0x20;
const NETWORK_PROVIDED = 0x83;
const HOLD_INDICATOR = 0x8f;
/** Invoke 1 of notifySS for the hold service; the indicator's value follows. */
const NOTIFY_HOLD = Object.freeze([0xa1, 14, 2, 1, 1, 2, 1, 16, 0x30, 6, 0x81, 1, 0x42, HOLD_INDICATOR, 1]);

const NOTIFY_SS = Object.freeze([2, 1, 1, 2, 1, 16]);
const TRANSFER_INDICATOR = 0xb3;
const SERVICE_CODE_AT = 12;
const TRANSFER_SERVICE = 0x31;

/** The element that a type must carry first, without its tag. */
function untaggedElement(type: CcType | undefined): number | undefined {
  if (type === "PROGRESS") return PROGRESS;
  if (type === "FACILITY") return FACILITY;
  return type === "DISCONNECT" || type === "STATUS" || type?.endsWith("REJECT") ? CAUSE : undefined;
}

function numberBytes(number: string, presentation?: number): Uint8Array {
  const plan = number.startsWith("+") ? 0x11 : 0x01;
  return concat(presentation ? [plan, presentation] : [0x80 | plan], packDigits(number.replace("+", "")));
}

const tagged = (tag: number, ...parts: (Uint8Array | readonly number[])[]) => {
  const value = concat(...parts);
  return concat([tag, value.length], value);
};

/** notifySS for explicit call transfer (TS 24.091): the call is active, with that number or a restricted one. */
function partyBytes(party: string): Uint8Array {
  const shown = party ? tagged(0xa0, tagged(0x80, numberBytes(party))) : [0x81, 0];
  const indicator = tagged(TRANSFER_INDICATOR, [0x80, 1, 1], tagged(0xa1, shown));
  return tagged(0xa1, NOTIFY_SS, tagged(0x30, [0x81, 1, TRANSFER_SERVICE], indicator));
}

const numberIn = (value: Uint8Array, digitsAt: number) =>
  (((value[0] ?? 0) & 0x70) === 0x10 ? "+" : "") + unpackDigits(value.subarray(digitsAt, digitsAt + 20));

export function encodeCc(transaction: number, type: CcType, elements: CcElements = {}): Uint8Array {
  const { cause, location = 0, progress, called, calling, category, state, hold, digit, heldByPeer } = elements;
  const parts: (Uint8Array | number[])[] = [[(transaction << 4) | PROTOCOL, TYPES[type]]];
  const add = (tag: number, value: Uint8Array | number[]) =>
    parts.push(tag === untaggedElement(type) ? [value.length] : [tag, value.length], value);

  if (type === "SETUP" || type === "EMERGENCY SETUP") add(BEARER, [0xa0]);
  if (cause !== undefined) add(CAUSE, [0xe0 | location, 0x80 | cause]);
  if (state !== undefined) parts.push([0xc0 | state]);
  if (hold !== undefined && hold !== "idle") add(AUXILIARY, [0x80 | (HOLD_STATES.indexOf(hold) << 2)]);
  if (heldByPeer !== undefined) add(FACILITY, NOTIFY_HOLD.concat(heldByPeer ? 1 : 0));
  if (elements.party !== undefined) add(FACILITY, partyBytes(elements.party));
  if (progress !== undefined) add(PROGRESS, [0xe2, 0x80 | progress]);
  if (elements.isWithheld && called === undefined) add(CALLING, [0, NETWORK_PROVIDED | RESTRICTED]);
  else if (calling !== undefined) add(CALLING, numberBytes(calling, NETWORK_PROVIDED));
  if (called !== undefined) add(CALLED, numberBytes(called));
  if (elements.isWithheld && called !== undefined) parts.push([CLIR_INVOCATION]);
  if (category !== undefined) add(CATEGORY, [category]);
  if (digit !== undefined) parts.push([KEYPAD, digit.charCodeAt(0)]);
  return concatAll(parts);
}

function readElement(message: CcMessage, tag: number, value: Uint8Array): void {
  const first = value[0] ?? 0;
  // Without its top bit, the first octet of a cause or a number is followed by one more of its kind.
  const rest = first & 0x80 ? 1 : 2;
  if (tag === CAUSE) {
    message.location ??= first & 0xf;
    message.cause ??= (value[rest] ?? 31) & 0x7f;
  } else if (tag === CALLING && rest === 2 && ((value[1] ?? 0) & PRESENTATION) === RESTRICTED) {
    message.isWithheld = true;
  } else if (tag === CALLED || tag === CALLING) {
    message[tag === CALLED ? "called" : "calling"] = numberIn(value, rest);
  } else if (tag === FACILITY && value[SERVICE_CODE_AT] === TRANSFER_SERVICE) {
    // The indicator, the call's state, and the three tags around the number.
    const at = SERVICE_CODE_AT + 12;
    if (value[SERVICE_CODE_AT + 1] === TRANSFER_INDICATOR)
      message.party = value[at - 4] === 0xa0 ? numberIn(value.subarray(at, at + (value[at - 1] ?? 0)), 1) : "";
  } else if (tag === FACILITY) {
    const at = value.lastIndexOf(HOLD_INDICATOR);
    if (at >= 0 && value[at + 1] === 1) message.heldByPeer = value[at + 2] === 1;
  } else if (tag === PROGRESS) message.progress = (value[1] ?? 0) & 0x7f;
  else if (tag === AUXILIARY) message.hold = HOLD_STATES[(first >> 2) & 3] ?? "idle";
  else if (tag === CATEGORY) message.category = first;
  else if (tag === KEYPAD) message.digit = String.fromCharCode(first & 0x7f);
}

export function decodeCc(bytes: Uint8Array): CcMessage | undefined {
  const reader = new Reader(bytes);
  const first = reader.uint();
  // The top two bits are a send sequence number.
  const message: CcMessage = { type: NAMES.get(reader.uint() & 0x3f), transaction: first >> 4 };
  if ((first & 0xf) !== PROTOCOL || bytes.length < 2) return undefined;
  if (!message.type) return message;

  const untagged = untaggedElement(message.type);
  if (untagged) readElement(message, untagged, reader.takeCounted());
  if (message.type === "STATUS") message.state = reader.uint() & 0x3f;
  while (reader.remaining > 0) {
    const tag = reader.uint();
    if (tag === CLIR_INVOCATION) message.isWithheld = true;
    if (tag < 0x80) readElement(message, tag, tag === KEYPAD || tag === SIGNAL ? reader.take(1) : reader.takeCounted());
  }
  return reader.overrun ? undefined : message;
}
