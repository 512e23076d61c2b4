// The report: one HTML file that needs nothing else. Also the ladder alone, as SVG.
import { toSvg } from "../ladder/drawing.js";
import { condense } from "../ladder/lines.js";
import type { Recording } from "../recorder.js";
import { oneLine } from "../text.js";
import { sampleTable } from "../voice/sound.js";
import { ladderStyle, renderDocument } from "./document.js";
import { panelData } from "./panel-data.js";

const DATA_VERSION = 1;

function pageData({
  name,
  about,
  seed,
  real,
  engine,
  replay,
  expectations,
  ladder,
  voices,
  streams,
  sounds,
}: Recording) {
  const run = { version: DATA_VERSION, name, about, seed, real, engine, replay, expectations };
  return { ...run, ...panelData(ladder), voices, streams, sounds, sampleTable: sampleTable() };
}

export type ReportData = ReturnType<typeof pageData>;

export function renderReport(recording: Recording): string {
  return renderDocument({
    title: recording.name,
    body: "trace/page/report.html",
    style: "trace/page/report.css",
    script: "report",
    data: pageData(recording),
  }).html;
}

export function renderSvg({ name, ladder }: Recording): string {
  return toSvg(oneLine(name), ladder.columns, condense(ladder), ladderStyle());
}
