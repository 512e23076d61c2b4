// The scrolling ladder. Only the lines in sight are in the document, however many there are.
import {
  drawHead,
  drawLifelines,
  drawLine,
  formatTime,
  HEAD_HEIGHT,
  layOut,
  LINE_HEIGHT,
} from "#host-sim/trace/ladder/drawing.js";
import { element, svgElement } from "./dom.js";

const SPARE_LINES = 10;
const MARGIN = 48;

export class LadderView {
  lines = [];
  columns = [];
  chosen = -1;
  /** It keeps the last line in sight, until the reader scrolls back or chooses one. */
  isFollowing = false;
  onDrawn = () => undefined;
  head = svgElement({ tag: "svg", attributes: { class: "ladder head", "aria-hidden": true } });
  body = svgElement({ tag: "svg", attributes: { class: "ladder lines", role: "presentation" } });
  extent = element("div", { className: "extent" }, this.body);

  /** `onChoose` is given the chosen line, or nothing. */
  constructor(frame, onChoose) {
    this.frame = frame;
    this.onChoose = onChoose;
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
  get top() {
    return Math.floor(this.frame.scrollTop / LINE_HEIGHT);
  }

  /** `chosen` and `top` are places in `lines`. */
  show(columns, lines, { chosen, top }) {
    const shift = (top - this.top) * LINE_HEIGHT;
    const { scrollTop } = this.frame;
    Object.assign(this, { columns, lines, chosen });
    this.fit();
    if (this.isFollowing) return this.follow();
    if (shift !== 0) this.scrollTo(scrollTop + shift);
    this.draw();
  }

  follow() {
    Object.assign(this, { isFollowing: true, chosen: -1 });
    this.scrollTo(this.frame.scrollHeight);
    this.draw();
  }

  scrollTo(top) {
    this.frame.scrollTop = top;
    this.lastTop = this.frame.scrollTop;
  }

  onScroll() {
    const { scrollTop, scrollHeight, clientHeight } = this.frame;
    if (scrollTop !== this.lastTop) this.isFollowing = this.chosen < 0 && scrollTop + clientHeight >= scrollHeight - 2;
    this.lastTop = scrollTop;
    this.draw();
  }

  choose(place) {
    if (this.lines.length === 0) return;
    this.chosen = Math.max(0, Math.min(place, this.lines.length - 1));
    this.isFollowing = false;
    this.onChoose(this.lines[this.chosen]);
    this.fit();
    this.reveal();
    const mark = this.body.querySelector("[aria-selected=true] :is(.stroke, .pin)");
    if (!mark) return;
    const { left, right } = mark.getBoundingClientRect();
    const sight = this.frame.getBoundingClientRect();
    this.frame.scrollLeft += Math.min(left - sight.left - MARGIN, Math.max(0, right - sight.right + MARGIN));
  }

  /** Chooses a line from afar, and shows what led up to it. */
  jumpTo(place) {
    this.frame.scrollTop = place * LINE_HEIGHT - this.frame.clientHeight / 2;
    this.choose(place);
    this.frame.focus();
  }

  reveal() {
    const { scrollTop, clientHeight } = this.frame;
    const top = this.chosen * LINE_HEIGHT;
    if (top >= 0) this.scrollTo(Math.min(top, Math.max(scrollTop, top + LINE_HEIGHT + HEAD_HEIGHT - clientHeight)));
    this.draw();
  }

  onKey(event) {
    const page = Math.floor((this.frame.clientHeight - HEAD_HEIGHT) / LINE_HEIGHT);
    const steps = { ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page, Home: -Infinity, End: Infinity };
    if (!(event.key in steps)) return;
    event.preventDefault();
    const from = this.chosen >= 0 ? this.chosen : this.isFollowing && this.top > 0 ? this.lines.length : this.top - 1;
    this.choose(from + steps[event.key]);
  }

  fit() {
    this.extent.style.height = `${this.lines.length * LINE_HEIGHT}px`;
    this.layout = layOut(this.columns, this.frame.clientWidth);
    this.extent.style.width = `${this.layout.width}px`;
    this.head.setAttribute("width", this.layout.width);
    this.head.setAttribute("height", HEAD_HEIGHT);
  }

  draw() {
    const { frame, body, lines } = this;
    const layout = { ...this.layout, sight: { left: frame.scrollLeft, right: frame.scrollLeft + frame.clientWidth } };
    this.head.replaceChildren(...drawHead(layout).map(svgElement));
    const first = Math.max(0, Math.min(this.top, lines.length) - SPARE_LINES);
    const shown = lines.slice(first, first + Math.ceil(frame.clientHeight / LINE_HEIGHT) + 2 * SPARE_LINES);
    const height = shown.length * LINE_HEIGHT;
    body.style.top = `${first * LINE_HEIGHT}px`;
    body.setAttribute("width", layout.width);
    body.setAttribute("height", height);
    const options = shown.map((line, at) => this.option(layout, line, first + at, at * LINE_HEIGHT));
    body.replaceChildren(...[...drawLifelines(layout, 0, height), ...options].map(svgElement));
    if (this.chosen < 0) frame.removeAttribute("aria-activedescendant");
    else frame.setAttribute("aria-activedescendant", `line-${this.chosen}`);
    this.onDrawn();
  }

  option(layout, line, place, top) {
    const drawn = drawLine(layout, line, top);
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
