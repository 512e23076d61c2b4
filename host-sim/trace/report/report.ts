// The report: one HTML file that needs nothing else. Also the ladder alone, as SVG.
import { toSvg } from "../ladder/drawing.js";
import type { Ladder } from "../ladder/ladder.js";
import { condense } from "../ladder/lines.js";
import type { Recording } from "../recorder.js";
import { oneLine } from "../text.js";
import { sampleTable } from "../voice/sound.js";
import { ladderStyle, renderDocument } from "./document.js";
import { panelData } from "./panel-data.js";

const DATA_VERSION = 1;

const NO_LADDER: Ladder = { columns: [], rows: [], calls: { of: () => [] }, anchors: new Set() };

/** Something that went wrong in a capture. */
export interface ReportedFinding {
  readonly kind: string;
  readonly text: string;
  readonly frame: number;
  readonly at: number;
}

/** A run has a seed and expectations, and a capture has findings. */
type Subject = Pick<Recording, "name" | "about"> &
  Partial<Recording> & { readonly findings?: readonly ReportedFinding[] };

function pageData(subject: Subject) {
  const { name, about, seed, real, engine, replay = "", expectations = [], findings } = subject;
  const { ladder = NO_LADDER, voices = [], streams = [], sounds = [] } = subject;
  const summary = { version: DATA_VERSION, name, about, seed, real, engine, replay, expectations, findings };
  return { ...summary, ...panelData(ladder), voices, streams, sounds, sampleTable: sampleTable() };
}

export type ReportData = ReturnType<typeof pageData>;

export function renderReport(subject: Subject): string {
  return renderDocument({
    title: subject.name,
    body: "trace/page/report.html",
    style: "trace/page/report.css",
    script: "report",
    data: pageData(subject),
  }).html;
}

export function renderSvg({ name, ladder }: Recording): string {
  return toSvg(oneLine(name), ladder.columns, condense(ladder), ladderStyle());
}
