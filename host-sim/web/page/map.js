// The network as a map. A link takes its protocol's colour while traffic crosses it.
import { byId, svgElement } from "../../trace/page/dom.js";

const PLACES = {
  pcscf2: [215, 18],
  ecscf: [360, 18],
  psap: [505, 18],
  pcscf: [215, 64],
  scscf: [505, 64],
  sccas: [630, 64],
  icscf: [360, 102],
  mme: [215, 118],
  hss: [505, 156],
  msc: [215, 172],
  mgw: [215, 218],
};
const CORE_LINKS = [
  ...["pcscf2 ecscf", "pcscf ecscf", "ecscf psap", "pcscf icscf", "pcscf scscf", "icscf scscf", "scscf sccas"],
  ...["icscf hss Cx", "scscf hss Cx", "mme hss S6a", "mme msc Sv", "msc icscf", "msc mgw"],
].map((link) => link.split(" "));
const BOX = { width: 84, height: 26 };
const PHONE_X = 74;
const MIDDLE = 118;
const MOST_PHONES = 7;
const OTHERS = "other peers";
const GLOW_MS = 900;

const pairOf = (a, b) => [a, b].sort().join("\n");

/** The nodes that a phone is joined to just now. */
function attachmentsOf({ online, state }) {
  if (online === false || !state) return [];
  if (state.access === "circuit") return ["msc"];
  return [...(state.registered ? ["pcscf"] : []), ...(["lte", "preparing"].includes(state.access) ? ["mme"] : [])];
}

export class NetworkMap {
  /** By pair of names: the last row between them, and when it came. */
  traffic = new Map();
  boxes = new Map();

  /** `onPick` is given the name of a node or a phone. */
  constructor(nodes, onPick) {
    Object.assign(this, { nodes: nodes.filter(({ name }) => name in PLACES), onPick });
    [this.linkLayer, this.boxLayer] = [0, 1].map(() => svgElement({ tag: "g", attributes: {} }));
    byId("map").append(this.linkLayer, this.boxLayer);
  }

  /** `now` is the lab's time. */
  show(phones, rows, now) {
    const places = new Map(this.nodes.map(({ name }) => [name, PLACES[name]]));
    const shown = phones.slice(0, phones.length > MOST_PHONES ? MOST_PHONES - 1 : MOST_PHONES);
    const onMap = (name) => (places.has(name) || shown.some((phone) => phone.name === name) ? name : OTHERS);
    for (const { kind, from, to, at, protocol } of rows) {
      if (kind !== "message" || (protocol !== "RTP" && now - at > GLOW_MS)) continue;
      const ends = [onMap(from), onMap(to)];
      this.hasOthers ||= ends.includes(OTHERS) && !ends.every((end) => end === OTHERS) && protocol !== "RTP";
      this.traffic.set(pairOf(...ends), { ends, protocol, at: now });
    }
    for (const [pair, { at }] of this.traffic) if (now - at > GLOW_MS) this.traffic.delete(pair);
    this.hasOthers &&= [...this.traffic.values()].some(({ ends }) => ends.includes(OTHERS));

    const left = [
      ...shown.map(({ name }) => name),
      ...(this.hasOthers || shown.length < phones.length ? [OTHERS] : []),
    ];
    const step = Math.min(60, 204 / Math.max(1, left.length - 1));
    left.forEach((name, at) => places.set(name, [PHONE_X, MIDDLE + step * (at - (left.length - 1) / 2)]));
    this.drawLinks(places, shown);
    this.drawBoxes(places, shown);
  }

  drawLinks(places, phones) {
    const standing = [
      ...CORE_LINKS,
      ...phones.flatMap((phone) => attachmentsOf(phone).map((node) => [phone.name, node])),
    ];
    const links = new Map(standing.map(([a, b, label]) => [pairOf(a, b), { ends: [a, b], label }]));
    for (const [pair, passed] of this.traffic) links.set(pair, { ...links.get(pair), ...passed });
    const shapes = [...links.values()].flatMap(({ ends, label, protocol }) => {
      if (!ends.every((end) => places.has(end)) || ends[0] === ends[1]) return [];
      const [[x1, y1], [x2, y2]] = ends.map((end) => places.get(end)).sort(([a], [b]) => a - b);
      const half = BOX.width / 2;
      const d =
        x2 === PHONE_X
          ? `M${x1 - half} ${y1}C0 ${y1} 0 ${y2} ${x2 - half} ${y2}`
          : x1 === x2
            ? `M${x1} ${y1}V${y2}`
            : `M${x1 + half} ${y1}L${x2 - half} ${y2}`;
      const line = { tag: "path", attributes: { class: protocol ? `link busy ${protocol}` : "link", d } };
      const where = { class: "interface", x: (x1 + x2) / 2, y: (y1 + y2) / 2 + 4 };
      return label ? [line, { tag: "text", attributes: where, text: label }] : [line];
    });
    const drawn = JSON.stringify(shapes);
    if (drawn !== this.drawn) this.linkLayer.replaceChildren(...shapes.map(svgElement));
    this.drawn = drawn;
  }

  /** The boxes stay in the document, so that they keep the focus. */
  drawBoxes(places, phones) {
    for (const [name, box] of this.boxes) if (!places.has(name) && this.boxes.delete(name)) box.remove();
    for (const [name, [x, y]] of places) {
      const node = this.nodes.find((each) => each.name === name);
      const phone = phones.find((each) => each.name === name);
      const box = this.boxes.get(name) ?? this.addBox(name, node);
      const isAway = node ? !node.isHere : !phone || phone.online === false;
      const isRinging = phone?.state?.calls.some(({ state }) => state === "incoming");
      box.setAttribute("class", `place${isAway ? " away" : isRinging ? " ringing" : ""}`);
      box.setAttribute("transform", `translate(${x} ${y})`);
      box.setAttribute("aria-pressed", byId("node").value === name);
    }
  }

  addBox(name, node) {
    const { width, height } = BOX;
    const title = node?.title ?? name;
    const about = node ? `${title}, ${node.endpoint}${node.isHere ? "" : ", in another process"}` : title;
    const box = svgElement({
      tag: "g",
      attributes: { role: "button", tabindex: 0, "aria-label": `Show only the messages of ${title}` },
      children: [
        { tag: "title", attributes: {}, text: about },
        { tag: "rect", attributes: { x: -width / 2, y: -height / 2, width, height, rx: node ? 5 : height / 2 } },
        { tag: "text", attributes: { y: 4.5 }, text: title.length > 11 ? `${title.slice(0, 10)}…` : title },
      ],
    });
    box.onclick = () => this.onPick(name);
    box.onkeydown = (event) => {
      if (event.key !== "Enter" && event.key !== " ") return;
      event.preventDefault();
      this.onPick(name);
    };
    this.boxLayer.append(box);
    this.boxes.set(name, box);
    return box;
  }
}
