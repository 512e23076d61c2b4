// The columns of a subscriber list, under our names and those of card makers, srsRAN and Open5GS.
import { SUBSCRIBER_FIELDS, type SubscriberField, type SubscriberFields } from "./subscriber-fields.js";

/** srsRAN has one column for OP or OPc, one that says which, and one for the algorithm. */
export type Column = SubscriberField | "op/opc" | "optype" | "auth";

/** srsRAN's `user_db.csv` names them only in a comment, if at all. */
export const SRSRAN_TITLES = "Name,Auth,IMSI,Key,OP_Type,OP/OPc,AMF,SQN,QCI,IP_alloc".split(",");

const OTHER_NAMES = new Map<string, Column>([
  ["ki", "k"],
  ["username", "user"],
  ["msisdn0", "msisdn"],
  ["op/opc", "op/opc"],
  ...(["k", "op", "opc", "amf", "sqn"] as const).map((field) => [`security${field}`, field] as const),
]);

const nameOf = (title: string) => title.toLowerCase().replace(/[\s"'#_.-]/g, "");

function columnOf(title: string): Column | undefined {
  const name = nameOf(title);
  return SUBSCRIBER_FIELDS.find((field) => field === name) ?? OTHER_NAMES.get(name);
}

/** A title that could mean anything, such as `key`, counts only beside the column that gives it its meaning. */
export function columnsOf(titles: readonly string[]): (Column | undefined)[] {
  const plain = titles.map(columnOf);
  return titles.map((title, at) => {
    const name = nameOf(title);
    if (name === "key" && plain.includes("imsi") && !plain.includes("k")) return "k";
    return (name === "optype" || name === "auth") && plain.includes("op/opc") ? name : plain[at];
  });
}

export const isSrsranRow = (cells: readonly string[]) =>
  /^\W*(mil|xor)\W*$/i.test(cells[1] ?? "") && /^\W*opc?\W*$/i.test(cells[4] ?? "");

/** Returns nothing for a card that uses XOR, the test algorithm, in place of Milenage. */
export function fieldsOf(
  titles: readonly string[],
  columns: readonly (Column | undefined)[],
  cells: readonly string[],
  fail: (why: string) => never,
): SubscriberFields | undefined {
  const row: Partial<Record<Column, string | undefined>> = {};
  for (const [at, column] of columns.entries()) if (column) row[column] = cells[at];
  const { "op/opc": operatorCode, optype = "", auth, ...fields } = row;
  if (auth?.toLowerCase() === "xor") return undefined;
  if (operatorCode) {
    const type = optype.toLowerCase();
    if (type !== "op" && type !== "opc") fail("OP/OPc needs a column OP_Type that says op or opc.");
    fields[type] = operatorCode;
  }
  // Open5GS keeps a list of numbers, null for the one of OP and OPc that is not in use, and SQN in decimal.
  fields.msisdn = fields.msisdn?.replace(/^\[\s*["']?([^"',\]]*).*\]$/s, "$1");
  for (const field of ["op", "opc", "sqn"] as const) if (fields[field]?.toLowerCase() === "null") fields[field] = "";
  if (fields.sqn && /^\d+$/.test(fields.sqn)) {
    const isOpen5gs = titles.some((title) => nameOf(title) === "securitysqn");
    if (isOpen5gs) fields.sqn = `0x${BigInt(fields.sqn).toString(16)}`;
    else if (operatorCode) fields.sqn = `0x${fields.sqn}`;
  }
  return fields;
}
