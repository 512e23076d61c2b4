// The operator's alarms and warnings. Each leads to its moment in the ladder.
import { formatTime } from "../../trace/ladder/drawing.js";
import { byId, element, setText } from "../../trace/page/dom.js";
import type { Alarm, PageNode } from "../page-data.js";
import { server } from "./api.js";

interface Item {
  readonly element: HTMLElement;
  readonly button: HTMLElement;
  readonly when: HTMLElement;
}

export class AlarmList {
  private items = new Map<string, Item>();

  constructor(
    private readonly nodes: readonly PageNode[],
    private readonly onPick: (at: number) => void,
    onChange: () => void,
  ) {
    // If it fails, the alarms stay and the page's header says why.
    byId("alarms-clear").onclick = () => server.clearAlarms().then(onChange, onChange);
  }

  show(alarms: readonly Alarm[]): void {
    const before = this.items;
    this.items = new Map();
    for (const alarm of alarms) {
      const { level, at, node, text, count } = alarm;
      const key = `${level} ${node} ${text}`;
      const item = before.get(key) ?? this.newItem(alarm);
      item.button.onclick = () => this.onPick(at);
      setText(item.when, ` ${formatTime(at)} s${count > 1 ? `, ${count} times` : ""}`);
      this.items.set(key, item);
    }
    const items = Array.from(this.items.values(), (item) => item.element);
    const { activeElement } = document;
    const list = byId("alarms");
    if (items.length !== list.children.length || items.some((item, at) => item !== list.children[at])) {
      list.replaceChildren(...items);
      if (activeElement instanceof HTMLElement && list.contains(activeElement))
        activeElement.focus({ preventScroll: true });
    }
    byId("no-alarms").hidden = alarms.length > 0;
    setText(byId("alarm-count"), alarms.length > 0 ? `(${alarms.length})` : "");
  }

  private newItem({ level, node, text }: Alarm): Item {
    const title = this.nodes.find(({ name }) => name === node)?.title ?? node;
    const who = element("b", { className: level === "alarm" ? "failed" : "Radio" }, `${title} ${level}`);
    const when = element("span", { className: "aside" });
    const button = element("button", { type: "button" }, who, when, element("div", {}, text));
    return { element: element("li", {}, button), button, when };
  }
}
