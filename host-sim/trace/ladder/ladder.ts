// A whole recording as the rows and columns that every kind of ladder is drawn from.
import type { Calls } from "../decoding/calls.js";
import type { Lifeline, Story } from "../recording.js";
import { oneLine } from "../text.js";
import type { Column, NoteRow, Row } from "./row.js";

export interface Ladder {
  /** Only the nodes that take part. */
  readonly columns: readonly Column[];
  readonly rows: readonly Row[];
  readonly calls: Pick<Calls, "of">;
  /** The back-to-back agents. */
  readonly anchors: ReadonlySet<string>;
}

/** From the radio to the core. Any other role stands after these. */
const ROLE_ORDER: readonly string[] = [
  "mme",
  "msc",
  "mgw",
  "pcscf",
  "pcscf2",
  "icscf",
  "hss",
  "scscf",
  "sccas",
  "ecscf",
  "psap",
];

/** The first phone is on the left and the others on the right, so that a call crosses the network once. */
function arrange(lifelines: readonly Lifeline[]): Lifeline[] {
  const phones = lifelines.filter(({ role }) => role === "phone");
  const networks = [...phones.slice(0, 1), ...lifelines].map(({ network }) => network);
  const rank = ({ role, network }: Lifeline) => {
    // The borders of the first network and the next face each other.
    if (network !== networks[0] && (role === "ibcf" || role === "trgw")) return -1;
    return ROLE_ORDER.includes(role) ? ROLE_ORDER.indexOf(role) : ROLE_ORDER.length;
  };
  const nodes = lifelines
    .filter(({ role }) => role !== "phone")
    .sort((a, b) => networks.indexOf(a.network) - networks.indexOf(b.network) || rank(a) - rank(b));
  return [...phones.slice(0, 1), ...nodes, ...phones.slice(1)];
}

export const anchorsOf = (lifelines: readonly Lifeline[]) =>
  lifelines.filter(({ role }) => role === "sccas" || role === "ecscf").map(({ name }) => name);

export function columnsOf(lifelines: readonly Lifeline[], rows: readonly Row[]): Column[] {
  const names = new Set<string>();
  for (const row of rows) {
    if (row.kind === "message") names.add(row.from).add(row.to);
    else names.add(row.node);
  }
  names.delete("");
  const known = arrange(lifelines.filter(({ name }) => names.has(name)));
  for (const { name } of known) names.delete(name);
  return [
    ...known.map(({ name, title, network, address }) => ({
      name,
      title: oneLine(title),
      network: oneLine(network),
      address,
    })),
    ...Array.from(names, (name) => ({ name, title: oneLine(name), network: "", address: "" })),
  ];
}

function outcomesOf({ voices, expectations }: Story): NoteRow[] {
  const gaps = voices.flatMap(({ listener, talker, gaps }) =>
    gaps.map(({ end, gapMs }): NoteRow => {
      const text = oneLine(`${listener} heard a gap of ${Math.round(gapMs)} ms in ${talker}'s voice`);
      return { kind: "gap", at: end, node: listener, text };
    }),
  );
  const checks = expectations.map(({ passed, at, text, seen }): NoteRow => {
    const said = passed ? text : `expected: ${text}${seen ? `; seen: ${seen}` : ""}`;
    return { kind: passed ? "passed" : "failed", at, node: "", text: oneLine(said) };
  });
  return [...gaps, ...checks];
}

/** Where among the rows a remote control command was sent. */
export interface CommandMark {
  readonly kind: "command";
  readonly at: number;
  readonly node: string;
}

/** Within one millisecond, an action follows what led to it and stands where its command was sent. */
function rowsOf(recorded: readonly (Row | CommandMark)[], story: Story): Row[] {
  const waiting = story.actions.map(({ at, node, text }): NoteRow => ({
    kind: "action",
    at,
    node,
    text: oneLine(text),
  }));
  const outcomes = outcomesOf(story);
  const placed = new Set<NoteRow>();
  const rows = recorded.flatMap((row) => {
    if (row.kind !== "command") return row;
    const due = waiting.findIndex(({ at, node }) => at === row.at && node === row.node);
    if (due < 0) return [];
    const met = outcomes.filter((note) => note.kind === "passed" && note.at === row.at && !placed.has(note));
    for (const note of met) placed.add(note);
    return [...met, ...waiting.splice(due, 1)];
  });
  return [...waiting, ...rows, ...outcomes.filter((note) => !placed.has(note))].sort((a, b) => a.at - b.at);
}

export function buildLadder(
  lifelines: readonly Lifeline[],
  recorded: readonly (Row | CommandMark)[],
  calls: Ladder["calls"],
  story: Story,
): Ladder {
  const rows = rowsOf(recorded, story);
  return { columns: columnsOf(lifelines, rows), rows, calls, anchors: new Set(anchorsOf(lifelines)) };
}
