// A timeline of each heard voice and of each stream, and a button that plays what the listener's speaker played.
import { formatTime, type Shape } from "../ladder/drawing.js";
import type { Gap } from "../recording.js";
import type { ReportData } from "../report/report.js";
import type { Sound } from "../voice/sound.js";
import type { Stretch } from "../voice/timeline.js";
import { element, setAttributes, svgElement } from "./dom.js";
import { Player } from "./player.js";

/** An arrow key moves the playhead by this share of the timeline. */
const KEY_STEP = 0.02;
const HEIGHT = 26;

interface Lane {
  readonly title: string;
  /** The class of its bars. */
  readonly kind: string;
  readonly stretches: readonly Stretch[];
  readonly gaps: readonly Gap[];
  readonly sound?: Sound | undefined;
}

interface Span {
  readonly start: number;
  readonly end: number;
}

const pausesOf = ({ gaps }: Lane) => gaps.map(({ gapMs }) => `gap ${Math.round(gapMs)} ms`).join(", ");

/** A slider: the keys move its playhead, and Enter or a click picks that moment. */
class Timeline {
  readonly element: SVGElement;
  private readonly playhead = svgElement({ tag: "rect", attributes: { class: "playhead", width: 2, height: HEIGHT } });
  private at = 0;

  constructor(
    private readonly lane: Lane,
    private readonly span: Span,
    private readonly onPick: (at: number) => void,
  ) {
    const children = [
      ...lane.stretches.map(([from, to]) => this.bar(lane.kind, from, to, 12)),
      ...lane.gaps.map(({ end, gapMs }) => this.bar("silence", end - gapMs, end, HEIGHT)),
    ];
    const range = { "aria-valuemin": span.start, "aria-valuemax": span.end };
    const attributes = { role: "slider", tabindex: 0, "aria-label": `${lane.title} ${pausesOf(lane)}`, ...range };
    this.element = svgElement({ tag: "svg", attributes, children });
    this.element.append(this.playhead);
    this.moveTo(span.start);
    this.element.onkeydown = (event) => this.onKey(event);
    this.element.onclick = ({ clientX }) => {
      const { left, width } = this.element.getBoundingClientRect();
      this.moveTo(span.start + ((clientX - left) / width) * (span.end - span.start));
      onPick(this.at);
    };
  }

  /** With no time, the sound has ended. */
  follow(at: number | undefined): void {
    this.element.classList.toggle("playing", at !== undefined);
    if (at !== undefined) this.moveTo(at);
  }

  private moveTo(at: number): void {
    this.at = Math.max(this.span.start, Math.min(at, this.span.end));
    setAttributes(this.playhead, { x: this.percent(this.at - this.span.start) });
    setAttributes(this.element, { "aria-valuenow": this.at, "aria-valuetext": `${formatTime(this.at)} s` });
  }

  private onKey(event: KeyboardEvent): void {
    const { at, span, lane } = this;
    const step = KEY_STEP * (span.end - span.start);
    const targets: Partial<Record<string, number>> = {
      ArrowLeft: at - step,
      ArrowRight: at + step,
      Home: span.start,
      End: span.end,
      PageUp: lane.gaps.findLast(({ end }) => end < at)?.end ?? span.start,
      PageDown: lane.gaps.find(({ end }) => end > at)?.end ?? span.end,
      Enter: at,
    };
    const target = targets[event.key];
    if (target === undefined) return;
    event.preventDefault();
    this.moveTo(target);
    if (event.key === "Enter") this.onPick(at);
  }

  private percent(ms: number): string {
    return `${(100 * ms) / (this.span.end - this.span.start || 1)}%`;
  }

  private bar(kind: string, from: number, to: number, height: number): Shape {
    const [x, width] = [this.percent(from - this.span.start), this.percent(Math.max(0, to - from))];
    return { tag: "rect", attributes: { class: kind, x, width, y: (HEIGHT - height) / 2, height } };
  }
}

function lanesOf({ voices, streams, sounds }: ReportData): Lane[] {
  return [
    ...voices.map(({ listener, talker, stretches, gaps }) => {
      const sound = sounds.find((each) => each.listener === listener);
      return { title: `${listener} hears ${talker}`, kind: "heard", stretches, gaps, sound };
    }),
    ...streams.map(({ listener, label, medium, stretches }) => {
      const kind = `stream ${medium === "text" ? "Diameter" : "SIP"}`;
      return { title: `${listener} gets the stream “${label}”`, kind, stretches, gaps: [] };
    }),
  ];
}

/** `onPick` is given the time that the reader picked. */
export function voiceTimelines(report: ReportData, onPick: (at: number) => void): Node[] {
  const lanes = lanesOf(report);
  // A voice that never came back has a gap that lasts beyond its last stretch.
  const times = lanes.flatMap(({ stretches, gaps }) =>
    [stretches[0] ?? [], stretches.at(-1) ?? [], ...gaps.map((gap) => [gap.start, gap.end])].flat(),
  );
  const span = times.length > 0 ? { start: Math.min(...times), end: Math.max(...times) } : { start: 0, end: 0 };
  const player = new Player(report.sampleTable);

  const cells = lanes.flatMap((lane) => {
    const timeline = new Timeline(lane, span, onPick);
    const label = element("span", {}, `${lane.title} `, element("b", { className: "Radio" }, pausesOf(lane)));
    const button = lane.sound ? player.buttonFor(lane.sound, (at) => timeline.follow(at)) : element("span");
    return [label, timeline.element, button];
  });
  const ticks = [0, 0.25, 0.5, 0.75, 1].map((part) =>
    element("span", {}, `${formatTime(span.start + part * (span.end - span.start))} s`),
  );
  const axis = lanes.length > 0 ? [element("div", { className: "axis" }, ...ticks)] : [];
  // Such as a caller who heard only a tone from the network.
  const others = report.sounds.filter((sound) => !lanes.some((lane) => lane.sound === sound));
  const buttons = others.map((sound) => player.buttonFor(sound));
  return [...cells, ...axis, ...(buttons.length > 0 ? [element("div", { className: "choices" }, ...buttons)] : [])];
}
