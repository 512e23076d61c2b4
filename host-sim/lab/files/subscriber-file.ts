// A CSV file of subscribers, as spreadsheets and people save it.
import { CsvError, parse } from "csv-parse/sync";
import { excerpt, InputError, slipFor } from "./input-error.js";
import { columnsOf, fieldsOf, isSrsranRow, SRSRAN_TITLES } from "./subscriber-columns.js";
import { readSubscriber, SUBSCRIBER_FIELDS, type ListedSubscriber } from "./subscriber-fields.js";
import { readUserFile } from "./text-file.js";

const DELIMITERS = [",", ";", "\t", "|"];
/** How far down the header may be. */
const TITLE_LINES = 50;
/** Further unused columns are only counted. */
const NAMED_COLUMNS = 40;

type Fail = (line: number, why: string) => never;

interface Row {
  readonly cells: string[];
  readonly line: number;
}

interface Table {
  readonly header: Row;
  readonly rows: readonly Row[];
  readonly delimiter: string;
}

const isComment = (line: string) => line.trimStart().startsWith("#");

/** The rows from the line with that index on. */
function readRows(lines: readonly string[], index: number, delimiter: string, fail: Fail): Row[] {
  const rows: Row[] = [];
  try {
    parse(lines.slice(index).join("\n"), {
      delimiter,
      trim: true,
      relax_quotes: true,
      relax_column_count: true,
      on_record: (cells: string[], { lines: line }) => void rows.push({ cells, line: index + line }),
    });
  } catch (error) {
    // The parser's own message may quote a key.
    if (error instanceof CsvError) fail((rows.at(-1)?.line ?? index) + 1, "A quotation mark here has no partner.");
    throw error;
  }
  return rows;
}

/** The header is the first line that names two columns. srsRAN's list needs none. */
function readTable(lines: readonly string[], fail: Fail): Table {
  for (const [index, line] of lines.slice(0, TITLE_LINES).entries()) {
    const delimiter = DELIMITERS.find((each) => columnsOf(line.split(each)).filter(Boolean).length >= 2);
    if (!delimiter) continue;
    if (isComment(line) && lines.some((each) => isSrsranRow(each.split(delimiter)))) break;
    const [header, ...rows] = readRows(lines, index, delimiter, fail);
    if (header) return { header, rows, delimiter };
  }
  const bare = lines.map((line) => (isComment(line) ? "" : line));
  for (const delimiter of DELIMITERS) {
    const index = bare.findIndex((line) => isSrsranRow(line.split(delimiter)));
    if (index < 0) continue;
    return {
      header: { cells: SRSRAN_TITLES, line: index + 1 },
      rows: readRows(bare, index, delimiter, fail),
      delimiter,
    };
  }
  return fail(1, `No line names the columns, which can be: ${SUBSCRIBER_FIELDS.join(", ")}.`);
}

function describeUnused(titles: readonly string[]): string {
  const named = titles.slice(0, NAMED_COLUMNS).map((title) => `"${excerpt(title)}"`);
  const more = titles.length > NAMED_COLUMNS ? ` and ${titles.length - NAMED_COLUMNS} more` : "";
  return titles.length > 1
    ? `The columns ${named.join(", ")}${more} are not used.`
    : `The column ${named.join()} is not used.`;
}

/** `onNote` hears of columns and rows that are left out, and of a guess at the encoding. */
export function readSubscriberFile(path: string, onNote: (text: string) => void): ListedSubscriber[] {
  const fail: Fail = (line, why) => {
    throw new InputError(`${path}:${line}: ${why}`);
  };
  const text = readUserFile(path, onNote);
  if (text.startsWith("PK\x03\x04")) fail(1, "This is a workbook. Save it as CSV.");
  const { header, rows, delimiter } = readTable(text.split("\n"), fail);
  const titles = header.cells;
  const columns = columnsOf(titles);
  const twice = columns.find((column, at) => column && columns.indexOf(column) < at);
  if (twice) fail(header.line, `There are two columns for ${twice}.`);

  const unused = titles.filter((title, at) => title !== "" && !columns[at]);
  const absent = SUBSCRIBER_FIELDS.filter((field) => field.length > 2 && !columns.includes(field));
  const slips = unused.slice(0, NAMED_COLUMNS).flatMap((title) => {
    const field = slipFor(title, absent);
    return field ? { field, advice: `There is no column "${excerpt(title)}". Did you mean ${field}?` } : [];
  });

  const subscribers = rows.flatMap(({ cells, line }) => {
    const isHeaderAgain = cells.join() === titles.join();
    if (cells.every((cell) => cell.trim() === "") || isComment(cells[0] ?? "") || isHeaderAgain) return [];
    if (cells.slice(titles.length).some(Boolean))
      fail(line, `This row has more cells than the header. Put quotes around a cell that holds "${delimiter}".`);
    const fields = fieldsOf(titles, columns, cells, (why) => fail(line, why));
    if (!fields) {
      onNote(`${path}:${line}: This card is left out, since it uses XOR and not Milenage.`);
      return [];
    }
    const subscriber = readSubscriber(fields, (why, faulty) => {
      // With no field at fault one is missing, and a misspelt title may be why.
      const slip = faulty ? undefined : slips.find(({ field }) => why.includes(field));
      return slip ? fail(header.line, slip.advice) : fail(line, why);
    });
    return { ...subscriber, place: `${path}:${line}` };
  });
  if (subscribers.length === 0) fail(header.line, "No subscriber follows the header.");
  if (unused.length > 0)
    onNote([`${path}:${header.line}:`, describeUnused(unused), ...slips.map(({ advice }) => advice)].join(" "));
  return subscribers;
}
