// Gives each node a place on the map from its links: a column further from the phones than the nodes that lead to it,
// and the row in which its links are short and pass no other box. Each network is a group below the one before.
import type { PageNode } from "../page-data.js";

export interface Point {
  readonly x: number;
  readonly y: number;
}

export interface Link {
  readonly ends: readonly [string, string];
  readonly label?: string | undefined;
}

export interface Group {
  /** As its nodes give it. */
  readonly network: string | undefined;
  readonly top: number;
  readonly height: number;
}

export interface MapLayout {
  readonly places: ReadonlyMap<string, Point>;
  readonly links: readonly Link[];
  readonly groups: readonly Group[];
  readonly width: number;
  readonly height: number;
}

export const BOX = { width: 84, height: 26 };
/** To the left of this stand the phones. */
export const GROUP_LEFT = 156;
const FIRST_X = GROUP_LEFT + 14 + BOX.width / 2;
const COLUMN_STEP = 132;
const ROW_STEP = 46;
const CLEARANCE = 5;
/** Above a group's boxes, for the network's name. */
const HEADING = 20;
const SPACE = 12;

/** The roles that phones reach, from the top of the first column. */
const ACCESS_ROLES = ["pcscf2", "pcscf", "mme", "msc", "mgw"];
const BORDER = "ibcf";

interface RoleLink {
  readonly from: string;
  readonly to: string;
  readonly label?: string;
  /** The two stand in one column. Otherwise `to` is further from the phones. */
  readonly isBeside?: boolean;
  /** Only in a network that has no node of this role. */
  readonly unless?: string;
}

const ROLE_LINKS: readonly RoleLink[] = [
  { from: "pcscf2", to: "ecscf" },
  { from: "pcscf", to: "ecscf" },
  { from: "ecscf", to: "psap" },
  { from: "pcscf", to: "icscf" },
  { from: "pcscf", to: "scscf" },
  { from: "msc", to: "icscf" },
  { from: "icscf", to: "scscf" },
  { from: "scscf", to: "sccas" },
  { from: "icscf", to: "hss", label: "Cx" },
  { from: "scscf", to: "hss", label: "Cx", isBeside: true },
  { from: "mme", to: "hss", label: "S6a" },
  { from: "mme", to: "msc", label: "Sv", isBeside: true },
  { from: "msc", to: "mgw", isBeside: true },
  { from: "scscf", to: BORDER },
  { from: BORDER, to: "trgw", isBeside: true },
  { from: "pcscf", to: "sccas", unless: "scscf" },
  { from: "icscf", to: "sccas", unless: "scscf" },
  { from: "sccas", to: BORDER, unless: "scscf" },
];

interface NodeLink extends Link {
  readonly isBeside?: boolean | undefined;
}

function linksWithin(nodes: readonly PageNode[]): NodeLink[] {
  const withRole = (role: string | undefined) => nodes.filter((node) => node.role === role).map(({ name }) => name);
  const known = ROLE_LINKS.filter(({ unless }) => withRole(unless).length === 0).flatMap(({ from, to, ...rest }) =>
    withRole(from).flatMap((a) => withRole(to).map((b): NodeLink => ({ ends: [a, b], ...rest }))),
  );
  const given = nodes.flatMap(({ name, talksTo = [] }) =>
    talksTo.flatMap(withRole).map((other): NodeLink => ({ ends: [other, name] })),
  );
  return [...known, ...given];
}

/** A node that nothing leads to, and that phones do not reach, stands in the second column. */
function columnsOf(nodes: readonly PageNode[], links: readonly NodeLink[]): Map<string, number> {
  const columns = new Map(nodes.map(({ name, role }) => [name, ACCESS_ROLES.includes(role) ? 0 : 1]));
  // No path has more links than there are nodes, unless it runs in a circle.
  for (let pass = nodes.length; pass > 0; pass--) {
    for (const { ends, isBeside } of links) {
      const [from = 0, to = 0] = ends.map((end) => columns.get(end));
      if (to > 0) columns.set(ends[1], Math.min(nodes.length, Math.max(to, from + (isBeside ? 0 : 1))));
    }
  }
  return columns;
}

/** Whether the straight link between two boxes touches a third. */
function passesThrough(a: Point, b: Point, box: Point): boolean {
  const isBetween = (key: keyof Point) => (box[key] - a[key]) * (box[key] - b[key]) < 0;
  if (a.x === b.x) return box.x === a.x && isBetween("y");
  if (!isBetween("x")) return false;
  const [left, right] = a.x < b.x ? [a, b] : [b, a];
  const slope = (right.y - left.y) / (right.x - left.x - BOX.width);
  const distance = Math.abs(left.y + slope * (box.x - left.x - BOX.width / 2) - box.y);
  return distance < (BOX.height + Math.abs(slope) * BOX.width) / 2 + CLEARANCE;
}

/** The least costly place in a column, given the boxes that are placed already. */
function bestPlace(x: number, neighbours: Point[], boxes: Point[], drawn: (readonly [Point, Point])[]): Point {
  const costOf = (place: Point) => {
    if (boxes.some((box) => box.x === x && Math.abs(box.y - place.y) < ROW_STEP)) return Infinity;
    const touches =
      neighbours.flatMap((other) => boxes.filter((box) => passesThrough(place, other, box))).length +
      drawn.filter(([a, b]) => passesThrough(a, b, place)).length;
    return neighbours.reduce((sum, { y }) => sum + ((y - place.y) / ROW_STEP) ** 2, 20 * touches);
  };
  const lowest = Math.max(0, ...boxes.map(({ y }) => y)) + ROW_STEP;
  const places = Array.from({ length: (4 * lowest) / ROW_STEP + 1 }, (_, at) => ({ x, y: (at * ROW_STEP) / 4 }));
  return places.reduce((best, place) => (costOf(place) < costOf(best) ? place : best));
}

/** The top row is at 0. */
function placeNetwork(nodes: readonly PageNode[], links: readonly NodeLink[], columns: Map<string, number>) {
  const places = new Map<string, Point>();
  const columnOf = ({ name }: PageNode) => columns.get(name) ?? 0;
  const rankOf = ({ name, role }: PageNode) =>
    ACCESS_ROLES.includes(role) ? ACCESS_ROLES.indexOf(role) : links.findIndex(({ ends }) => ends[1] === name) >>> 0;
  for (const node of nodes.toSorted((a, b) => columnOf(a) - columnOf(b) || rankOf(a) - rankOf(b))) {
    const x = FIRST_X + columnOf(node) * COLUMN_STEP;
    const neighbours = links
      .filter(({ ends }) => ends.includes(node.name))
      .flatMap(({ ends }) => ends.flatMap((end) => places.get(end) ?? []));
    const drawn = links.flatMap(({ ends }) => {
      const [a, b] = ends.map((end) => places.get(end));
      return a && b ? [[a, b] as const] : [];
    });
    const inOrder = { x, y: places.size * ROW_STEP };
    places.set(node.name, columnOf(node) === 0 ? inOrder : bestPlace(x, neighbours, [...places.values()], drawn));
  }
  return places;
}

export function layOutMap(nodes: readonly PageNode[]): MapLayout {
  const networks = [...new Set(nodes.map(({ network }) => network))].map((network) => {
    const members = nodes.filter((node) => node.network === network);
    const links = linksWithin(members);
    return { network, members, links, columns: columnsOf(members, links) };
  });
  // The borders share the last column, so that the links between networks pass no other node.
  const isAtBorder = ({ role }: PageNode) => role === BORDER || role === "trgw";
  const inner = networks.flatMap(({ members, columns }) =>
    members.map((node) => (isAtBorder(node) ? 0 : (columns.get(node.name) ?? 0))),
  );
  const lastColumn = Math.max(0, ...inner) + (nodes.some(isAtBorder) ? 1 : 0);

  const places = new Map<string, Point>();
  const groups: Group[] = [];
  const heading = networks.length > 1 ? HEADING : 0;
  let top = 0;
  for (const { network, members, links, columns } of networks) {
    for (const { name } of members.filter(isAtBorder)) columns.set(name, lastColumn);
    const own = placeNetwork(members, links, columns);
    for (const [name, { x, y }] of own) places.set(name, { x, y: top + heading + SPACE / 2 + BOX.height / 2 + y });
    const height = heading + SPACE + BOX.height + Math.max(...Array.from(own.values(), ({ y }) => y));
    groups.push({ network, top, height });
    top += height + SPACE;
  }

  const [home, ...visited] = nodes.filter(({ role }) => role === BORDER);
  const between = home ? visited.map(({ name }): Link => ({ ends: [home.name, name] })) : [];
  const width = FIRST_X + lastColumn * COLUMN_STEP + BOX.width / 2 + (between.length > 0 ? 44 : SPACE);
  const links = [...networks.flatMap((each) => each.links), ...between];
  return { places, links, groups, width, height: Math.max(BOX.height, top - SPACE) };
}
