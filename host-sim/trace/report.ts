// The report: one HTML file that needs nothing else. Also the ladder alone, as SVG and as Mermaid.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { FRAME_MS } from "../../firmware/media/rtp.js";
import type { Call } from "./calls.js";
import { escapeMarkup, toSvg } from "./drawing.js";
import { buildLadder, type Ladder } from "./ladder.js";
import { condense, everyHop } from "./lines.js";
import { toMermaid } from "./mermaid.js";
import type { HeardVoice, Recording } from "./recording.js";
import { sampleTable, soundsOf } from "./sound.js";
import { oneLine } from "./text.js";

const DATA_VERSION = 1;
const PAGE = "../../../host-sim/trace/page/";
/** Joined into one module, each after those that it imports. */
const SCRIPTS = [
  "strokes.js",
  "drawing.js",
  "mermaid.js",
  ...["dom", "filter", "ladder-view", "details", "voices", "main"].map((name) => `${PAGE}${name}.js`),
];

const read = (path: string) => readFileSync(new URL(path, import.meta.url), "utf8").replaceAll("\r\n", "\n");
const ladderStyle = () => read(`${PAGE}ladder.css`);
const hashOf = (text: string) => `'sha256-${createHash("sha256").update(text).digest("base64")}'`;

/** Arrivals as stretches of voice. One late or lost packet is enough to part two. */
function stretchesOf({ arrivals }: HeardVoice): [number, number][] {
  const stretches: [number, number][] = [];
  for (const at of arrivals) {
    const last = stretches.at(-1);
    if (last && at - last[1] < FRAME_MS * 0.75) last[1] = at + FRAME_MS;
    else stretches.push([at, at + FRAME_MS]);
  }
  return stretches;
}

/** Each row names its call by a place in `calls`. */
function rowsAndCalls(ladder: Ladder) {
  const calls = new Map<Call, { title: string; place: number; start: number; end: number }>();
  const rows = ladder.rows.map((row) => {
    if (row.kind !== "message") return undefined;
    const { at, from, to, label, route, detail, lost, repeat, dialog } = row;
    const call = ladder.calls.of(dialog);
    const entry = call && (calls.get(call) ?? { title: call.title, place: calls.size, start: at, end: at });
    if (entry) calls.set(call, { ...entry, end: at });
    return { at, from, to, label, route, detail, lost, repeat, call: entry?.place };
  });
  return { rows, calls: [...calls.values()] };
}

function pageData(recording: Recording) {
  const { name, about, seed, engine, replay, expectations, voices, events } = recording;
  const ladder = buildLadder(recording);
  return {
    version: DATA_VERSION,
    name,
    about,
    seed,
    engine,
    replay,
    expectations,
    columns: ladder.columns,
    ...rowsAndCalls(ladder),
    condensed: condense(ladder),
    everyHop: everyHop(ladder),
    voices: voices.map((voice) => ({ ...voice, arrivals: undefined, stretches: stretchesOf(voice) })),
    sounds: soundsOf(events),
    sampleTable: sampleTable(),
  };
}

export function renderReport(recording: Recording): string {
  const script = SCRIPTS.map((path) => read(path).replace(/^import [^;]*;$/gm, "")).join("\n");
  const styles = [ladderStyle(), read(`${PAGE}report.css`)] as const;
  const policy = `default-src 'none'; img-src data:; script-src ${hashOf(script)}; style-src ${styles.map(hashOf).join(" ")}`;
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>${escapeMarkup(oneLine(recording.name))} · Baton</title>
<style id="ladder-style">${styles[0]}</style>
<style>${styles[1]}</style>
</head>
<body>
${read(`${PAGE}body.html`)}
<script type="application/json" id="data">${JSON.stringify(pageData(recording)).replaceAll("<", "\\u003c")}</script>
<script type="module">${script}</script>
</body>
</html>
`;
}

export function renderSvg(recording: Recording): string {
  const ladder = buildLadder(recording);
  return toSvg(oneLine(recording.name), ladder.columns, condense(ladder), ladderStyle());
}

export function renderMermaid(recording: Recording): string {
  const ladder = buildLadder(recording);
  return toMermaid(ladder.columns, condense(ladder));
}
