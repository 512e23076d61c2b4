// The scrolling ladder. Only the lines in sight are in the document, however many there are.
import {
  drawHead,
  drawLifelines,
  drawLine,
  formatTime,
  HEAD_HEIGHT,
  layOut,
  LINE_HEIGHT,
  type Layout,
  type Shape,
} from "../ladder/drawing.js";
import type { Column, Line } from "../ladder/row.js";
import { element, setAttributes, svgElement } from "./dom.js";

const SPARE_LINES = 10;
const MARGIN = 48;

export interface LadderContent {
  readonly columns: readonly Column[];
  readonly lines: readonly Line[];
  /** What to mark. */
  readonly search: RegExp | undefined;
}

export class LadderView {
  content: LadderContent = { columns: [], lines: [], search: undefined };
  /** A place in the lines, or -1. */
  chosen = -1;
  /** It keeps the last line in sight, until the reader scrolls back or chooses one. */
  isFollowing = false;
  onDrawn?: () => void;
  private readonly head = svgElement({ tag: "svg", attributes: { class: "ladder head", "aria-hidden": "true" } });
  private readonly body = svgElement({ tag: "svg", attributes: { class: "ladder lines", role: "presentation" } });
  private readonly extent = element("div", { className: "extent" }, this.body);
  private layout = layOut([], [], 0);
  private lastTop = 0;

  constructor(
    private readonly frame: HTMLElement,
    private readonly onChoose: (line: Line) => void,
  ) {
    frame.append(element("div", {}, this.head, this.extent));
    frame.addEventListener("scroll", () => this.onScroll());
    frame.addEventListener("keydown", (event) => this.onKey(event));
    // A growing ladder may be drawn anew between press and release, which would lose a click.
    this.body.addEventListener("mousedown", ({ clientY }) => {
      this.choose(Math.floor((clientY - this.extent.getBoundingClientRect().top) / LINE_HEIGHT));
    });
    this.fit();
    new ResizeObserver(() => {
      this.fit();
      if (this.isFollowing) this.follow();
      else this.reveal();
    }).observe(frame);
  }

  /** The place of the first line in sight. */
  get top(): number {
    return Math.floor(this.frame.scrollTop / LINE_HEIGHT);
  }

  /** `chosen` and `top` are places in the new lines. */
  show(content: LadderContent, { chosen, top }: { chosen: number; top: number }): void {
    const shift = (top - this.top) * LINE_HEIGHT;
    const { scrollTop } = this.frame;
    this.content = content;
    this.chosen = chosen;
    this.fit();
    if (this.isFollowing) return this.follow();
    if (shift !== 0) this.scrollTo(scrollTop + shift);
    this.draw();
  }

  follow(): void {
    this.isFollowing = true;
    this.chosen = -1;
    this.scrollTo(this.frame.scrollHeight);
    this.draw();
  }

  /** Chooses a line from afar, and shows what led up to it. */
  jumpTo(place: number): void {
    this.frame.scrollTop = place * LINE_HEIGHT - this.frame.clientHeight / 2;
    this.choose(place);
    this.frame.focus();
  }

  reveal(): void {
    const { scrollTop, clientHeight } = this.frame;
    const top = this.chosen * LINE_HEIGHT;
    if (top >= 0) this.scrollTo(Math.min(top, Math.max(scrollTop, top + LINE_HEIGHT + HEAD_HEIGHT - clientHeight)));
    this.draw();
  }

  private scrollTo(top: number): void {
    this.frame.scrollTop = top;
    this.lastTop = this.frame.scrollTop;
  }

  private onScroll(): void {
    const { scrollTop, scrollHeight, clientHeight } = this.frame;
    if (scrollTop !== this.lastTop) this.isFollowing = this.chosen < 0 && scrollTop + clientHeight >= scrollHeight - 2;
    this.lastTop = scrollTop;
    this.draw();
  }

  private choose(wanted: number): void {
    const { lines } = this.content;
    const place = Math.max(0, Math.min(wanted, lines.length - 1));
    const line = lines[place];
    if (!line) return;
    this.chosen = place;
    this.isFollowing = false;
    this.onChoose(line);
    this.fit();
    this.reveal();
    const mark = this.body.querySelector("[aria-selected=true] :is(.stroke, .pin)");
    if (!mark) return;
    const { left, right } = mark.getBoundingClientRect();
    const sight = this.frame.getBoundingClientRect();
    const spareOnLeft = left - sight.left - this.layout.gutter - MARGIN / 2;
    this.frame.scrollLeft += Math.min(spareOnLeft, Math.max(0, right - sight.right + MARGIN));
    this.draw();
  }

  private onKey(event: KeyboardEvent): void {
    const page = Math.floor((this.frame.clientHeight - HEAD_HEIGHT) / LINE_HEIGHT);
    const steps: Partial<Record<string, number>> = {
      ArrowDown: 1,
      ArrowUp: -1,
      PageDown: page,
      PageUp: -page,
      Home: -Infinity,
      End: Infinity,
      Enter: this.chosen >= 0 ? 0 : 1,
    };
    const step = steps[event.key];
    if (step === undefined) return;
    event.preventDefault();
    const unchosen = this.isFollowing && this.top > 0 ? this.content.lines.length : this.top - 1;
    this.choose((this.chosen >= 0 ? this.chosen : unchosen) + step);
  }

  private fit(): void {
    const { columns, lines } = this.content;
    this.extent.style.height = `${lines.length * LINE_HEIGHT}px`;
    this.layout = layOut(columns, lines, this.frame.clientWidth);
    this.extent.style.width = `${this.layout.width}px`;
    setAttributes(this.head, { width: this.layout.width, height: HEAD_HEIGHT });
  }

  private draw(): void {
    const { frame, body } = this;
    const { lines, search } = this.content;
    const sight = { left: frame.scrollLeft, right: frame.scrollLeft + frame.clientWidth };
    const layout = { ...this.layout, sight, search };
    this.head.replaceChildren(...drawHead(layout).map(svgElement));
    const first = Math.max(0, Math.min(this.top, lines.length) - SPARE_LINES);
    const shown = lines.slice(first, first + Math.ceil(frame.clientHeight / LINE_HEIGHT) + 2 * SPARE_LINES);
    const height = shown.length * LINE_HEIGHT;
    body.style.top = `${first * LINE_HEIGHT}px`;
    setAttributes(body, { width: layout.width, height });
    const options = shown.map((line, at) => this.option(layout, line, first + at, at * LINE_HEIGHT));
    body.replaceChildren(...[...drawLifelines(layout, 0, height), ...options].map(svgElement));
    if (this.chosen < 0) frame.removeAttribute("aria-activedescendant");
    else frame.setAttribute("aria-activedescendant", `line-${this.chosen}`);
    this.onDrawn?.();
  }

  private option(layout: Layout, line: Line, place: number, top: number): Shape {
    const drawn = drawLine(layout, line, top);
    const said =
      line.kind === "arrow"
        ? `${line.label} from ${line.path[0] ?? ""} to ${line.path.at(-1) ?? ""} ${line.gist}`
        : `${line.node} ${line.text}`;
    const attributes = {
      ...drawn.attributes,
      id: `line-${place}`,
      role: "option",
      "aria-label": `${formatTime(line.at)} ${said}`,
      "aria-selected": String(place === this.chosen),
      "aria-posinset": place + 1,
      "aria-setsize": this.content.lines.length,
    };
    return { ...drawn, attributes };
  }
}
