// The scrolling ladder. Only the lines in sight are in the document, however many there are.
import {
  drawHead,
  drawLifelines,
  drawLine,
  formatTime,
  HEAD_HEIGHT,
  layOut,
  LINE_HEIGHT,
} from "#host-sim/trace/drawing.js";
import { element, svgElement } from "./dom.js";

const SPARE_LINES = 10;

export class LadderView {
  lines = [];
  columns = [];
  chosen = -1;
  head = svgElement({ tag: "svg", attributes: { class: "ladder head", "aria-hidden": true } });
  body = svgElement({ tag: "svg", attributes: { class: "ladder lines", role: "presentation" } });
  extent = element("div", {}, this.body);

  /** `onChoose` is given the chosen line, or nothing. */
  constructor(frame, onChoose) {
    this.frame = frame;
    this.onChoose = onChoose;
    frame.append(element("div", {}, this.head, this.extent));
    frame.addEventListener("scroll", () => this.drawLines());
    frame.addEventListener("keydown", (event) => this.onKey(event));
    this.body.addEventListener("click", ({ clientY }) => {
      this.choose(Math.floor((clientY - this.extent.getBoundingClientRect().top) / LINE_HEIGHT));
    });
    new ResizeObserver(() => {
      this.draw();
      this.reveal();
    }).observe(frame);
  }

  /** Keeps the chosen line if it is still there. */
  show(columns, lines) {
    const before = this.lines[this.chosen];
    Object.assign(this, { columns, lines, chosen: lines.indexOf(before) });
    this.frame.scrollTop = 0;
    this.draw();
    this.reveal();
    if (this.chosen < 0) this.onChoose(undefined);
  }

  choose(place) {
    if (this.lines.length === 0) return;
    this.chosen = Math.max(0, Math.min(place, this.lines.length - 1));
    this.onChoose(this.lines[this.chosen]);
    this.reveal();
    this.drawLines();
    const { left, right } = this.body.querySelector("[aria-selected=true] text:not(.time)").getBoundingClientRect();
    const sight = this.frame.getBoundingClientRect();
    this.frame.scrollLeft += Math.min(left - sight.left - 8, Math.max(0, right - sight.right + 8));
  }

  /** Chooses a line from afar, and shows what led up to it. */
  jumpTo(place) {
    this.frame.scrollTop = place * LINE_HEIGHT - this.frame.clientHeight / 2;
    this.choose(place);
    this.frame.focus();
  }

  reveal() {
    if (this.chosen < 0) return;
    const { frame } = this;
    const top = this.chosen * LINE_HEIGHT;
    frame.scrollTop = Math.min(top, Math.max(frame.scrollTop, top + LINE_HEIGHT + HEAD_HEIGHT - frame.clientHeight));
  }

  onKey(event) {
    const page = Math.floor((this.frame.clientHeight - HEAD_HEIGHT) / LINE_HEIGHT);
    const steps = { ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page, Home: -Infinity, End: Infinity };
    if (!(event.key in steps)) return;
    event.preventDefault();
    this.choose(this.chosen + steps[event.key]);
  }

  draw() {
    this.extent.style.height = `${this.lines.length * LINE_HEIGHT}px`;
    this.layout = layOut(this.columns, this.frame.clientWidth);
    this.head.setAttribute("width", this.layout.width);
    this.head.setAttribute("height", HEAD_HEIGHT);
    this.head.replaceChildren(...drawHead(this.layout).map(svgElement));
    this.drawLines();
  }

  drawLines() {
    const { frame, body, layout, lines } = this;
    const first = Math.max(0, Math.floor(frame.scrollTop / LINE_HEIGHT) - SPARE_LINES);
    const shown = lines.slice(first, first + Math.ceil(frame.clientHeight / LINE_HEIGHT) + 2 * SPARE_LINES);
    const height = shown.length * LINE_HEIGHT;
    body.style.top = `${HEAD_HEIGHT + first * LINE_HEIGHT}px`;
    body.setAttribute("width", layout.width);
    body.setAttribute("height", height);
    const options = shown.map((line, at) => this.option(line, first + at, at * LINE_HEIGHT));
    body.replaceChildren(...[...drawLifelines(layout, 0, height), ...options].map(svgElement));
    if (this.chosen < 0) frame.removeAttribute("aria-activedescendant");
    else frame.setAttribute("aria-activedescendant", `line-${this.chosen}`);
  }

  option(line, place, top) {
    const drawn = drawLine(this.layout, line, top);
    const said = line.path ? `${line.label} from ${line.path[0]} to ${line.path.at(-1)} ${line.gist}` : line.text;
    const attributes = {
      ...drawn.attributes,
      id: `line-${place}`,
      role: "option",
      "aria-label": `${formatTime(line.at)} ${line.node ?? ""} ${said}`,
      "aria-selected": place === this.chosen,
      "aria-posinset": place + 1,
      "aria-setsize": this.lines.length,
    };
    return { ...drawn, attributes };
  }
}
