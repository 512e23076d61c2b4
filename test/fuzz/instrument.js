// A module hook that makes each branch of the compiled product call `__hit` with a number of its own.
import { parse } from "acorn";

const PRODUCT = /\/dist\/(firmware|host-sim\/(nodes|diameter|cli))\//;
/** By kind of node, the parts that are not always run. */
const BRANCHES = {
  IfStatement: ["consequent", "alternate"],
  ConditionalExpression: ["consequent", "alternate"],
  LogicalExpression: ["right"],
  ...Object.fromEntries(
    ["For", "ForOf", "While", "DoWhile"].map((loop) => `${loop}Statement`).map((type) => [type, ["body"]]),
  ),
  FunctionDeclaration: ["body"],
  FunctionExpression: ["body"],
  ArrowFunctionExpression: ["body"],
};
let lastId = 0;

function instrument(source) {
  const insertions = [];
  const hit = () => `__hit(${++lastId})`;
  function visit(node, isBranch) {
    const isBlock = node.type === "BlockStatement";
    const isStatement = node.type.endsWith("Statement");
    if (isBranch && isBlock) insertions.push([node.start + 1, `${hit()};`]);
    else if (isBranch) insertions.push([node.start, isStatement ? `{${hit()};` : `(${hit()},`]);
    if (node.type === "SwitchCase" && node.consequent[0]) insertions.push([node.consequent[0].start, `${hit()};`]);
    for (const [key, value] of Object.entries(node))
      for (const child of [value].flat()) if (child?.type) visit(child, BRANCHES[node.type]?.includes(key));
    if (isBranch && !isBlock) insertions.push([node.end, isStatement ? "}" : ")"]);
  }
  visit(parse(source, { ecmaVersion: "latest", sourceType: "module" }), false);
  insertions.sort(([a], [b]) => a - b);
  const pieces = insertions.map(([at, text], index) => source.slice(insertions[index - 1]?.[0] ?? 0, at) + text);
  return pieces.join("") + source.slice(insertions.at(-1)?.[0] ?? 0);
}

export async function load(url, context, next) {
  const loaded = await next(url, context);
  return PRODUCT.test(url) ? { ...loaded, source: instrument(String(loaded.source)) } : loaded;
}
