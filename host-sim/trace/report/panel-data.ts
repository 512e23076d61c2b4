// A ladder as a page's panel takes it. The live page runs this same file, so it uses nothing of Node.
import type { Call } from "../decoding/calls.js";
import type { Ladder } from "../ladder/ladder.js";
import { condense, everyHop } from "../ladder/lines.js";
import type { Line, Row } from "../ladder/row.js";
import { dialogsOfNotes } from "./note-calls.js";

/** `calls` are those that it belongs to, as places in the panel's list. */
export type PanelLine = Line & { readonly calls: readonly number[] };

export function panelData(ladder: Ladder) {
  const places = new Map<Call, number>();
  const placeOf = (call: Call) => places.get(call) ?? places.set(call, places.size).size - 1;
  const notes = dialogsOfNotes(ladder.rows);
  const callsByRow = new Map<Row | undefined, number[]>(
    ladder.rows.map((row, place) => {
      const calls = (notes.get(place) ?? [row.dialog]).flatMap((dialog) => ladder.calls.of(dialog));
      return [row, [...new Set(calls.map(placeOf))]];
    }),
  );
  const withCalls = (line: Line): PanelLine => {
    const row = line.kind === "arrow" ? ladder.rows[line.rows[0] ?? 0] : line;
    return { ...line, calls: callsByRow.get(row) ?? [] };
  };
  const namesakes = new Map<string, number>();
  const calls = Array.from(places.keys(), ({ title, at }) => {
    const count = (namesakes.get(`${at} ${title}`) ?? 0) + 1;
    namesakes.set(`${at} ${title}`, count);
    return { title, key: `${count} ${at} ${title}`, start: at };
  });
  return {
    columns: ladder.columns,
    rows: ladder.rows.map((row) => {
      if (row.kind !== "message") return undefined;
      const { at, from, to, label, route, detail, lost, repeat, frame } = row;
      return { at, from, to, label, route, detail, lost, repeat, frame };
    }),
    /** A call's `key` stays the same as the ladder grows. */
    calls,
    condensed: condense(ladder).map(withCalls),
    everyHop: everyHop(ladder).map(withCalls),
  };
}

export type PanelData = ReturnType<typeof panelData>;
