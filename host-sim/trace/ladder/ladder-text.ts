// The ladder for a terminal.
import { formatTime } from "./drawing.js";
import { condense, everyHop } from "./lines.js";
import type { Recording } from "../recorder.js";
import type { Arrow, Column, Line, NoteRow, Protocol } from "./row.js";
import { strokesOf } from "./strokes.js";
import { clip, lengthOf, Style, TextLine, wrap } from "./text-line.js";

export interface LadderOptions {
  readonly width: number;
  readonly color: boolean;
  /** Every hop of every message, in place of one arrow for its whole passage. */
  readonly full?: boolean;
}

const PROTOCOL_STYLES: Record<Protocol, string> = {
  SIP: Style.cyan,
  Diameter: Style.magenta,
  Sv: Style.yellow,
  NAS: Style.blue,
  Radio: Style.yellow,
  CC: Style.yellow,
  Gateway: Style.plain,
  RTP: Style.green,
  Other: Style.plain,
};
const NOTE_MARKS = {
  decision: ["◇", Style.italic],
  warning: ["!", Style.red],
  gap: ["♪", Style.boldGreen],
  passed: ["✓", Style.green],
  failed: ["✗", Style.boldRed],
} as const;
const WIDEST_STEP = 24;
const NARROWEST_STEP = 3;
/** The titles come again before an action that is this many lines below them. */
const TITLES_EVERY = 30;

class TextLadder {
  readonly lines: TextLine[] = [];
  private readonly places = new Map<string, number>();
  /** The first cell after the times. */
  private readonly left: number;
  private readonly width: number;
  private titlesAt = 0;
  private time = "";

  constructor(
    private readonly columns: readonly Column[],
    lastAt: number,
    width: number,
  ) {
    this.left = formatTime(lastAt).length + 1;
    const margin = (column?: Column) => Math.min(8, Math.max(3, Math.ceil(lengthOf(column?.title ?? "") / 2)));
    const first = this.left + margin(columns[0]);
    const after = margin(columns.at(-1)) + 1;
    const gaps = Math.max(1, columns.length - 1);
    const step = Math.max(NARROWEST_STEP, Math.min(WIDEST_STEP, (width - first - after) / gaps));
    columns.forEach(({ name }, at) => this.places.set(name, first + Math.round(at * step)));
    this.width = Math.max(width, first + Math.round(gaps * step) + after);
  }

  /** Titles that would touch go on further lines. */
  addTitles(): void {
    const tiers: { line: TextLine; end: number }[] = [];
    for (const { name, title } of this.columns) {
      const text = clip(title, 21);
      const start = this.centred(this.placeOf(name), text);
      let tier = tiers.find(({ end }) => end < start);
      if (!tier) tiers.push((tier = { line: new TextLine(this.width), end: 0 }));
      tier.line.put(start, text, Style.bold);
      tier.end = start + lengthOf(text);
    }
    this.titlesAt = this.lines.push(...tiers.map(({ line }) => line));
  }

  add(line: Line): void {
    if (line.kind === "arrow") this.addArrow(line);
    else if (line.kind === "action") this.addAction(line);
    else if (line.kind === "state") this.addState(line);
    else this.addNote(line, NOTE_MARKS[line.kind][0], NOTE_MARKS[line.kind][1]);
  }

  private placeOf(node: string): number {
    return this.places.get(node) ?? this.left;
  }

  private centred(place: number, text: string): number {
    return Math.max(this.left, Math.min(place - Math.floor((lengthOf(text) - 1) / 2), this.width - lengthOf(text)));
  }

  /** A line of bare lifelines, with the time if that has changed. */
  private start(at?: number): TextLine {
    const line = new TextLine(this.width);
    for (const place of this.places.values()) line.put(place, "│", Style.dim);
    if (at !== undefined && formatTime(at) !== this.time) {
      this.time = formatTime(at);
      line.put(0, this.time.padStart(this.left - 1), Style.dim);
    }
    this.lines.push(line);
    return line;
  }

  private addAction({ at, text }: NoteRow): void {
    if (this.lines.length - this.titlesAt >= TITLES_EVERY) {
      this.start();
      this.addTitles();
    }
    this.start();
    this.time = "";
    for (const part of wrap(text, this.width - this.left - 6)) {
      const line = this.start(at);
      line.put(this.left, "━".repeat(this.width - this.left), Style.dim);
      line.put(this.left + 2, ` ${part} `, Style.bold);
    }
  }

  private addState(note: NoteRow): void {
    const text = `[${note.text}]`;
    if (lengthOf(text) > this.width - this.left) return this.addNote(note, "▪", Style.bold);
    const place = this.placeOf(note.node);
    const line = this.start(note.at);
    // A wide state covers other lifelines, so it must say whose it is.
    const covers = [...this.places.values()].some(
      (each) => each !== place && Math.abs(each - place) * 2 <= text.length,
    );
    if (covers) return this.addNote(note, "▪", Style.bold, line, text);
    line.put(this.centred(place, text), text, Style.bold);
  }

  private addNote(note: NoteRow, mark: string, style: string, first = this.start(note.at), text = note.text): void {
    const place = this.placeOf(note.node);
    const right = this.width - place - 2;
    const left = place - this.left - 1;
    const isRight = lengthOf(text) <= right || right >= left;
    first.put(place, mark, style);
    wrap(text, isRight ? right : left).forEach((part, at) => {
      const line = at === 0 ? first : this.start();
      line.put(isRight ? place + 1 : place - lengthOf(part) - 2, ` ${part} `, style);
    });
  }

  /** A path that turns takes a line for each stroke. The caption is on the first. */
  private addArrow(arrow: Arrow): void {
    const style = arrow.failure ? Style.red : PROTOCOL_STYLES[arrow.protocol];
    const body = arrow.protocol === "RTP" ? "═" : arrow.protocol === "Gateway" ? "┄" : "─";
    const tails = arrow.protocol === "RTP" ? ["╡", "╞"] : ["┤", "├"];
    const places = arrow.path.map((node) => this.placeOf(node));
    strokesOf(places, arrow.lost).forEach((stroke, at, strokes) => {
      const from = stroke[0] ?? 0;
      const to = stroke.at(-1) ?? 0;
      const pick = (left = "", right = "") => (to < from ? left : right);
      const isLast = at === strokes.length - 1;
      const shortBy = !isLast ? 0 : arrow.lost && Math.abs(to - from) > 4 ? 2 : 1;
      const tip = to === from ? to + 1 : to - Math.sign(to - from) * shortBy;
      const passed = stroke.filter((place) => place !== from && place !== to);
      const caption = at === 0 ? this.placeCaption(arrow, [from, ...passed, tip], to) : undefined;
      const captionLine = this.start(arrow.at);
      const line = caption?.isAbove ? this.start() : captionLine;

      line.put(Math.min(from, tip), body.repeat(Math.abs(tip - from) + 1), style);
      line.put(from, at === 0 ? pick(...tails) : pick("╯", "╰"), style);
      for (const place of passed) line.put(place, "●", style);
      if (!isLast) line.put(tip, pick("╭", "╮"), style);
      else if (arrow.lost) line.put(tip, "✗", Style.boldRed);
      else line.put(tip, to === from ? "↺" : pick("◄", "►"), style);
      if (!caption) return;
      captionLine.put(caption.start, ` ${caption.label} `, `${Style.bold};${style}`);
      if (caption.gist) captionLine.put(caption.start + lengthOf(caption.label) + 2, `${caption.gist} `, Style.dim);
    });
  }

  /** On the arrow between two of its marks if there is room, else beside it, else above it. */
  private placeCaption({ label, gist }: Arrow, marks: number[], receiver: number) {
    const sorted = [...new Set(marks)].sort((a, b) => a - b);
    const low = Math.min(receiver, ...marks);
    const high = Math.max(receiver, ...marks);
    const stretches = sorted.slice(1).map((end, at) => ({ start: (sorted[at] ?? 0) + 2, end: end - 1 }));
    const gists = gist.split(", ").map((_, at, parts) => parts.slice(0, parts.length - at).join(", "));
    for (const shown of [...gists, ""]) {
      const size = lengthOf(label) + 2 + (shown ? lengthOf(shown) + 1 : 0);
      const stretch = stretches.find(({ start, end }) => end - start >= size);
      let start: number | undefined;
      if (stretch) start = stretch.start + Math.floor((stretch.end - stretch.start - size) / 2);
      else if (high + size <= this.width) start = high + 1;
      else if (low - size >= this.left - 1) start = low - size;
      if (start !== undefined) return { start, label, gist: shown, isAbove: false };
    }
    const clipped = clip(label, this.width - this.left - 1);
    return { start: this.centred(Math.floor((low + high) / 2), clipped) - 1, label: clipped, gist: "", isAbove: true };
  }
}

function legendOf(lines: readonly Line[], shown: number, all: number): string[] {
  const has = (test: (line: Line) => boolean, text: string) => (lines.some(test) ? [text] : []);
  const marks = [
    ...has((line) => line.kind === "arrow" && line.path.length > 2, "● passed on"),
    ...has((line) => line.kind === "arrow" && line.protocol === "RTP", "═ voice"),
    ...has((line) => line.kind === "arrow" && line.lost, "✗ lost"),
    ...has((line) => line.kind === "state", "[state]"),
    ...has((line) => line.kind === "decision", "◇ decision"),
  ];
  const folded = ` in ${shown} arrows, without 100 Trying, PRACK and other upkeep`;
  return [marks.join(" · "), `${all} hops${shown < all ? folded : ""}`].filter(Boolean);
}

export function renderLadder(
  { ladder }: Pick<Recording, "ladder">,
  { width, color, full = false }: LadderOptions,
): string {
  const lines = full ? everyHop(ladder) : condense(ladder);
  if (lines.length === 0) return "Nothing happened.\n";
  const drawing = new TextLadder(ladder.columns, lines.at(-1)?.at ?? 0, width);
  drawing.addTitles();
  for (const line of lines) drawing.add(line);
  drawing.addTitles();

  const arrows = lines.filter(({ kind }) => kind === "arrow").length;
  const hops = ladder.rows.filter(({ kind }) => kind === "message").length;
  const legend = legendOf(lines, arrows, hops)
    .flatMap((text) => wrap(text, width))
    .map((part) => new TextLine(width).put(0, part, Style.dim));
  return [...drawing.lines, new TextLine(0), ...legend].map((line) => `${line.render(color)}\n`).join("");
}
