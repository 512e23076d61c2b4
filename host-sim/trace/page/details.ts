// The panel that shows the chosen line in full.
import { formatTime } from "../ladder/drawing.js";
import type { Arrow, Line, NoteRow } from "../ladder/row.js";
import { splitAtMatches } from "../ladder/search.js";
import type { PanelData } from "../report/panel-data.js";
import { byId, element, setText } from "./dom.js";

const NOTE_TITLES: Record<NoteRow["kind"], string> = {
  state: "State",
  decision: "Decision",
  warning: "Warning",
  action: "Action",
  gap: "Voice gap",
  passed: "Expectation met",
  failed: "Expectation failed",
};

const marked = (text: string, search: RegExp | undefined) =>
  splitAtMatches(text, search).map((part) => (part.isMatch ? element("mark", {}, part.text) : part.text));

/** The line breaks are part of the text, so that a copy has them all. */
function decoded(detail: string, search: RegExp | undefined): HTMLElement {
  const message = element("pre");
  for (const line of detail.split(/(?<=\n)/)) {
    const name = search?.test(line) ? "" : (/^\s*[\w -]+:(?= )|^[a-z]=/.exec(line)?.[0] ?? "");
    message.append(element("b", {}, name), ...marked(line.slice(name.length), search));
  }
  return message;
}

const titleOf = ({ columns }: PanelData, node: string) => columns.find(({ name }) => name === node)?.title ?? node;

export class Details {
  private readonly frame = byId("details");
  private readonly gist = element("p");

  show(line: Line, data: PanelData, search: RegExp | undefined): void {
    const parts = line.kind === "arrow" ? this.ofArrow(line, data, search) : this.ofNote(line, data, search);
    byId("chosen").replaceChildren(...parts);
    this.frame.hidden = false;
    this.frame.scrollTop = 0;
  }

  /** A flow goes on counting its packets while it is shown. */
  renew(line: Line): void {
    if (line.kind === "arrow") setText(this.gist, line.gist);
  }

  hide(): void {
    this.frame.hidden = true;
  }

  private ofNote({ kind, at, node, text }: NoteRow, data: PanelData, search: RegExp | undefined): Node[] {
    return [
      element("h2", { className: kind }, NOTE_TITLES[kind]),
      element("p", { className: "aside" }, `${formatTime(at)} s${node && ` · ${titleOf(data, node)}`}`),
      element("p", {}, ...marked(text, search)),
    ];
  }

  private ofArrow(arrow: Arrow, data: PanelData, search: RegExp | undefined): Node[] {
    const message = element("div");
    const hops = arrow.rows.flatMap((place) => data.rows[place] ?? []);
    const buttons = hops.map(({ from, to, repeat, lost }, at) => {
      const text = `${titleOf(data, from)} → ${titleOf(data, to)}${repeat ? ", again" : ""}${lost ? ", lost" : ""}`;
      return element("button", { type: "button", onclick: () => showHop(at) }, text);
    });
    function showHop(at: number): void {
      const hop = hops[at];
      if (!hop) return;
      buttons.forEach((button, place) => (button.ariaPressed = String(place === at)));
      const frame = hop.frame === undefined ? "" : ` · frame ${hop.frame}`;
      const where = element("p", { className: "aside" }, `${formatTime(hop.at)} s${frame} · ${hop.route}`);
      message.replaceChildren(where, decoded(hop.detail, search));
    }
    const firstMatch = hops.findIndex(({ detail }) => search?.test(detail));
    showHop(Math.max(0, firstMatch));
    this.renew(arrow);
    const title = arrow.label.startsWith(arrow.protocol) ? arrow.label : `${arrow.protocol} · ${arrow.label}`;
    return [
      element("h2", { className: arrow.failure ? "failure" : arrow.protocol }, title),
      this.gist,
      element("div", { className: "hops" }, ...buttons),
      message,
    ];
  }
}
