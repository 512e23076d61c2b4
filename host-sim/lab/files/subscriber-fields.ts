// One subscriber from its fields, be they a row of a CSV file or a map in a lab file. No complaint repeats a secret.
import { deriveOpc } from "../../../firmware/aka/milenage.js";
import { fromHex, toHex } from "../../../firmware/bytes/hex.js";
import type { AkaKeys, Subscriber } from "../../nodes/hss/subscriber.js";
import { nodeCrypto } from "../../platform/crypto.js";
import { SESSION_TRANSFER_NUMBER } from "../topology/names.js";
import { InputError } from "./input-error.js";

export const SUBSCRIBER_FIELDS = [
  "imsi",
  "msisdn",
  "k",
  "opc",
  "op",
  "amf",
  "sqn",
  "user",
  "password",
  "identities",
] as const;
export type SubscriberField = (typeof SUBSCRIBER_FIELDS)[number];
export type SubscriberFields = Partial<Record<SubscriberField, string | undefined>>;
type Fail = (why: string, field?: SubscriberField) => never;

export interface ListedSubscriber extends Subscriber {
  /** `file:line` */
  readonly place: string;
}

const SPREADSHEET_DIGITS = 15;
const SCIENTIFIC = /^\d([.,]\d+)?e\+\d+$|^\d[.,]\d+e\d+$/i;
const THOUSANDS = /^\d{1,3}([,. '’])\d{3}(\1\d{3})*$/;
const USER = /^[^\p{C}\s@:"\\<>]{1,64}$/u;
const MOST_FURTHER_IDENTITIES = 8;
const AS_TEXT = "Format the column as text, and enter it again.";

/** Drops what people and spreadsheets put around a number to keep it as text. */
function bare(field: SubscriberField, text: string, fail: Fail): string {
  const value = text
    .normalize("NFKC")
    .trim()
    .replace(/^="(.*)"$|^'/, "$1");
  if (THOUSANDS.test(value)) return value.replace(/\D/g, "");
  if (!SCIENTIFIC.test(value)) return value;
  const [digits = "", exponent] = value.replace(/[.,+]/g, "").split(/e/i);
  const isExact = digits.length === Number(exponent) + 1 && digits.length <= SPREADSHEET_DIGITS;
  return isExact ? digits : fail(`A spreadsheet has rounded the ${field}. ${AS_TEXT}`, field);
}

const hexDigits = (text: string) => text.replace(/(^|[\s:,-])0x/gi, "$1").replace(/[\s:,-]/g, "");

function readKey(field: "k" | "opc" | "op", text: string, fail: Fail): Uint8Array {
  const digits = hexDigits(bare(field, text, fail));
  if (/[^0-9a-f]/i.test(digits)) fail(`${field} holds a character that is no hex digit.`, field);
  const key = digits.length === 32 ? fromHex(digits) : undefined;
  return key ?? fail(`${field} must have 32 hex digits, and has ${digits.length}.`, field);
}

function readImsi(text: string, fail: Fail): string {
  const imsi = bare("imsi", text, fail).replace(/[\s-]|\.0$/g, "");
  if (!/^\d{6,15}$/.test(imsi)) fail("An imsi is 6 to 15 digits.", "imsi");
  // No country code begins with 1, but the test code 001 does once it is taken for a number.
  if (imsi.startsWith("1") && imsi.length <= 13) fail(`The imsi has lost its leading zeros. ${AS_TEXT}`, "imsi");
  return imsi;
}

function readSequenceNumber(text: string, fail: Fail): number {
  const given = bare("sqn", text, fail).replace(/\.0$/, "");
  const digits = hexDigits(given);
  const isDecimal = /^\d+$/.test(given) && given.length !== 12;
  const sqn = /^[0-9a-f]+$/i.test(digits) && !/^-|,/.test(given) ? parseInt(digits, isDecimal ? 10 : 16) : NaN;
  return sqn < 2 ** 48 ? sqn : fail("sqn must be a whole number below 2^48, or 12 hex digits.", "sqn");
}

export function readCard({ imsi, k, opc, op, amf = "8000", sqn = "0" }: SubscriberFields, fail: Fail): AkaKeys {
  if (imsi === undefined) return fail("AKA keys need an imsi.");
  const digits = readImsi(imsi, fail);
  if (k === undefined) return fail("An imsi needs its key k.");
  const key = readKey("k", k, fail);
  const derived = op === undefined ? undefined : deriveOpc(nodeCrypto, key, readKey("op", op, fail));
  const operatorKey = opc === undefined ? (derived ?? fail("An imsi needs opc or op.")) : readKey("opc", opc, fail);
  if (derived && toHex(derived) !== toHex(operatorKey))
    fail("This opc does not follow from k and op. Give opc or op, not both.", "op");
  const amfDigits = hexDigits(bare("amf", amf, fail).replace(/\.0$/, ""));
  return {
    imsi: digits,
    k: key,
    opc: operatorKey,
    amf: (amfDigits.length <= 4 && fromHex(amfDigits.padStart(4, "0"))) || fail("amf must have 4 hex digits.", "amf"),
    sqn: readSequenceNumber(sqn, fail),
  };
}

/** Spaces part the implicit sets, and a `+` joins the names of one: `work+desk door`. */
function readFurtherSets(text: string, fail: Fail): string[][] {
  const sets = text
    .normalize()
    .trim()
    .replace(/\s*\+\s*/g, "+")
    .split(/[\s,]+/)
    .map((set) => set.split("+"));
  if (!sets.flat().every((user) => USER.test(user)))
    fail(
      "identities are user names with spaces between them, or a + between those that register together.",
      "identities",
    );
  if (sets.flat().length > MOST_FURTHER_IDENTITIES)
    fail(`A subscriber has at most ${MOST_FURTHER_IDENTITIES} further identities.`, "identities");
  return sets;
}

/** An empty field counts as absent. */
export function readSubscriber(given: SubscriberFields, fail: Fail): Subscriber {
  const fields: SubscriberFields = Object.fromEntries(
    SUBSCRIBER_FIELDS.filter((name) => given[name]?.trim()).map((name) => [name, given[name]]),
  );
  const { imsi, k, opc, op, password } = fields;
  const user = fields.user?.trim().normalize();
  const msisdn = fields.msisdn && bare("msisdn", fields.msisdn, fail).replace(/\.0$|^\+|[\s().-]/g, "");
  if (msisdn !== undefined && !/^\d{1,15}$/.test(msisdn)) fail("An msisdn is up to 15 digits.", "msisdn");
  if (msisdn === SESSION_TRANSFER_NUMBER) fail("That msisdn is the network's session transfer number.", "msisdn");
  if (user !== undefined && !USER.test(user))
    fail("A user is a name of up to 64 characters, without spaces, quotes or a domain.", "user");
  if (password !== undefined && /\p{Cc}/u.test(password))
    fail("The password holds a line break, a tab or another control character.", "password");
  const further = fields.identities && { furtherSets: readFurtherSets(fields.identities, fail) };
  if ((imsi ?? k ?? opc ?? op) !== undefined) {
    if (password !== undefined) fail("A subscriber has AKA keys or a password, not both.", "password");
    return { msisdn, user, aka: readCard(fields, fail), ...further };
  }
  if (user === undefined || password === undefined) fail("A subscriber needs imsi, k and opc, or user and password.");
  return { msisdn, user, password, ...further };
}

export function refuseDuplicates(subscribers: readonly ListedSubscriber[]): void {
  const places = new Map<string, string>();
  for (const { aka, msisdn, user, furtherSets = [], place } of subscribers) {
    // A user name and an IMSI both become the user part of an address.
    const keys = { imsi: aka?.imsi, user: user === aka?.imsi ? undefined : user, msisdn: msisdn && `+${msisdn}` };
    for (const [field, key] of [
      ...Object.entries(keys),
      ...furtherSets.flat().map((name) => ["identity", name] as const),
    ]) {
      if (key === undefined) continue;
      const first = places.get(key);
      if (first) throw new InputError(`${place}: The ${field} ${key} is already that of the subscriber at ${first}.`);
      places.set(key, place);
    }
  }
}
