// Joins a page's files into one HTML document, whose policy lets nothing else load or run.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { escapeMarkup } from "../ladder/drawing.js";
import { oneLine } from "../text.js";

const read = (path: string) => readFileSync(new URL(path, import.meta.url), "utf8").replaceAll("\r\n", "\n");
/** Markup and styles are read where they were written. */
const readPart = (path: string) => read(`../../../../host-sim/${path}`);
const hashOf = (text: string) => `'sha256-${createHash("sha256").update(text).digest("base64")}'`;

export const ladderStyle = () => readPart("trace/page/ladder.css");

const PANEL_MARK = "<!-- ladder panel -->";
const PANEL_STYLES = ["trace/page/base.css", "trace/page/panel.css"];

/** Paths are from `host-sim`. Every page has the ladder's panel, which takes the place of `PANEL_MARK` in its body. */
export interface PageParts {
  readonly title: string;
  readonly body: string;
  readonly style: string;
  /** One of the bundles that bundle-pages.js makes. */
  readonly script: "report" | "live";
  /** The script finds it as JSON in the element `data`. */
  readonly data: unknown;
  /** It may ask the server that it came from. */
  readonly isServed?: boolean;
}

export function renderDocument(parts: PageParts): { html: string; policy: string } {
  const script = read(`../../../pages/${parts.script}.js`);
  const styles = [ladderStyle(), [...PANEL_STYLES, parts.style].map(readPart).join("\n")] as const;
  const policy = [
    "default-src 'none'; base-uri 'none'; form-action 'none'; img-src data:; require-trusted-types-for 'script'",
    `script-src ${hashOf(script)}`,
    `style-src ${styles.map(hashOf).join(" ")}`,
    ...(parts.isServed ? ["connect-src 'self'"] : []),
  ].join("; ");
  const html = `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>${escapeMarkup(oneLine(parts.title))} · Baton</title>
<style id="ladder-style">${styles[0]}</style>
<style>${styles[1]}</style>
</head>
<body>
${readPart(parts.body).replace(PANEL_MARK, () => readPart("trace/page/panel.html"))}
<script type="application/json" id="data">${JSON.stringify(parts.data).replaceAll("<", "\\u003c")}</script>
<script type="module">${script}</script>
</body>
</html>
`;
  return { html, policy };
}
