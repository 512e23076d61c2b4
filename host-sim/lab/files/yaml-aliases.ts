// Puts in place of each YAML alias what it names, and bounds what a file can grow into.
import { isAlias, isMap, isNode, isScalar, isSeq, type Node, type YAMLMap } from "yaml";

const MOST_DEPTH = 32;
const LONGEST_VALUE = 10_000;
/** Values that aliases may add. A few lines of aliases to aliases could otherwise stand for billions. */
const MOST_REPEATED = 50_000;
const MERGE_KEY = "<<";

export const TOO_DEEP = `Lists and maps are nested more than ${MOST_DEPTH} deep.`;

type Fail = (node: Node, why: string) => never;

interface Measured {
  readonly node: unknown;
  /** The values in it, and the levels. */
  readonly size: number;
  readonly depth: number;
}

const keyText = ({ key }: { key: unknown }) => (isScalar(key) ? String(key.value).toLowerCase() : undefined);

/** `<<: *name` brings in another map's entries. The map's own count first, and then those of the first one named. */
function merge(map: YAMLMap, fail: Fail): void {
  const merged = map.items.find((pair) => keyText(pair) === MERGE_KEY);
  if (!merged) return;
  map.items = map.items.filter((pair) => pair !== merged);
  for (const source of isSeq(merged.value) ? merged.value.items : [merged.value]) {
    if (!isMap(source)) return fail(merged.key as Node, `${MERGE_KEY} must name a map, as in ${MERGE_KEY}: *name.`);
    const present = new Set(map.items.map(keyText));
    map.items = map.items.concat(source.items.filter((pair) => !present.has(keyText(pair))));
  }
}

/** Changes the tree in place. In a list, a list that has a name stands for its items, so that steps can be repeated. */
export function expandAliases(root: unknown, fail: Fail): void {
  const anchors = new Map<string, Measured | "open">();
  let repeated = 0;

  function expand(node: unknown, level: number): Measured {
    if (!isNode(node)) return { node, size: 0, depth: 0 };
    if (level > MOST_DEPTH) fail(node, TOO_DEEP);
    if (isAlias(node)) {
      // The name is not quoted, since it may be a password that begins with a star.
      const named = anchors.get(node.source);
      if (!named) fail(node, "A value that begins with * is an alias, and no & above has that name. Put it in quotes.");
      if (named === "open") fail(node, "This alias is inside the value that it names.");
      if (level + named.depth > MOST_DEPTH) fail(node, TOO_DEEP);
      if ((repeated += named.size) > MOST_REPEATED) fail(node, `Aliases may repeat at most ${MOST_REPEATED} values.`);
      return named;
    }
    if (node.anchor) anchors.set(node.anchor, "open");
    const measured = { node, size: 1, depth: 0 };
    const inner = (child: unknown) => {
      const { node: expanded, size, depth } = expand(child, level + 1);
      measured.size += size;
      measured.depth = Math.max(measured.depth, depth + 1);
      return expanded;
    };
    if (isSeq(node)) {
      node.items = node.items.flatMap((item) => {
        const expanded = inner(item);
        return isSeq(expanded) && expanded.anchor ? expanded.items : [expanded];
      });
    } else if (isMap(node)) {
      for (const pair of node.items) Object.assign(pair, { key: inner(pair.key), value: inner(pair.value) });
      merge(node, fail);
    } else if (String(node.value).length > LONGEST_VALUE) {
      fail(node, `This value is longer than ${LONGEST_VALUE} characters.`);
    }
    if (node.anchor) anchors.set(node.anchor, measured);
    return measured;
  }

  expand(root, 0);
}
