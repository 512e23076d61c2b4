// The ladder as a Mermaid sequence diagram. The pages run this same file, so it uses nothing of Node.
import type { Column, Line } from "./row.js";

/** The default of its `maxTextSize`, past which Mermaid draws only an error. */
export const MERMAID_MOST_CHARACTERS = 50_000;

/** Entity codes for all but plain words: Mermaid allows HTML, and takes a colon after some words as a setting. */
function escapeMermaid(text: string): string {
  return text.replace(
    /[^\p{L}\p{N} ()+,./=_'×:-]|(?<=(?:wrap|style|classDef).*):/gu,
    (character) => `#${character.codePointAt(0) ?? 0};`,
  );
}

export function toMermaid(columns: readonly Column[], lines: readonly Line[]): string {
  const ids = new Map(columns.map(({ name }, at) => [name, `n${at}`]));
  const titles = new Map(columns.map(({ name, title }) => [name, title]));
  const idOf = (node: string | undefined) => ids.get(node ?? "") ?? "n0";
  const statements: string[] = [];
  const isGrouped = new Set(columns.map(({ network }) => network)).size > 1;
  columns.forEach(({ name, title, network }, at) => {
    if (isGrouped && columns[at - 1]?.network !== network) {
      statements.push(`box transparent ${escapeMermaid(network || "outside")}`);
    }
    statements.push(`participant ${idOf(name)} as ${escapeMermaid(title)}`);
    if (isGrouped && columns[at + 1]?.network !== network) statements.push("end");
  });
  for (const line of lines) {
    if (line.kind === "arrow") {
      const { path, label, gist, lost, protocol } = line;
      const passed = [...new Set(path.slice(1, -1))].map((node) => titles.get(node)).join(", ");
      const text = escapeMermaid(gist ? `${label}, ${gist}` : label) + (passed && `<br/>via ${escapeMermaid(passed)}`);
      const arrow = (protocol === "RTP" ? "--" : "-") + (lost ? "x" : ">>");
      statements.push(`${idOf(path[0])}${arrow}${idOf(path.at(-1))}: ${text}`);
    } else {
      const over = line.kind === "action" || line.node === "" ? `n0,${idOf(columns.at(-1)?.name)}` : idOf(line.node);
      statements.push(`Note over ${over}: ${line.kind === "failed" ? "FAILED, " : ""}${escapeMermaid(line.text)}`);
    }
  }
  return `sequenceDiagram\n${statements.map((statement) => `  ${statement}\n`).join("")}`;
}
