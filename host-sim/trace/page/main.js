// Fills the report's page from its data, and wires its controls.
import { formatTime, toSvg } from "#host-sim/trace/drawing.js";
import { toMermaid } from "#host-sim/trace/mermaid.js";
import { detailsOf } from "./details.js";
import { byId, element, saveFile } from "./dom.js";
import { filterLadder } from "./filter.js";
import { LadderView } from "./ladder-view.js";
import { voiceTimelines } from "./voices.js";

const report = JSON.parse(byId("data").textContent);
const view = new LadderView(byId("ladder"), (line) => {
  byId("chosen").replaceChildren(...detailsOf(line, report));
  byId("details").classList.toggle("open", line !== undefined);
});

function applyFilters() {
  const unchecked = byId("protocols").querySelectorAll("input:not(:checked)");
  const { columns, lines, total } = filterLadder(report, {
    everyHop: byId("every-hop").checked,
    hidden: new Set(Array.from(unchecked, ({ value }) => value)),
    node: byId("node").value,
    call: byId("call").value,
    search: byId("search").value,
  });
  byId("count").value = lines.length < total ? `${lines.length} of ${total} lines` : `${total} lines`;
  view.show(columns, lines);
}

function jumpToTime(time) {
  view.jumpTo(view.lines.findLastIndex(({ at }) => at <= time));
}

function showSummary({ name, about, engine, seed, replay, expectations }) {
  const failures = expectations.filter(({ passed }) => !passed);
  const verdict = failures.length > 0 ? "failed" : "passed";
  byId("name").append(name);
  Object.assign(byId("verdict"), { className: verdict, textContent: verdict, hidden: expectations.length === 0 });
  byId("about").append(about);
  byId("run").append(`Engine ${engine}, seed ${seed}. Play it again:`);
  byId("replay").append(replay);

  Object.assign(byId("checks"), { open: failures.length > 0, hidden: expectations.length === 0 });
  byId("checks-summary").append(`${expectations.length - failures.length} of ${expectations.length} expectations met`);
  for (const { passed, text, seen, at } of expectations) {
    const marked = (line) => line.kind === "failed" && line.at === at && line.text.includes(text);
    const onclick = () =>
      !passed && view.lines.some(marked) ? view.jumpTo(view.lines.findIndex(marked)) : jumpToTime(at);
    const said = `${passed ? "✓" : "✗"} ${formatTime(at)} s · ${text}${!passed && seen ? ` · seen: ${seen}` : ""}`;
    const button = element("button", { type: "button", onclick }, said);
    byId("expectations").append(element("li", { className: passed ? "passed" : "failed" }, button));
  }
}

function showFilters({ everyHop, columns, calls }) {
  const protocols = new Set(everyHop.flatMap(({ protocol }) => protocol ?? []));
  for (const value of [...protocols, "notes"]) {
    const box = element("input", { type: "checkbox", checked: true, value });
    byId("protocols").append(element("label", { className: value }, box, value === "notes" ? " States" : ` ${value}`));
  }
  for (const { name, title } of columns) byId("node").append(new Option(title, name));
  for (const { title, place, start } of calls)
    byId("call").append(new Option(`${title}, ${formatTime(start)} s`, place));
  document.querySelector(".tools").addEventListener("input", applyFilters);
}

function closeDetails() {
  byId("details").classList.remove("open");
  byId("ladder").focus();
}

showSummary(report);
showFilters(report);
byId("voices").append(...voiceTimelines(report, jumpToTime));
byId("voices").hidden = !byId("voices").hasChildNodes();
byId("close").onclick = closeDetails;
document.addEventListener("keydown", ({ key, target }) => key === "Escape" && target.id !== "search" && closeDetails());
byId("save-svg").onclick = () => {
  const svg = toSvg(report.name, view.columns, view.lines, byId("ladder-style").textContent);
  saveFile(`${report.name}.svg`, "image/svg+xml", svg);
};
byId("save-mermaid").onclick = () => saveFile(`${report.name}.mmd`, "text/plain", toMermaid(view.columns, view.lines));
applyFilters();
