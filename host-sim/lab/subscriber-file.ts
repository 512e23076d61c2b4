// A CSV file of subscribers, as spreadsheets and people save it.
import { CsvError, parse, type Info } from "csv-parse/sync";
import { InputError, suggest } from "./input-error.js";
import { readSubscriber, SUBSCRIBER_FIELDS, type ListedSubscriber, type SubscriberField } from "./subscriber-fields.js";
import { readUserFile } from "./text-file.js";

const DELIMITERS = [",", ";", "\t", "|"];
/** How far down the header may be. */
const TITLE_LINES = 50;
const ALIASES = new Map<string, SubscriberField>([
  ["ki", "k"],
  ["username", "user"],
]);

function columnOf(title: string): SubscriberField | undefined {
  const name = title.toLowerCase().replace(/[\s"'#_-]/g, "");
  return SUBSCRIBER_FIELDS.find((field) => field === name) ?? ALIASES.get(name);
}

/** The first line that names two columns, and what parts them. */
function findHeader(lines: readonly string[]): { index: number; delimiter: string } | undefined {
  for (const [index, line] of lines.slice(0, TITLE_LINES).entries()) {
    const delimiter = DELIMITERS.find((each) => line.split(each).filter(columnOf).length >= 2);
    if (delimiter) return { index, delimiter };
  }
  return undefined;
}

/** `onNote` hears of columns that are left out, and of a guess at the encoding. */
export function readSubscriberFile(path: string, onNote: (text: string) => void): ListedSubscriber[] {
  const fail = (line: number, why: string): never => {
    throw new InputError(`${path}:${line}: ${why}`);
  };
  const text = readUserFile(path, onNote);
  if (text.startsWith("PK\x03\x04")) fail(1, "This is a workbook. Save it as CSV.");
  const lines = text.split("\n");
  const { index, delimiter } =
    findHeader(lines) ?? fail(1, `No line names the columns, which can be: ${SUBSCRIBER_FIELDS.join(", ")}.`);

  let rows: { record: string[]; info: Info }[];
  let lastLine = 0;
  try {
    rows = parse(lines.slice(index).join("\n"), {
      delimiter,
      info: true,
      trim: true,
      relax_quotes: true,
      relax_column_count: true,
      on_record: (record, { lines: line }) => ((lastLine = line), record),
    }) as unknown as typeof rows;
  } catch (error) {
    // The parser's own message may quote a key.
    if (error instanceof CsvError) return fail(index + lastLine + 1, "A quotation mark here has no partner.");
    throw error;
  }

  const titles = rows[0]?.record ?? [];
  const columns = titles.map(columnOf);
  titles.forEach((title, at) => {
    const column = columns[at];
    if (column && columns.indexOf(column) < at) fail(index + 1, `There are two columns for ${column}.`);
    if (column || title === "") return;
    const missing = SUBSCRIBER_FIELDS.filter((field) => field.length > 2 && !columns.includes(field));
    const advice = suggest(title, missing);
    if (title.length > 2 && advice.startsWith("Did")) fail(index + 1, `There is no column "${title}". ${advice}`);
    onNote(`${path}:${index + 1}: The column "${title}" is not used.`);
  });

  const subscribers = rows.slice(1).flatMap(({ record, info }) => {
    const line = index + info.lines;
    const isHeaderAgain = record.join() === titles.join();
    if (record.every((cell) => cell.trim() === "") || record[0]?.startsWith("#") || isHeaderAgain) return [];
    if (record.slice(titles.length).some(Boolean))
      fail(line, `This row has more cells than the header. Put quotes around a cell that holds "${delimiter}".`);
    const fields = Object.fromEntries(columns.flatMap((column, at) => (column ? [[column, record[at]]] : [])));
    return { ...readSubscriber(fields, (why) => fail(line, why)), place: `${path}:${line}` };
  });
  return subscribers.length > 0 ? subscribers : fail(index + 1, "No subscriber follows the header.");
}
