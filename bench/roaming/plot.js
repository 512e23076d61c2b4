import { parse, View } from "vega";
import { compile } from "vega-lite";

/** Resolves to SVG. */
export function plot(delays, series, targetMs) {
  const values = series.flatMap(({ anchor, switching, gaps }) =>
    gaps.map((gap, at) => ({ anchor, switching, gap, delay: delays[at] })),
  );
  const lines = {
    data: { values },
    mark: { type: "line", strokeWidth: 2.5 },
    encoding: {
      x: {
        field: "delay",
        type: "quantitative",
        title: "Delay between networks, one way (ms)",
        axis: { tickCount: 7 },
      },
      y: { field: "gap", type: "quantitative", title: "Voice gap (ms)" },
      color: {
        field: "anchor",
        title: "Anchor",
        scale: { domain: ["home", "visited"], range: ["#d55e00", "#0072b2"] },
      },
      strokeDash: {
        field: "switching",
        title: "Border switching",
        scale: {
          domain: ["off", "on"],
          range: [
            [6, 4],
            [1, 0],
          ],
        },
        legend: { symbolStrokeColor: "#333", symbolSize: 400 },
      },
    },
  };
  const target = {
    data: { values: [{ gap: targetMs }] },
    encoding: { y: { field: "gap", type: "quantitative" } },
    layer: [
      { mark: { type: "rule", color: "#333" } },
      { mark: { type: "text", text: `${targetMs} ms target`, x: "width", align: "right", dy: -8, fontSize: 12 } },
    ],
  };
  const config = { axis: { labelFontSize: 12, titleFontSize: 13 }, legend: { labelFontSize: 12, titleFontSize: 13 } };
  const { spec } = compile({
    width: 520,
    height: 320,
    padding: 12,
    background: "white",
    config,
    layer: [lines, target],
  });
  return new View(parse(spec), { renderer: "none" }).toSVG();
}
