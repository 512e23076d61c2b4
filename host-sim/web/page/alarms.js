// The operator's alarms and warnings. Each leads to its moment in the ladder.
import { formatTime } from "#host-sim/trace/ladder/drawing.js";
import { byId, element, setText } from "../../trace/page/dom.js";
import { ask } from "./api.js";

export class AlarmList {
  items = new Map();

  /** `onPick` is given a time. */
  constructor(nodes, onPick, onChange) {
    Object.assign(this, { nodes, onPick });
    // If it fails, the alarms stay and the page's header says why.
    byId("alarms-clear").onclick = () => ask("/alarms/clear", { body: {} }).then(onChange, onChange);
  }

  show(alarms) {
    const before = this.items;
    this.items = new Map();
    for (const { level, at, node, text, count } of alarms) {
      const key = `${level} ${node} ${text}`;
      const item = before.get(key) ?? this.newItem(level, node, text);
      item.firstChild.onclick = () => this.onPick(at);
      setText(item.querySelector(".aside"), ` ${formatTime(at)} s${count > 1 ? `, ${count} times` : ""}`);
      this.items.set(key, item);
    }
    const items = [...this.items.values()];
    const { activeElement } = document;
    const list = byId("alarms");
    if (items.length !== list.children.length || items.some((item, at) => item !== list.children[at])) {
      list.replaceChildren(...items);
      if (list.contains(activeElement)) activeElement.focus({ preventScroll: true });
    }
    byId("no-alarms").hidden = alarms.length > 0;
    setText(byId("alarm-count"), alarms.length > 0 ? `(${alarms.length})` : "");
  }

  newItem(level, node, text) {
    const title = this.nodes.find(({ name }) => name === node)?.title ?? node;
    const who = element("b", { className: level === "alarm" ? "failed" : "Radio" }, `${title} ${level}`);
    return element(
      "li",
      {},
      element("button", { type: "button" }, who, element("span", { className: "aside" }), element("div", {}, text)),
    );
  }
}
