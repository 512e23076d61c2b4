import { parse, View } from "vega";
import { compile } from "vega-lite";
import { CALL } from "./rooms.js";
import { powerOf } from "./speech.js";

const STEP_SECONDS = 0.125;
const FLOOR_DB = -90;
const STAGES = [
  ["far end alone", 0, CALL.doubleTalk[0]],
  ["both speak", ...CALL.doubleTalk],
  ["near end alone", ...CALL.nearAlone],
  ["far end alone", CALL.nearAlone[1], CALL.pathChange],
  ["the path has changed", CALL.pathChange, CALL.end],
];

/** `signals` are samples by name: the microphone's, speexdsp's and Baton's. Resolves to SVG. */
export function plot(rate, signals) {
  const values = Object.entries(signals).flatMap(([signal, samples]) =>
    Array.from({ length: CALL.end / STEP_SECONDS }, (_, at) => {
      const power = powerOf(samples, at * STEP_SECONDS * rate, (at + 1) * STEP_SECONDS * rate) / 32768 ** 2;
      return { signal, time: (at + 0.5) * STEP_SECONDS, level: Math.max(FLOOR_DB, Math.round(10 * Math.log10(power))) };
    }),
  );
  const x = { type: "quantitative", title: "Time (s)", scale: { domain: [0, CALL.end], nice: false } };
  const lines = {
    data: { values },
    mark: { type: "line", strokeWidth: 1.8 },
    encoding: {
      x: { field: "time", ...x },
      y: { field: "level", type: "quantitative", title: "Level (dB of full scale)", scale: { domain: [FLOOR_DB, 0] } },
      color: {
        field: "signal",
        title: null,
        scale: { domain: Object.keys(signals), range: ["#999", "#d55e00", "#0072b2"] },
      },
    },
  };
  const stages = {
    data: { values: STAGES.map(([name, from, to]) => ({ name, from, middle: (from + to) / 2 })) },
    layer: [
      { mark: { type: "rule", strokeDash: [4, 4] }, encoding: { x: { field: "from", ...x } } },
      {
        mark: { type: "text", y: 10, fontSize: 12 },
        encoding: { x: { field: "middle", ...x }, text: { field: "name" } },
      },
    ],
  };
  const config = {
    axis: { labelFontSize: 12, titleFontSize: 13, grid: false },
    legend: { labelFontSize: 12, orient: "bottom" },
  };
  const { spec } = compile({
    width: 720,
    height: 300,
    padding: 12,
    background: "white",
    config,
    layer: [lines, stages],
  });
  return new View(parse(spec), { renderer: "none" }).toSVG();
}
