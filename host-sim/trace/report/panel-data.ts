// A ladder as a page's panel takes it. The live page runs this same file, so it uses nothing of Node.
import type { Call } from "../decoding/calls.js";
import type { Ladder } from "../ladder/ladder.js";
import { condense, everyHop } from "../ladder/lines.js";

/** Each row names its call by a place in `calls`. A call's `key` stays the same as the ladder grows. */
export function panelData(ladder: Ladder) {
  const calls = new Map<Call, { title: string; key: string; place: number; start: number; end: number }>();
  const rows = ladder.rows.map((row) => {
    if (row.kind !== "message") return undefined;
    const { at, from, to, label, route, detail, lost, repeat, dialog } = row;
    const call = ladder.calls.of(dialog);
    if (call && !calls.has(call))
      calls.set(call, { title: call.title, key: `${call.at} ${call.title}`, place: calls.size, start: at, end: at });
    const entry = call && calls.get(call);
    if (entry) entry.end = at;
    return { at, from, to, label, route, detail, lost, repeat, call: entry?.place };
  });
  const { columns } = ladder;
  return { columns, rows, calls: [...calls.values()], condensed: condense(ladder), everyHop: everyHop(ladder) };
}

export type PanelData = ReturnType<typeof panelData>;
