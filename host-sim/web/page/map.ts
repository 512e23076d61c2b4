// The network as a map. A link takes its protocol's colour while traffic crosses it.
import type { Shape } from "../../trace/ladder/drawing.js";
import type { Protocol, Row } from "../../trace/ladder/row.js";
import { byId, setAttributes, svgElement } from "../../trace/page/dom.js";
import type { LadderPanel } from "../../trace/page/panel.js";
import type { PageDevice, PageNode } from "../page-data.js";
import { BOX, GROUP_LEFT, layOutMap, type Group, type Link, type MapLayout, type Point } from "./map-layout.js";

const PHONE_X = 74;
const PHONE_STEP = { least: BOX.height + 4, most: 60 };
/** How far a link between two boxes of one column swings out, to pass those between them. */
const BOW = 40;
const OTHERS = "other peers";
const GLOW_MS = 900;

interface Traffic extends Link {
  readonly protocol: Protocol;
  readonly at: number;
}

const pairOf = (ends: readonly string[]) => ends.toSorted().join("\n");

/** The roles of the nodes that a phone is joined to just now. */
function attachmentsOf({ online, state }: PageDevice): string[] {
  if (online === false || !state) return [];
  if (state.access === "circuit") return ["msc"];
  return [...(state.registered ? ["pcscf"] : []), ...(["lte", "preparing"].includes(state.access) ? ["mme"] : [])];
}

function pathBetween(left: Point, right: Point, boxes: readonly Point[]): string {
  const half = BOX.width / 2;
  if (left.x !== right.x) return `M${left.x + half} ${left.y}L${right.x - half} ${right.y}`;
  const isClear = !boxes.some(({ x, y }) => x === left.x && (y - left.y) * (y - right.y) < 0);
  if (isClear && left.x !== PHONE_X) return `M${left.x} ${left.y}V${right.y}`;
  const side = left.x === PHONE_X ? -1 : 1;
  const [edge, out] = [left.x + side * half, left.x + side * (half + BOW)];
  return `M${edge} ${left.y}C${out} ${left.y} ${out} ${right.y} ${edge} ${right.y}`;
}

/** By measure, since the reader's font may be any size. */
function cutToFit(label: SVGTextContentElement, width: number): void {
  const characters = Array.from(label.textContent);
  while (characters.length > 1 && label.getComputedTextLength() > width) {
    characters.pop();
    label.textContent = `${characters.join("")}…`;
  }
}

export class NetworkMap {
  private readonly layout: MapLayout;
  /** By pair of names: the last row between them. */
  private readonly traffic = new Map<string, Traffic>();
  private readonly boxes = new Map<string, SVGElement>();
  private readonly linkLayer = svgElement({ tag: "g", attributes: {} });
  private readonly boxLayer = svgElement({ tag: "g", attributes: {} });
  private hasOthers = false;
  /** The links that are drawn, as JSON. */
  private drawn = "";

  constructor(
    private readonly nodes: readonly PageNode[],
    private readonly panel: Pick<LadderPanel, "chosenNode" | "toggleNode">,
  ) {
    this.layout = layOutMap(nodes);
    const { groups, width, height } = this.layout;
    const frames = groups.length > 1 ? groups.flatMap((group) => this.frameOf(group)) : [];
    const map = byId("map", SVGSVGElement);
    setAttributes(map, { viewBox: `0 -1 ${width} ${height + 2}` });
    map.append(...frames.map(svgElement), this.linkLayer, this.boxLayer);
    document.body.style.setProperty("--networks", String(groups.length));
  }

  /** `now` is the lab's time. */
  show(phones: readonly PageDevice[], rows: readonly Row[], now: number): void {
    const byGroup = this.layout.groups.map((group) => {
      const all = phones.filter((phone) => this.groupOf(phone) === group);
      const room = Math.floor((group.height - BOX.height) / PHONE_STEP.least);
      return { group, shown: all.slice(0, room) };
    });
    const shown = byGroup.flatMap((each) => each.shown);
    this.noteTraffic(rows, new Set([...this.nodes, ...shown].map(({ name }) => name)), now);

    const places = new Map(this.layout.places);
    byGroup.forEach(({ group, shown: own }, place) => {
      const hasOthers = place === 0 && (this.hasOthers || shown.length < phones.length);
      const names = [...own.map(({ name }) => name), ...(hasOthers ? [OTHERS] : [])];
      const step = Math.min(PHONE_STEP.most, (group.height - BOX.height) / Math.max(1, names.length - 1));
      const top = group.top + (group.height - step * (names.length - 1)) / 2;
      names.forEach((name, at) => places.set(name, { x: PHONE_X, y: top + step * at }));
    });
    this.drawLinks(places, shown);
    this.drawBoxes(places, shown);
  }

  private groupOf({ network }: PageDevice): Group | undefined {
    return this.layout.groups.find((group) => group.network === network) ?? this.layout.groups[0];
  }

  private frameOf({ network, top, height }: Group): Shape[] {
    const width = this.layout.width - GROUP_LEFT - 1;
    return [
      { tag: "rect", attributes: { class: "group", x: GROUP_LEFT, y: top, width, height, rx: 8 } },
      { tag: "text", attributes: { class: "group-name", x: GROUP_LEFT + 14, y: top + 17 }, text: network ?? "home" },
    ];
  }

  private noteTraffic(rows: readonly Row[], onMap: ReadonlySet<string>, now: number): void {
    const boxOf = (name: string) => (onMap.has(name) ? name : OTHERS);
    for (const row of rows) {
      if (row.kind !== "message" || (row.protocol !== "RTP" && now - row.at > GLOW_MS)) continue;
      const ends = [boxOf(row.from), boxOf(row.to)] as const;
      this.hasOthers ||= ends.includes(OTHERS) && ends[0] !== ends[1] && row.protocol !== "RTP";
      this.traffic.set(pairOf(ends), { ends, protocol: row.protocol, at: now });
    }
    for (const [pair, { at }] of this.traffic) if (now - at > GLOW_MS) this.traffic.delete(pair);
    this.hasOthers &&= [...this.traffic.values()].some(({ ends }) => ends.includes(OTHERS));
  }

  private accessLinksOf(phone: PageDevice): Link[] {
    const network = this.groupOf(phone)?.network;
    return attachmentsOf(phone).flatMap((role) => {
      const node = this.nodes.find((each) => each.role === role && each.network === network);
      return node ? [{ ends: [phone.name, node.name] }] : [];
    });
  }

  private drawLinks(places: ReadonlyMap<string, Point>, phones: readonly PageDevice[]): void {
    const standing = [...this.layout.links, ...phones.flatMap((phone) => this.accessLinksOf(phone))];
    const links = new Map<string, Link & Partial<Traffic>>(standing.map((link) => [pairOf(link.ends), link]));
    for (const [pair, passed] of this.traffic) links.set(pair, { ...links.get(pair), ...passed });
    const shapes = [...links.values()].flatMap(({ ends, label, protocol }): Shape[] => {
      const [left, right] = ends.flatMap((end) => places.get(end) ?? []).sort((a, b) => a.x - b.x);
      if (!left || !right || left === right) return [];
      const d = pathBetween(left, right, [...places.values()]);
      const line = { tag: "path", attributes: { class: protocol ? `link busy ${protocol}` : "link", d } };
      const where = { class: "interface", x: (left.x + right.x) / 2, y: (left.y + right.y) / 2 + 4 };
      return label ? [line, { tag: "text", attributes: where, text: label }] : [line];
    });
    const drawn = JSON.stringify(shapes);
    if (drawn !== this.drawn) this.linkLayer.replaceChildren(...shapes.map(svgElement));
    this.drawn = drawn;
  }

  /** The boxes stay in the document, so that they keep the focus. */
  private drawBoxes(places: ReadonlyMap<string, Point>, phones: readonly PageDevice[]): void {
    for (const [name, box] of this.boxes) if (!places.has(name) && this.boxes.delete(name)) box.remove();
    for (const [name, { x, y }] of places) {
      const node = this.nodes.find((each) => each.name === name);
      const phone = phones.find((each) => each.name === name);
      const isAway = node ? !node.isHere : !phone || phone.online === false;
      const isRinging = phone?.state?.calls.some(({ state }) => state === "incoming");
      setAttributes(this.boxes.get(name) ?? this.addBox(name, node), {
        class: `place${isAway ? " away" : isRinging ? " ringing" : ""}`,
        transform: `translate(${x} ${y})`,
        "aria-pressed": String(this.panel.chosenNode === name),
      });
    }
  }

  private addBox(name: string, node: PageNode | undefined): SVGElement {
    const { width, height } = BOX;
    const title = node?.title ?? name;
    const about = node ? `${title}, ${node.endpoint}${node.isHere ? "" : ", in another process"}` : title;
    const box = svgElement({
      tag: "g",
      attributes: {},
      children: [
        { tag: "title", attributes: {}, text: about },
        { tag: "rect", attributes: { x: -width / 2, y: -height / 2, width, height, rx: node ? 5 : height / 2 } },
        { tag: "text", attributes: { y: 4.5 }, text: title },
      ],
    });
    if (name !== OTHERS) {
      setAttributes(box, { role: "button", tabindex: 0, "aria-label": `Show only the messages of ${title}` });
      box.onclick = () => this.panel.toggleNode(name, title);
      box.onkeydown = (event) => {
        if (event.key !== "Enter" && event.key !== " ") return;
        event.preventDefault();
        this.panel.toggleNode(name, title);
      };
    }
    this.boxLayer.append(box);
    for (const label of box.querySelectorAll("text")) cutToFit(label, width - 8);
    this.boxes.set(name, box);
    return box;
  }
}
