// The report: one HTML file that needs nothing else. Also the ladder alone, as SVG.
import { FRAME_MS } from "../../firmware/media/rtp.js";
import { ladderStyle, renderDocument } from "./document.js";
import { toSvg } from "./drawing.js";
import { buildLadder } from "./ladder.js";
import { condense } from "./lines.js";
import { panelData } from "./panel-data.js";
import type { HeardVoice, Recording } from "./recording.js";
import { sampleTable, soundsOf } from "./sound.js";
import { streamArrivals } from "./streams.js";
import { oneLine } from "./text.js";

const DATA_VERSION = 1;

/** Arrivals as stretches of voice. One late or lost packet is enough to part two. */
function stretchesOf({ arrivals }: Pick<HeardVoice, "arrivals">): [number, number][] {
  const stretches: [number, number][] = [];
  for (const at of arrivals) {
    const last = stretches.at(-1);
    if (last && at - last[1] < FRAME_MS * 0.75) last[1] = at + FRAME_MS;
    else stretches.push([at, at + FRAME_MS]);
  }
  return stretches;
}

function pageData(recording: Recording) {
  const { name, about, seed, engine, replay, expectations, voices, events } = recording;
  const ladder = buildLadder(recording);
  const streams = streamArrivals(recording, ladder.rows);
  return {
    version: DATA_VERSION,
    name,
    about,
    seed,
    engine,
    replay,
    expectations,
    ...panelData(ladder),
    voices: voices.map((voice) => ({ ...voice, arrivals: undefined, stretches: stretchesOf(voice) })),
    streams: streams.map((stream) => ({ ...stream, arrivals: undefined, stretches: stretchesOf(stream) })),
    sounds: soundsOf(events),
    sampleTable: sampleTable(),
  };
}

export function renderReport(recording: Recording): string {
  return renderDocument({
    title: recording.name,
    body: "trace/page/report.html",
    style: "trace/page/report.css",
    scripts: ["trace/page/voices.js", "trace/page/report.js"],
    data: pageData(recording),
  }).html;
}

export function renderSvg(recording: Recording): string {
  const ladder = buildLadder(recording);
  return toSvg(oneLine(recording.name), ladder.columns, condense(ladder), ladderStyle());
}
