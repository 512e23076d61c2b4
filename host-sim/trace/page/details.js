// The panel that shows the chosen line in full.
import { formatTime } from "#host-sim/trace/ladder/drawing.js";
import { element } from "./dom.js";

const NOTE_TITLES = {
  state: "State",
  decision: "Decision",
  warning: "Warning",
  action: "Action",
  gap: "Voice gap",
  passed: "Expectation met",
  failed: "Expectation failed",
};

function decoded(detail) {
  const lines = detail.split("\n").map((line) => {
    const name = /^\s*[\w -]+:(?= )|^[a-z]=/.exec(line)?.[0] ?? "";
    return element("span", {}, element("b", {}, name), line.slice(name.length));
  });
  return element("pre", {}, ...lines);
}

function arrowDetails(arrow, data, titleOf) {
  const message = element("div");
  const hops = arrow.rows.map((place) => data.rows[place]);
  const buttons = hops.map((hop, at) => {
    const text = `${titleOf(hop.from)} → ${titleOf(hop.to)}${hop.repeat ? ", again" : ""}${hop.lost ? ", lost" : ""}`;
    return element("button", { type: "button", onclick: () => showHop(at) }, text);
  });
  function showHop(at) {
    buttons.forEach((button, place) => button.setAttribute("aria-pressed", place === at));
    const { at: time, route, detail } = hops[at];
    message.replaceChildren(element("p", { className: "aside" }, `${formatTime(time)} s · ${route}`), decoded(detail));
  }
  showHop(0);
  const title = arrow.label.startsWith(arrow.protocol) ? arrow.label : `${arrow.protocol} · ${arrow.label}`;
  return [
    element("h2", { className: arrow.failure ? "failure" : arrow.protocol }, title),
    element("p", {}, arrow.gist),
    element("div", { className: "hops" }, ...buttons),
    message,
  ];
}

export function detailsOf(line, data) {
  const titleOf = (node) => data.columns.find(({ name }) => name === node)?.title ?? node;
  if (line.kind === "arrow") return arrowDetails(line, data, titleOf);
  return [
    element("h2", { className: line.kind }, NOTE_TITLES[line.kind]),
    element("p", { className: "aside" }, `${formatTime(line.at)} s${line.node && ` · ${titleOf(line.node)}`}`),
    element("p", {}, line.text),
  ];
}
