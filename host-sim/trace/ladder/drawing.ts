// The ladder as SVG shapes. The pages run this same file, so it uses nothing of Node.
import type { Arrow, Column, Line, NoteRow } from "./row.js";
import { splitAtMatches } from "./search.js";
import { strokesOf } from "./strokes.js";

/** Text is only ever a shape's `text`, which no writer treats as markup. */
export interface Shape {
  readonly tag: string;
  readonly attributes: Readonly<Record<string, string | number>>;
  readonly text?: string;
  readonly children?: readonly Shape[];
}

export interface Layout {
  readonly columns: readonly Column[];
  readonly width: number;
  readonly step: number;
  /** The width of the times, which stay at the left of what is in sight. */
  readonly gutter: number;
  /** What to mark. */
  readonly search?: RegExp | undefined;
  /** The part of the width that the reader sees. Words are kept within it. */
  readonly sight: { readonly left: number; readonly right: number };
}

export const LINE_HEIGHT = 32;
export const HEAD_HEIGHT = 68;
const NARROWEST_GUTTER = 56;
const NARROWEST_STEP = 62;
const WIDEST_STEP = 220;
/** Of the 12 px monospace face. */
const CHARACTER_WIDTH = 7.25;
const DIGIT_WIDTH = 6.1;
const MARKS = { decision: "◇", warning: "!", gap: "♪", passed: "✓", failed: "✗", action: "▸", state: "" };

export const formatTime = (at: number) => (at / 1000).toFixed(3);

const shape = (tag: string, attributes: Shape["attributes"], text?: string): Shape => ({ tag, attributes, text });
const widthOf = (text: string) => Math.ceil(Array.from(text).length * CHARACTER_WIDTH);

function words({ search }: Layout, tag: string, attributes: Shape["attributes"], text: string): Shape {
  if (!search?.test(text)) return shape(tag, attributes, text);
  const parts = splitAtMatches(text, search);
  return {
    tag,
    attributes,
    children: parts.map((part) => shape("tspan", part.isMatch ? { class: "match" } : {}, part.text)),
  };
}

function fit(text: string, width: number): string {
  const most = Math.floor(width / CHARACTER_WIDTH);
  const characters = Array.from(text);
  return characters.length <= most ? text : `${characters.slice(0, Math.max(0, most - 1)).join("")}…`;
}

/** Fills the width if it can, and takes more if it must. */
export function layOut(columns: readonly Column[], lines: readonly Line[], width: number): Layout {
  const gutter = Math.max(NARROWEST_GUTTER, Math.ceil(formatTime(lines.at(-1)?.at ?? 0).length * DIGIT_WIDTH) + 10);
  const step = Math.max(NARROWEST_STEP, Math.min(WIDEST_STEP, Math.floor((width - gutter) / (columns.length || 1))));
  const whole = Math.max(width, gutter + step * columns.length);
  return { columns, step, gutter, width: whole, sight: { left: 0, right: whole } };
}

/** Where the words of a line that spans these places may stand: in sight, unless the line itself is not. */
function roomFor({ sight, gutter }: Layout, xs: readonly number[]): { left: number; right: number } {
  const whole = sight.right - sight.left;
  if (Math.max(...xs) < sight.left + gutter) return { left: sight.left - whole, right: sight.left + gutter };
  if (Math.min(...xs) > sight.right) return { left: sight.right, right: sight.right + whole };
  return { left: sight.left + gutter, right: sight.right - 6 };
}

function xOf({ columns, step, gutter }: Layout, node: string | undefined): number {
  return gutter + Math.round((columns.findIndex(({ name }) => name === node) + 0.5) * step);
}

/** Covers what has been scrolled behind the times. */
function drawMargin({ sight, gutter }: Layout, height: number): Shape[] {
  return sight.left > 0 ? [shape("rect", { class: "paper", x: sight.left - 1, width: gutter - 1, height })] : [];
}

export function drawHead(layout: Layout): Shape[] {
  const { columns, step, gutter, sight } = layout;
  const titles = columns.flatMap(({ name, title, network, address }, at) => {
    const x = xOf(layout, name);
    const shapes = [
      words(layout, "text", { class: "title", x, y: 44 }, fit(title, step)),
      shape("text", { class: "address", x, y: 59 }, widthOf(address) <= step * 1.3 ? address : ""),
    ];
    if (at > 0 && columns[at - 1]?.network === network) return shapes;
    const next = columns.findIndex((other, place) => place > at && other.network !== network);
    const width = ((next < 0 ? columns.length : next) - at) * step - 6;
    const left = gutter + at * step + 3;
    const start = Math.max(left, Math.min(sight.left + gutter, left + width - step));
    return [
      shape("rect", { class: "network", x: left, y: 6, width, height: 20, rx: 5 }),
      shape(
        "text",
        { class: "network-name", x: start + 8, y: 20 },
        fit(network || "outside", left + width - start - 4),
      ),
      ...shapes,
    ];
  });
  return [...titles, ...drawMargin(layout, HEAD_HEIGHT)];
}

export function drawLifelines(layout: Layout, top: number, bottom: number): Shape[] {
  return layout.columns.map(({ name }) =>
    shape("path", { class: "life", d: `M${xOf(layout, name)} ${top}V${bottom}` }),
  );
}

function drawStroke(xs: readonly number[], y: number, end: { nextY: number } | "head" | "cross"): Shape[] {
  const from = xs[0] ?? 0;
  const to = xs.at(-1) ?? 0;
  const direction = to >= from ? 1 : -1;
  const tip = to === from ? to + 24 : end === "cross" ? to - direction * 24 : to;
  const line = (rest: string) => shape("path", { class: "stroke", d: `M${from} ${y}H${rest}` });
  const dot = (cx: number, cy = y) => shape("circle", { cx, cy, r: 3.5 });
  const dots = xs.slice(1, -1).map((x) => dot(x));
  if (end === "cross") {
    return [line(`${tip}`), ...dots, shape("path", { class: "cross", d: `M${tip - 5} ${y - 5}l10 10m0 -10l-10 10` })];
  }
  if (end === "head") {
    return [line(`${tip - 6 * direction}`), ...dots, shape("path", { d: `M${tip} ${y}l${-9 * direction} -4v8z` })];
  }
  return [line(`${to}V${end.nextY}`), ...dots, dot(to, (y + end.nextY) / 2)];
}

function drawArrow(layout: Layout, { path, lost, label, gist }: Arrow): Shape[] {
  const xs = path.map((node) => xOf(layout, node));
  const strokes = strokesOf(xs, lost);
  const yOf = (at: number) => (strokes.length === 1 ? 23 : 20 + Math.round((8 * at) / (strokes.length - 1)));
  const shapes = strokes.flatMap((stroke, at) =>
    drawStroke(stroke, yOf(at), at < strokes.length - 1 ? { nextY: yOf(at + 1) } : lost ? "cross" : "head"),
  );

  const from = xs[0] ?? 0;
  const { left, right } = roomFor(layout, xs);
  const room = right - left;
  const name = fit(label, room);
  const rest = gist && widthOf(name) + 40 < room ? fit(` ${gist}`, room - widthOf(name)) : "";
  const size = widthOf(name + rest);
  const wanted = (strokes[0]?.at(-1) ?? 0) >= from ? from + 8 : from - 8 - size;
  const x = Math.max(left, Math.min(wanted, right - size));
  const caption = [words(layout, "tspan", { class: "label" }, name), words(layout, "tspan", { class: "gist" }, rest)];
  return [{ tag: "text", attributes: { x, y: 14 }, children: caption }, ...shapes];
}

function drawNote(layout: Layout, { kind, node, text }: NoteRow): Shape[] {
  const isBand = kind === "action" || node === "";
  const x = xOf(layout, node);
  const edges = roomFor(layout, isBand ? [0, layout.width] : [x]);
  const room = edges.right - edges.left - 18;
  if (isBand) {
    return [
      shape("rect", {
        class: "band",
        x: layout.gutter,
        y: 4,
        width: layout.width - layout.gutter - 4,
        height: 24,
        rx: 5,
      }),
      words(layout, "text", { x: edges.left + 10, y: 20 }, fit(`${MARKS[kind]} ${text}`, room)),
    ];
  }
  const shown = fit(`${MARKS[kind]} ${text}`.trim(), room);
  const width = widthOf(shown) + 16;
  const left = Math.max(edges.left, Math.min(x - width / 2, edges.right - width));
  return [
    shape("path", { class: "pin", d: `M${x} 0v${LINE_HEIGHT}` }),
    shape("rect", { class: "box", x: left, y: 6, width, height: 20, rx: kind === "state" ? 10 : 3 }),
    words(layout, "text", { x: left + 8, y: 20 }, shown),
  ];
}

/** Names a line that lies wholly out of sight, at the edge behind which it is. */
function drawPointer(layout: Layout, line: Line): Shape[] {
  if (line.kind === "action" || (line.kind !== "arrow" && line.node === "")) return [];
  const xs = (line.kind === "arrow" ? line.path : [line.node]).map((node) => xOf(layout, node));
  const [left, right] = [layout.sight.left + layout.gutter, layout.sight.right];
  const name = fit(line.kind === "arrow" ? line.label : line.text, right - left - layout.gutter);
  const pointer = (x: number, text: string) => [shape("text", { class: "beyond", x, y: 20 }, text)];
  if (Math.max(...xs) < left) return pointer(left, `← ${name}`);
  return Math.min(...xs) > right ? pointer(right - 6 - widthOf(`${name} →`), `${name} →`) : [];
}

export function drawLine(layout: Layout, line: Line, top: number): Shape {
  const kind = line.kind === "arrow" ? `arrow ${line.protocol}${line.failure ? " failure" : ""}` : `note ${line.kind}`;
  const children = [
    shape("rect", { class: "backdrop", width: layout.width, height: LINE_HEIGHT }),
    ...(line.kind === "arrow" ? drawArrow(layout, line) : drawNote(layout, line)),
    ...drawPointer(layout, line),
    ...drawMargin(layout, LINE_HEIGHT),
    shape("text", { class: "time", x: layout.sight.left + layout.gutter - 6, y: 20 }, formatTime(line.at)),
  ];
  return { tag: "g", attributes: { class: kind, transform: `translate(0 ${top})` }, children };
}

export function escapeMarkup(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

function markupOf({ tag, attributes, text = "", children = [] }: Shape): string {
  const pairs = Object.entries(attributes).map(([name, value]) => ` ${name}="${escapeMarkup(String(value))}"`);
  return `<${tag}${pairs.join("")}>${escapeMarkup(text)}${children.map(markupOf).join("")}</${tag}>`;
}

/** A file that stands alone. `style` is the text of page/ladder.css. */
export function toSvg(title: string, columns: readonly Column[], lines: readonly Line[], style: string): string {
  const layout = layOut(columns, lines, Math.max(720, NARROWEST_GUTTER + 96 * columns.length));
  const { width } = layout;
  const height = HEAD_HEIGHT + lines.length * LINE_HEIGHT + 8;
  const shapes = [
    shape("title", {}, title),
    shape("style", {}, style),
    shape("rect", { class: "paper", width, height }),
    ...drawHead(layout),
    ...drawLifelines(layout, HEAD_HEIGHT, height),
    ...lines.map((line, at) => drawLine(layout, line, HEAD_HEIGHT + at * LINE_HEIGHT)),
  ];
  const size = `width="${width}" height="${height}" viewBox="0 0 ${width} ${height}"`;
  return `<svg xmlns="http://www.w3.org/2000/svg" class="ladder" ${size}>\n${shapes.map(markupOf).join("\n")}\n</svg>\n`;
}
