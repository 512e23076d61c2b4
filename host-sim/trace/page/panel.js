// The ladder with its filters, its exports and the chosen line's details: what the report and the live page share.
import { formatTime, toSvg } from "#host-sim/trace/ladder/drawing.js";
import { toMermaid } from "#host-sim/trace/ladder/mermaid.js";
import { detailsOf } from "./details.js";
import { byId, element, saveFile, setOptions } from "./dom.js";
import { filterLadder } from "./filter.js";
import { LadderView } from "./ladder-view.js";

/** A growing ladder offers only these in its filter: a list of thousands is slow to renew. */
const LATEST_CALLS = 200;

export class LadderPanel {
  data = { columns: [], rows: [], calls: [], condensed: [], everyHop: [] };
  /** Each line that is shown has a key, which stays the same when the data is made anew. */
  keys = [];
  view = new LadderView(byId("ladder"), (line) => this.showDetails(line));

  /** `name` is that of the saved files. A ladder that `grows` stays at its end, unless the reader has left it. */
  constructor(name, { grows = false } = {}) {
    const { view } = this;
    this.grows = grows;
    byId("panel")
      .querySelector(".tools")
      .addEventListener("input", () => this.filter(false));
    byId("close").onclick = () => this.closeDetails();
    byId("panel").addEventListener("keydown", ({ key, target }) => {
      if (key === "Escape" && target.id !== "search") this.closeDetails();
    });
    byId("save-svg").onclick = () =>
      saveFile(`${name}.svg`, "image/svg+xml", toSvg(name, view.columns, view.lines, byId("ladder-style").textContent));
    byId("save-mermaid").onclick = () => saveFile(`${name}.mmd`, "text/plain", toMermaid(view.columns, view.lines));
    byId("to-end").onclick = () => {
      this.closeDetails();
      view.follow();
    };
    view.onDrawn = () => (byId("to-end").hidden = !grows || view.isFollowing);
    view.isFollowing = grows;
  }

  /** `data` is what `panelData` gives. */
  show(data) {
    this.data = data;
    const protocols = new Set(data.everyHop.flatMap(({ protocol }) => protocol ?? []));
    for (const value of ["notes", ...protocols]) {
      if (byId("protocols").elements[value]) continue;
      const box = element("input", { type: "checkbox", checked: true, name: value });
      byId("protocols").append(element("label", { className: value }, box, ` ${value === "notes" ? "States" : value}`));
    }
    const isOffered = ({ key, place }) =>
      !this.grows || place >= data.calls.length - LATEST_CALLS || key === byId("call").value;
    const calls = data.calls
      .filter(isOffered)
      .map(({ key, title, start }) => [key, `${title}, ${formatTime(start)} s`]);
    setOptions(byId("node"), [["", "All nodes"], ...data.columns.map(({ name, title }) => [name, title])]);
    setOptions(byId("call"), [["", "All calls"], ...calls]);
    this.filter(true);
  }

  /** Shows only this node's lines, or all again if it did. */
  toggleNode(name) {
    byId("node").value = byId("node").value === name ? "" : name;
    byId("node").value ||= "";
    byId("node").dispatchEvent(new Event("input", { bubbles: true }));
  }

  jumpToTime(time) {
    this.view.jumpTo(this.view.lines.findLastIndex(({ at }) => at <= time));
  }

  filter(keepsPlace) {
    const { data, view } = this;
    const unchecked = byId("protocols").querySelectorAll("input:not(:checked)");
    const { columns, lines, total } = filterLadder(data, {
      everyHop: byId("every-hop").checked,
      hidden: new Set(Array.from(unchecked, ({ name }) => name)),
      node: byId("node").value,
      call: byId("call").value,
      search: byId("search").value,
    });
    byId("count").textContent = lines.length < total ? `${lines.length} of ${total} lines` : `${total} lines`;

    const before = this.keys;
    this.keys = lines.map(({ at, node, text, rows }) => {
      const row = rows && data.rows[rows[0]];
      return row ? `${at} ${row.route} ${row.label}` : `${at} ${node} ${text}`;
    });
    const placeNow = (place) => (this.keys[place] === before[place] ? place : this.keys.indexOf(before[place]));
    const chosen = view.chosen < 0 ? -1 : placeNow(view.chosen);
    if (!keepsPlace) view.isFollowing = this.grows && chosen < 0;
    view.show(columns, lines, { chosen, top: keepsPlace ? placeNow(view.top) : 0 });
    if (!keepsPlace) view.reveal();
    if (chosen < 0) this.showDetails(undefined);
  }

  showDetails(line) {
    byId("chosen").replaceChildren(...(line ? detailsOf(line, this.data) : []));
    byId("details").hidden = !line;
  }

  closeDetails() {
    byId("details").hidden = true;
    byId("ladder").focus();
  }
}
