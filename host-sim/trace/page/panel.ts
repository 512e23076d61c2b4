// The ladder with its filters, its exports and the chosen line's details: what the report and the live page share.
import { formatTime, toSvg } from "../ladder/drawing.js";
import { MERMAID_MOST_CHARACTERS, toMermaid } from "../ladder/mermaid.js";
import type { Line } from "../ladder/row.js";
import { patternOf } from "../ladder/search.js";
import type { PanelData } from "../report/panel-data.js";
import { Details } from "./details.js";
import { byId, element, saveFile, setOptions, setText, type Choice } from "./dom.js";
import { filterLadder } from "./filter.js";
import { LadderView } from "./ladder-view.js";

/** A growing ladder offers only these in its filter: a list of thousands is slow to renew. */
const LATEST_CALLS = 200;

export class LadderPanel {
  private data: PanelData = { columns: [], rows: [], calls: [], condensed: [], everyHop: [] };
  /** Each line that is shown has a key, which stays the same when the data is made anew. */
  private keys: string[] = [];
  private readonly details = new Details();
  private readonly view: LadderView;
  private readonly protocols = byId("protocols", HTMLFieldSetElement);
  private readonly node = byId("node", HTMLSelectElement);
  private readonly call = byId("call", HTMLSelectElement);
  private readonly search = byId("search", HTMLInputElement);
  private readonly searchesInside = byId("inside", HTMLInputElement);
  private readonly everyHop = byId("every-hop", HTMLInputElement);
  private readonly grows: boolean;

  /** `name` is that of the saved files. A ladder that `grows` stays at its end, unless the reader has left it. */
  constructor(name: string, { grows = false } = {}) {
    const view = new LadderView(byId("ladder"), (line) => this.details.show(line, this.data, view.content.search));
    this.view = view;
    this.grows = grows;
    byId("tools").addEventListener("input", () => this.refilter());
    byId("close").onclick = () => this.closeDetails();
    byId("panel").addEventListener("keydown", ({ key, target }) => {
      if (key === "Escape" && target !== this.search) this.closeDetails();
    });
    byId("save-svg").onclick = () => {
      const { columns, lines } = view.content;
      saveFile(`${name}.svg`, "image/svg+xml", toSvg(name, columns, lines, byId("ladder-style").textContent));
    };
    byId("save-mermaid").onclick = () => this.saveMermaid(`${name}.mmd`);
    byId("to-end").onclick = () => {
      this.closeDetails();
      view.follow();
    };
    view.onDrawn = () => (byId("to-end").hidden = !grows || view.isFollowing);
    view.isFollowing = grows;
  }

  /** The node whose lines alone are shown, or an empty name. */
  get chosenNode(): string {
    return this.node.value;
  }

  show(data: PanelData): void {
    this.data = data;
    const protocols = new Set(data.everyHop.flatMap((line) => (line.kind === "arrow" ? line.protocol : [])));
    for (const value of ["notes", ...protocols]) {
      if (this.protocols.elements.namedItem(value)) continue;
      const box = element("input", { type: "checkbox", checked: true, name: value });
      this.protocols.append(element("label", { className: value }, box, ` ${value === "notes" ? "States" : value}`));
    }
    const calls = data.calls
      .filter(({ key }, place) => !this.grows || place >= data.calls.length - LATEST_CALLS || key === this.call.value)
      .map(({ key, title, start }): Choice => [key, `${title}, ${formatTime(start)} s`]);
    setOptions(this.call, [["", "All calls"], ...calls]);
    this.offerNodes(this.node.selectedOptions[0]);
    this.filter(true);
  }

  /** Shows only this node's lines, even if it has none yet, or all again if it did. */
  toggleNode(name: string, title: string): void {
    const isChosen = this.node.value === name;
    this.offerNodes({ value: name, text: title });
    this.node.value = isChosen ? "" : name;
    this.refilter();
  }

  jumpToTime(time: number): void {
    this.view.jumpTo(this.view.content.lines.findLastIndex(({ at }) => at <= time));
  }

  /** Chooses the first such line that is shown, or else the one at that time. */
  jumpToLine(isWanted: (line: Line) => boolean, time: number): void {
    const place = this.view.content.lines.findIndex(isWanted);
    if (place >= 0) this.view.jumpTo(place);
    else this.jumpToTime(time);
  }

  private offerNodes(chosen: { value: string; text: string } | undefined): void {
    const nodes: Choice[] = [["", "All nodes"], ...this.data.columns.map(({ name, title }): Choice => [name, title])];
    if (chosen && !nodes.some(([name]) => name === chosen.value)) nodes.push([chosen.value, chosen.text]);
    setOptions(this.node, nodes);
  }

  private refilter(): void {
    setText(byId("export-warning"), "");
    this.filter(false);
  }

  private filter(keepsPlace: boolean): void {
    const { data, view } = this;
    const unchecked = this.protocols.querySelectorAll<HTMLInputElement>("input:not(:checked)");
    const search = patternOf(this.search.value);
    const { columns, lines, total, furtherMatches } = filterLadder(data, {
      everyHop: this.everyHop.checked,
      hidden: new Set(Array.from(unchecked, ({ name }) => name)),
      node: this.node.value,
      call: this.call.value,
      search,
      searchesInside: this.searchesInside.checked,
    });
    setText(byId("count"), lines.length < total ? `${lines.length} of ${total} lines` : `${total} lines`);
    setText(byId("inside-count"), `${furtherMatches} more inside messages`);
    byId("inside-offer").hidden = furtherMatches === 0;

    const before = this.keys;
    this.keys = lines.map((line) => {
      if (line.kind !== "arrow") return `${line.at} ${line.node} ${line.text}`;
      const row = data.rows[line.rows[0] ?? 0];
      return `${line.at} ${row?.route ?? ""} ${row?.label ?? ""}`;
    });
    const placeNow = (place: number) =>
      this.keys[place] === before[place] ? place : this.keys.indexOf(before[place] ?? "");
    const chosen = view.chosen < 0 ? -1 : placeNow(view.chosen);
    if (!keepsPlace) view.isFollowing = this.grows && chosen < 0;
    view.show({ columns, lines, search }, { chosen, top: keepsPlace ? placeNow(view.top) : 0 });
    if (!keepsPlace) view.reveal();
    const line = lines[chosen];
    if (line) this.details.renew(line);
    else this.details.hide();
  }

  private saveMermaid(name: string): void {
    const text = toMermaid(this.view.content.columns, this.view.content.lines);
    const [length, most] = [text.length.toLocaleString("en"), MERMAID_MOST_CHARACTERS.toLocaleString("en")];
    const warning = `${name} has ${length} characters, and Mermaid opens up to ${most}. Choose one call or node, or save the SVG.`;
    setText(byId("export-warning"), text.length > MERMAID_MOST_CHARACTERS ? warning : "");
    saveFile(name, "text/plain", text);
  }

  private closeDetails(): void {
    this.details.hide();
    byId("ladder").focus();
  }
}
