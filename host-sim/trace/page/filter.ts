// Chooses the lines and columns to show.
import type { Arrow, Column, Line } from "../ladder/row.js";
import type { PanelData, PanelLine } from "../report/panel-data.js";

/** How much of a long header is shown before a match. */
const LEAD_CHARACTERS = 24;

export interface Filter {
  readonly everyHop: boolean;
  /** Protocols, and "notes". */
  readonly hidden: ReadonlySet<string>;
  /** A node's name, or empty for all. */
  readonly node: string;
  /** A call's key, or empty for all. */
  readonly call: string;
  readonly search: RegExp | undefined;
  /** The search reads the whole of each message, even though some line's own words match. */
  readonly searchesInside: boolean;
}

export interface Filtered {
  readonly lines: readonly Line[];
  readonly columns: readonly Column[];
  readonly total: number;
  /** How many lines match only inside their messages, when others match by their own words. */
  readonly furtherMatches: number;
}

const nodesOf = (line: Line) => (line.kind === "arrow" ? line.path : [line.node]);

/** The arrow with the words that match in place of its gist, or nothing if none of its messages has them. */
function withExcerpt(arrow: Arrow, { rows }: PanelData, search: RegExp): Arrow | undefined {
  for (const place of arrow.rows) {
    const detail = rows[place]?.detail ?? "";
    const at = detail.search(search);
    if (at < 0) continue;
    const lineStart = detail.lastIndexOf("\n", at) + 1;
    const start = Math.max(lineStart, at - LEAD_CHARACTERS);
    const [excerpt = ""] = detail.slice(start).split("\n", 1);
    return { ...arrow, gist: (start > lineStart ? "…" : "") + excerpt };
  }
  return undefined;
}

/** A line's own words and its nodes come first: otherwise "BYE" would find every Allow header. */
function searchLines(lines: readonly Line[], data: PanelData, search: RegExp, searchesInside: boolean) {
  const nodes = new Set(data.columns.filter((each) => search.test(each.title)).map(({ name }) => name));
  const saysIt = (line: Line) =>
    nodesOf(line).some((node) => nodes.has(node)) ||
    search.test(line.kind === "arrow" ? `${line.label} ${line.gist}` : line.text);
  const plain = lines.filter(saysIt);
  const all = lines.flatMap((line) =>
    saysIt(line) ? line : ((line.kind === "arrow" ? withExcerpt(line, data, search) : undefined) ?? []),
  );
  if (plain.length === 0) return { lines: all, furtherMatches: 0 };
  return { lines: searchesInside ? all : plain, furtherMatches: all.length - plain.length };
}

export function filterLadder(data: PanelData, filter: Filter): Filtered {
  const call = data.calls.findIndex(({ key }) => key === filter.call);

  function isShown(line: PanelLine): boolean {
    if (line.kind === "failed") return true;
    if ((call >= 0 && !line.calls.includes(call)) || (filter.node && !nodesOf(line).includes(filter.node)))
      return false;
    return line.kind === "action" || !filter.hidden.has(line.kind === "arrow" ? line.protocol : "notes");
  }

  const all = filter.everyHop ? data.everyHop : data.condensed;
  const shown = all.filter(isShown);
  const { lines, furtherMatches } = filter.search
    ? searchLines(shown, data, filter.search, filter.searchesInside)
    : { lines: shown, furtherMatches: 0 };
  const used = new Set(lines.flatMap(nodesOf));
  const columns = data.columns.filter(({ name }) => used.has(name));
  return { lines, columns: columns.length > 0 ? columns : data.columns, total: all.length, furtherMatches };
}
